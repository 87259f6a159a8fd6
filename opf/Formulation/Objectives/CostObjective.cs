using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation.Objectives;

/// <summary>
/// The units' cost, in $/h. Its terms are the kinks at which a cost's slope rises: valve points, and the corners of a
/// piecewise-linear curve. A slope that falls is left to the smooth part, since no optimum rests on such a corner.
/// </summary>
internal sealed class CostObjective : SumOverUnits
{
    /// <summary>The distance from a kink, in p.u., at which its two slopes are taken: just above round-off.</summary>
    private const double SideStep = 1e-9;

    /// <summary>A slope that rises by less than this share of itself has only the curve's own curvature.</summary>
    private const double SmallestJump = 1e-6;

    private readonly Kink[][] kinksOfUnit;
    private readonly Kink[] kinks;
    private readonly ReactiveCosts reactive;

    public CostObjective(StudySpec study, GridModel model) : base(study, model)
    {
        kinksOfUnit = [.. Units.Select((_, unit) => model.Topology.Running[unit] ? FindKinks(unit) : [])];
        kinks = [.. kinksOfUnit.SelectMany(ofUnit => ofUnit)];
        reactive = new ReactiveCosts(model);
    }

    public override double Value(GridState state) => base.Value(state) + reactive.Value(state);

    public override Part[] SmoothParts(GridState state) => [.. base.SmoothParts(state), .. reactive.SmoothParts(state)];

    /// <summary>Those of active power come first.</summary>
    public override IEnumerable<Finding> Terms(GridState state, int objective)
    {
        foreach (var (k, kink) in kinks.Index())
            yield return new Finding(Quantity.Term(objective, k), state.ActiveOutput(kink.Unit) - kink.At);
        foreach (var (k, corner) in reactive.Corners.Index())
            yield return new Finding(Quantity.Term(objective, kinks.Length + k), corner.Output.In(state) - corner.At);
    }

    public override double SlopeOf(Quantity term) =>
        term.Index < kinks.Length ? kinks[term.Index].Jump : reactive.Corners[term.Index - kinks.Length].Jump;

    public override Part[] PartsOf(Quantity term) => term.Index < kinks.Length
        ? [Part.ActiveOutput(kinks[term.Index].Unit, 1)]
        : reactive.Corners[term.Index - kinks.Length].Output.Parts(1);

    protected override (double Value, double Slope, double Curvature) Curve(int unit, double megawatts) =>
        Units[unit].Cost(megawatts);

    /// <summary>The whole slope less the jumps that are passed. On a kink it is that of the left side.</summary>
    protected override (double Slope, double Curvature) SmoothDerivatives(int unit, double output)
    {
        double passedJumps = 0;
        foreach (var kink in kinksOfUnit[unit])
        {
            if (Math.Abs(output - kink.At) < SideStep)
                output = kink.At - SideStep;
            if (output > kink.At)
                passedJumps += kink.Jump;
        }
        var (slope, curvature) = base.SmoothDerivatives(unit, output);
        return (slope - passedJumps, curvature);
    }

    private Kink[] FindKinks(int unit)
    {
        double mva = Model.BaseMva;
        List<Kink> found = [];
        var (least, most) = Outputs.Of(unit);
        foreach (double megawatts in Units[unit].Breaks(least, most))
        {
            double left = Curve(unit, megawatts - SideStep * mva).Slope;
            double right = Curve(unit, megawatts + SideStep * mva).Slope;
            if (right - left > SmallestJump * (Math.Abs(left) + Math.Abs(right)))
                found.Add(new Kink(unit, megawatts / mva, (right - left) * mva));
        }
        return [.. found];
    }

    /// <summary>An output, in p.u., at which the slope of a unit's cost rises by <c>Jump</c> for each p.u.</summary>
    private sealed record Kink(int Unit, double At, double Jump);
}
