using OpfCluster.Opf.Formulation.Limits;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation.Controls;

/// <summary>A unit's active output in MW.</summary>
internal sealed record OutputControl(int Target, double Min, double Max, double Initial)
    : Control(Target, Min, Max, Initial)
{
    /// <summary>A slack gives what is lacking, and a DC line's far end what its other end sends.</summary>
    public static IEnumerable<Control> In(StudySpec study, GridModel model, OutputRanges ranges)
    {
        var followers = model.Followers.Select(follower => follower.Unit);
        foreach (int row in model.RunningUnits.Except(model.Roles.Slacks).Except(followers))
        {
            var free = Of(row, model, ranges);
            bool isFree = study.GeneratorPower || model.FeedsIsland(row);
            yield return isFree ? free : free with { Min = free.Initial, Max = free.Initial, Limits = null };
        }
    }

    /// <summary>Over the unit's whole range.</summary>
    public static OutputControl Of(int row, GridModel model, OutputRanges ranges)
    {
        var (min, max) = ranges.Of(row);
        var limits = ranges.LimitsOf(row);
        return new OutputControl(row, min, max, model.Network.Generators[row].Pg)
        {
            Base = model.BaseMva,
            Limits = limits == (min, max) ? null : limits,
        };
    }

    public override int VariableIn(FullSpace space) => space.Output[Target];

    public override void Set(IFlowInputs flow, double value) => flow.Schedule(Target) = value / Base;

    public override void Correct(IFlowInputs flow, double change) => flow.Redispatch(Target, change);

    public override bool IsLostIn(Outage outage, GridModel model) =>
        outage.Trips(Target) || outage.Holds(Target) || IsCutOff(model.Units[Target].Node, outage, model);

    public override string StoredName(GridModel model) => $"output:{Target + 1}";

    public override LimitWording Describe(GridModel model) =>
        new("active", $"output of {model.Labels.Unit(Target)}", "range", "MW", Base)
        {
            Generator = model.Network.Generators[Target].DcLine is null ? Target + 1 : null,
        };
}
