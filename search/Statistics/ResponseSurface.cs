using MathNet.Numerics.LinearAlgebra;

namespace OpfCluster.Search.Statistics;

/// <summary>
/// A coefficient, and the indices of the factors that it multiplies: none, one, or two that may be the same.
/// </summary>
internal sealed record SurfaceTerm(int[] Factors, double Coefficient);

/// <summary>
/// A second-order polynomial fitted by least squares, in factors scaled from −1 at <c>Low</c> to 1 at <c>High</c>.
/// </summary>
internal sealed record ResponseSurface(double[] Low, double[] High, SurfaceTerm[] Terms, double RSquared)
{
    /// <summary>A smaller diagonal entry in the design's R factor means that a term depends on the others.</summary>
    private const double LeastPivot = 1e-10;

    /// <summary>Null if the points do not determine the terms.</summary>
    public static ResponseSurface? Fit(IReadOnlyList<double[]> points, double[] responses)
    {
        if (points.Count < 2)
            return null;
        double[][] levels = [.. Enumerable.Range(0, points[0].Length).Select(factor => Levels(points, factor))];
        List<int[]> terms = ChooseTerms(levels);
        if (points.Count < terms.Count)
            return null;

        double[] low = Array.ConvertAll(levels, values => values[0]);
        double[] high = Array.ConvertAll(levels, values => values[^1]);
        double[][] scaled = [.. points.Select(point => Scale(point, low, high))];
        var design = Matrix<double>.Build.Dense(scaled.Length, terms.Count, (i, k) => Product(terms[k], scaled[i]));
        var qr = design.QR();
        if (qr.R.Diagonal().AbsoluteMinimum() < LeastPivot)
            return null;

        double mean = Sample.Mean(responses);
        var centred = Vector<double>.Build.DenseOfArray(responses) - mean;
        var coefficients = qr.Solve(centred);

        double totalSquares = Sample.SumOfSquares(responses);
        double residualSquares = Math.Pow((design * coefficients - centred).L2Norm(), 2);
        double rSquared = totalSquares == 0 ? 1 : 1 - residualSquares / totalSquares;

        // The first term is the constant, which takes the mean back.
        var fitted = terms.Select((term, k) => new SurfaceTerm(term, coefficients[k] + (k == 0 ? mean : 0)));
        return new ResponseSurface(low, high, [.. fitted], rSquared);
    }

    public double At(double[] point)
    {
        double[] scaled = Scale(point, Low, High);
        return Terms.Sum(term => term.Coefficient * Product(term.Factors, scaled));
    }

    /// <summary>
    /// The best point within the box. It is a stationary point of the inside, of a face or of an edge, or a corner, so
    /// all of those are tried.
    /// </summary>
    public double[] Optimum(bool highest)
    {
        var stationary = Faces().Select(StationaryPoint);
        var withinBox = stationary.Where(point => point.All(value => Math.Abs(value) <= 1));
        return withinBox.Select(Unscale).MinBy(point => highest ? -At(point) : At(point))!;
    }

    /// <summary>The distinct values of a factor, rising.</summary>
    private static double[] Levels(IReadOnlyList<double[]> points, int factor) =>
        [.. points.Select(point => point[factor]).Distinct().Order()];

    /// <summary>
    /// The constant, the linear terms, and the products. A factor with two levels gets no square, and one with a single
    /// level no term.
    /// </summary>
    private static List<int[]> ChooseTerms(double[][] levels)
    {
        int[] varied = [.. Enumerable.Range(0, levels.Length).Where(i => levels[i].Length > 1)];
        int[] constant = [];
        List<int[]> terms = [constant];
        foreach (int i in varied)
            terms.Add([i]);

        foreach (int i in varied)
        {
            if (levels[i].Length > 2)
                terms.Add([i, i]);
            foreach (int j in varied.Where(j => j > i))
                terms.Add([i, j]);
        }
        return terms;
    }

    private static double Product(int[] factors, double[] point) =>
        factors.Aggregate(1.0, (product, i) => product * point[i]);

    private static double[] Scale(double[] point, double[] low, double[] high) =>
        [.. point.Select((value, i) => high[i] > low[i] ? 2 * (value - low[i]) / (high[i] - low[i]) - 1 : 0)];

    private double[] Unscale(double[] scaled) =>
        [.. scaled.Select((value, i) => double.Lerp(Low[i], High[i], (value + 1) / 2))];

    /// <summary>Every way to hold each scaled factor at −1 or at 1, or to leave it free, which is null.</summary>
    private IEnumerable<double?[]> Faces()
    {
        double?[] sides = [-1, 1, null];
        IEnumerable<double?[]> faces = [[]];
        for (int i = 0; i < Low.Length; i++)
            faces = faces.SelectMany(face => sides.Select(side => face.Append(side).ToArray()));
        return faces;
    }

    /// <summary>
    /// Where the slope is zero in each factor that the face leaves free. Not finite if there is no one such point.
    /// </summary>
    private double[] StationaryPoint(double?[] face)
    {
        double[] point = [.. face.Select(side => side ?? 0)];
        int[] free = [.. Enumerable.Range(0, face.Length).Where(i => face[i] is null)];
        if (free.Length == 0)
            return point;

        // One Newton step from 0 is exact on a quadratic.
        var gradient = Vector<double>.Build.DenseOfEnumerable(free.Select(i => Slope(i, point)));
        var hessian = Matrix<double>.Build.Dense(free.Length, free.Length, (i, j) => Curvature(free[i], free[j]));
        var step = hessian.LU().Solve(-gradient);
        for (int k = 0; k < free.Length; k++)
            point[free[k]] = step[k];
        return point;
    }

    private double Slope(int i, double[] scaled) =>
        Coefficient(i) + scaled.Select((value, j) => value * Curvature(i, j)).Sum();

    private double Curvature(int i, int j) => (i == j ? 2 : 1) * Coefficient(Math.Min(i, j), Math.Max(i, j));

    private double Coefficient(params int[] factors) =>
        Array.Find(Terms, term => term.Factors.SequenceEqual(factors))?.Coefficient ?? 0;
}
