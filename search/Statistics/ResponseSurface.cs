using MathNet.Numerics.LinearAlgebra;

namespace OpfCluster.Search.Statistics;

/// <summary>A coefficient, and the places of the factors that it multiplies: none, one, or two that may be the same.</summary>
internal sealed record SurfaceTerm(int[] Factors, double Coefficient);

/// <summary>A second-order polynomial fitted by least squares, in factors scaled from −1 at <c>Low</c> to 1 at <c>High</c>.</summary>
internal sealed record ResponseSurface(double[] Low, double[] High, SurfaceTerm[] Terms, double RSquared)
{
    private const double Singular = 1e-10;

    /// <summary>A factor with two levels gets no square, and one with a single level no term. Null if the points do not determine the rest.</summary>
    public static ResponseSurface? Fit(IReadOnlyList<double[]> points, double[] responses)
    {
        if (points.Count < 2)
            return null;
        double[][] levels = [.. points[0].Select((_, i) => points.Select(point => point[i]).Distinct().Order().ToArray())];
        int[] varied = [.. Enumerable.Range(0, levels.Length).Where(i => levels[i].Length > 1)];
        int[][] terms = [[], .. varied.Select(i => new[] { i }),
            .. varied.SelectMany(i => varied.Where(j => j > i || (j == i && levels[i].Length > 2)).Select(j => new[] { i, j }))];
        if (points.Count < terms.Length)
            return null;
        var box = new ResponseSurface([.. levels.Select(level => level[0])], [.. levels.Select(level => level[^1])], [], 0);
        var design = Matrix<double>.Build.DenseOfRows(points.Select(box.Scale).Select(point => terms.Select(term => Product(term, point))));
        var factors = design.QR();
        if (factors.R.Diagonal().AbsoluteMinimum() < Singular)
            return null;

        double mean = Sample.Mean(responses), total = Sample.SumOfSquares(responses);
        var centred = Vector<double>.Build.DenseOfArray(responses) - mean;
        var fitted = factors.Solve(centred);
        return box with
        {
            Terms = [.. terms.Select((term, k) => new SurfaceTerm(term, fitted[k] + (k == 0 ? mean : 0)))],
            RSquared = total == 0 ? 1 : 1 - Math.Pow((design * fitted - centred).L2Norm(), 2) / total,
        };
    }

    public double At(double[] point)
    {
        double[] scaled = Scale(point);
        return Terms.Sum(term => term.Coefficient * Product(term.Factors, scaled));
    }

    /// <summary>
    /// The best point within the box. It is a stationary point of the inside, of a face or of an edge, or a corner, so all of those are
    /// tried.
    /// </summary>
    public double[] Optimum(bool highest)
    {
        IEnumerable<double?[]> faces = [[]];
        for (int i = 0; i < Low.Length; i++)
            faces = faces.SelectMany(face => new double?[] { -1, 1, null }.Select(side => (double?[])[.. face, side]));
        return faces.Select(Stationary).Where(point => point.All(value => Math.Abs(value) <= 1))
            .Select(point => point.Select((value, i) => double.Lerp(Low[i], High[i], (value + 1) / 2)).ToArray())
            .MinBy(point => highest ? -At(point) : At(point))!;
    }

    private static double Product(int[] factors, double[] point) => factors.Aggregate(1.0, (product, i) => product * point[i]);

    private double[] Scale(double[] point) => [.. point.Select((value, i) => High[i] > Low[i] ? 2 * (value - Low[i]) / (High[i] - Low[i]) - 1 : 0)];

    /// <summary>Where the slope is zero in each factor that the face leaves free. Not finite if there is no one such point.</summary>
    private double[] Stationary(double?[] face)
    {
        double[] point = [.. face.Select(side => side ?? 0)];
        int[] free = [.. Enumerable.Range(0, face.Length).Where(i => face[i] is null)];
        if (free.Length == 0)
            return point;
        var slope = Vector<double>.Build.DenseOfEnumerable(free.Select(i => Coefficient(i) + point.Select((value, j) => value * Curvature(i, j)).Sum()));
        var step = Matrix<double>.Build.Dense(free.Length, free.Length, (i, j) => Curvature(free[i], free[j])).LU().Solve(-slope);
        foreach (var (k, i) in free.Index())
            point[i] = step[k];
        return point;
    }

    private double Curvature(int i, int j) => (i == j ? 2 : 1) * Coefficient(Math.Min(i, j), Math.Max(i, j));

    private double Coefficient(params int[] factors) => Array.Find(Terms, term => term.Factors.SequenceEqual(factors))?.Coefficient ?? 0;
}
