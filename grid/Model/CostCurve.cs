namespace OpfCluster.Grid.Model;

/// <summary>
/// A unit's cost in $/h against its output in MW: a polynomial, straight lines between points, or the integral of an
/// incremental cost.
/// </summary>
public sealed record CostCurve
{
    internal const string NeedsRisingPoints = "a piecewise-linear cost needs two or more points, with rising outputs";

    /// <summary>So many lines stand for a parabola. They stray from it by 1% of what one line would.</summary>
    private const int LinesOfParabola = 10;

    /// <summary>The coefficients, constant term first. Empty for a piecewise-linear curve.</summary>
    public IReadOnlyList<double> Polynomial { get; init; } = [];

    /// <summary>The rising outputs of a piecewise-linear curve. Its first and last lines go on without end.</summary>
    public IReadOnlyList<double> Outputs { get; init; } = [];

    /// <summary>The cost at each of <see cref="Outputs"/>.</summary>
    public IReadOnlyList<double> Costs { get; init; } = [];

    /// <summary>
    /// For a piecewise-quadratic curve, its slope in $/MWh: a piecewise-linear curve, which is level beyond its ends.
    /// <see cref="Polynomial"/> is then the cost at its first point.
    /// </summary>
    internal CostCurve? Incremental { get; init; }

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
        Incremental = Incremental is null ? null : Incremental.Share(share) with { Costs = Incremental.Costs },
    };

    /// <summary>The same or nearly, for a format that has no piecewise-quadratic curves.</summary>
    internal CostCurve WithoutParabolas()
    {
        if (Incremental?.Outputs is not { } corners)
            return this;
        var outputs = corners.Zip(corners.Skip(1)).SelectMany(piece => Enumerable.Range(0, LinesOfParabola)
            .Select(line => double.Lerp(piece.First, piece.Second, (double)line / LinesOfParabola)));
        return Through(outputs.Append(corners[^1]).Select(output => (output, At(output))))!;
    }

    /// <summary>The cost and its derivatives. At a corner they are those of the line to the left.</summary>
    internal (double Value, double Slope, double Curvature) Expand(double output)
    {
        if (Incremental is not null)
        {
            var (area, incremental, rise) = Incremental.Integrate(output);
            return (Polynomial[0] + area, incremental, rise);
        }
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

    /// <summary>The area under straight lines from their first point on, with their value and slope there.</summary>
    private (double Area, double Value, double Slope) Integrate(double output)
    {
        double within = Math.Clamp(output, Outputs[0], Outputs[^1]);
        var (value, slope, _) = Expand(within);
        double area = value * (output - within);
        for (int k = 0; Outputs[k] < within; k++)
        {
            double width = Math.Min(Outputs[k + 1], within) - Outputs[k];
            area += width * (Costs[k] + SlopeOfLine(k) * width / 2);
        }
        return (area, value, output == within ? slope : 0);
    }

    private double SlopeOfLine(int k) => (Costs[k + 1] - Costs[k]) / (Outputs[k + 1] - Outputs[k]);
}
