namespace OpfCluster.Opf.Formulation.Objectives;

/// <summary>What the units' reactive power costs, in $/h. As for active power, a curve's corners are terms.</summary>
internal sealed class ReactiveCosts
{
    /// <summary>The distance from a corner, in MVAr, at which its two slopes are taken: just above round-off.</summary>
    private const double SideStep = 1e-7;

    private readonly double mva;
    private readonly (UnitReactive Output, CostCurve Curve, Corner[] Corners)[] units;

    public ReactiveCosts(GridModel model)
    {
        mva = model.BaseMva;
        units =
            [.. UnitsOf(model).Select(row => Prepare(new(model, row), model.Network.Generators[row].ReactiveCost!))];
        Corners = [.. units.SelectMany(unit => unit.Corners)];
    }

    public Corner[] Corners { get; }

    public double Value(GridState state)
    {
        double sum = 0;
        foreach (var (output, curve, _) in units)
            sum += curve.At(output.In(state) * mva);
        return sum;
    }

    /// <summary>The whole slope less the jumps that are passed. On a corner it is that of the left side.</summary>
    public IEnumerable<Part> SmoothParts(GridState state)
    {
        foreach (var (output, curve, corners) in units)
        {
            double megavars = output.In(state) * mva;
            if (Array.Find(corners, corner => Math.Abs(megavars - corner.At * mva) < SideStep) is { } near)
                megavars = near.At * mva - SideStep;
            var (_, slope, curvature) = curve.Expand(megavars);
            double passedJumps = corners.Where(corner => megavars > corner.At * mva).Sum(corner => corner.Jump);
            foreach (var part in output.Parts(slope * mva - passedJumps, curvature * mva * mva))
                yield return part;
        }
    }

    private static IEnumerable<int> UnitsOf(GridModel model) =>
        model.RunningUnits.Where(row => model.Network.Generators[row].ReactiveCost is not null);

    private (UnitReactive, CostCurve, Corner[]) Prepare(UnitReactive output, CostCurve curve)
    {
        var corners = curve.Outputs.Select(megavars => new Corner(output, megavars / mva, JumpAt(megavars) * mva));
        return (output, curve, [.. corners.Where(corner => corner.Jump > 0)]);

        double JumpAt(double megavars) =>
            curve.Expand(megavars + SideStep).Slope - curve.Expand(megavars - SideStep).Slope;
    }

    /// <summary>An output, in p.u., at which the slope of a unit's cost rises by <c>Jump</c> for each p.u.</summary>
    internal sealed record Corner(UnitReactive Output, double At, double Jump);
}
