namespace OpfCluster.Grid.Model;

/// <summary>A unit's cost in $/h against its output in MW: a polynomial, or straight lines between points.</summary>
public sealed record CostCurve
{
    internal const string NeedsRisingPoints = "a piecewise-linear cost needs two or more points, with rising outputs";

    /// <summary>The coefficients, constant term first. Empty for a piecewise-linear curve.</summary>
    public IReadOnlyList<double> Polynomial { get; init; } = [];

    /// <summary>The rising outputs of a piecewise-linear curve. Its first and last lines go on without end.</summary>
    public IReadOnlyList<double> Outputs { get; init; } = [];

    /// <summary>The cost at each of <see cref="Outputs"/>.</summary>
    public IReadOnlyList<double> Costs { get; init; } = [];

    /// <summary>The cost at an output.</summary>
    public double At(double output) => Expand(output).Value;

    /// <summary>Straight lines between points, of which a repeated one counts once. Null unless they rise.</summary>
    internal static CostCurve? Through(IEnumerable<(double Output, double Cost)> points)
    {
        var distinct = points.Distinct().ToArray();
        if (distinct.Length < 2 || distinct.Zip(distinct[1..]).Any(line => line.First.Output >= line.Second.Output))
            return null;
        return new CostCurve
        {
            Outputs = Array.ConvertAll(distinct, point => point.Output),
            Costs = Array.ConvertAll(distinct, point => point.Cost),
        };
    }

    /// <summary>The same cost against the output with its sign turned.</summary>
    internal CostCurve Mirrored() => new()
    {
        Polynomial = Polynomial.Select((coefficient, power) => power % 2 == 0 ? coefficient : -coefficient).ToArray(),
        Outputs = Outputs.Reverse().Select(output => -output).ToArray(),
        Costs = Costs.Reverse().ToArray(),
    };

    /// <summary>That of a unit which gives a share of this output, and bears that share of this cost.</summary>
    internal CostCurve Share(double share) => new()
    {
        Polynomial = Polynomial.Select((coefficient, power) => coefficient * Math.Pow(share, 1 - power)).ToArray(),
        Outputs = Outputs.Select(output => share * output).ToArray(),
        Costs = Costs.Select(cost => share * cost).ToArray(),
    };

    /// <summary>The cost and its derivatives. At a corner they are those of the line to the left.</summary>
    internal (double Value, double Slope, double Curvature) Expand(double output)
    {
        if (Outputs.Count > 0)
        {
            int k = 0;
            while (k < Outputs.Count - 2 && output > Outputs[k + 1])
                k++;
            return (Costs[k] + (output - Outputs[k]) * SlopeOfLine(k), SlopeOfLine(k), 0);
        }

        // Horner's rule, for the polynomial and its first two derivatives at once.
        double value = 0;
        double slope = 0;
        double curvature = 0;
        for (int k = Polynomial.Count - 1; k >= 0; k--)
        {
            curvature = curvature * output + 2 * slope;
            slope = slope * output + value;
            value = value * output + Polynomial[k];
        }
        return (value, slope, curvature);
    }

    private double SlopeOfLine(int k) => (Costs[k + 1] - Costs[k]) / (Outputs[k + 1] - Outputs[k]);
}
