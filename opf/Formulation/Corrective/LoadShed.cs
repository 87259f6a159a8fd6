using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Formulation.Limits;

namespace OpfCluster.Opf.Formulation.Corrective;

/// <summary>The MW of a node's load that a remedy sheds, at that load's power factor.</summary>
/// <param name="Target">The node.</param>
/// <param name="Max">Its whole load.</param>
/// <param name="ReactivePerActive">The MVAr that go with each MW.</param>
internal sealed record LoadShed(int Target, double Max, double ReactivePerActive)
    : Control(Target, Min: 0, Max, Initial: 0)
{
    public override double LeastAction => 0;

    public static IEnumerable<LoadShed> In(GridModel model) => model.LiveNodes
        .Where(node => model.BusAt(node).Pd > 0)
        .Select(node => new LoadShed(node, model.BusAt(node).Pd, model.BusAt(node).Qd / model.BusAt(node).Pd)
        {
            Base = model.BaseMva,
        });

    public override int VariableIn(FullSpace space) => FullSpace.None;

    public override void Set(IFlowInputs flow, double value) => throw new NotSupportedException("It is no setting.");

    public override void Correct(IFlowInputs flow, double change)
    {
        flow.ActiveLoad(Target) -= change;
        flow.ReactiveLoad(Target) -= ReactivePerActive * change;
    }

    /// <summary>A load that the outage itself changes is left as that makes it.</summary>
    public override bool IsLostIn(Outage outage, GridModel model) =>
        IsCutOff(Target, outage, model) || Array.Exists(outage.Adjustments, change =>
            change.Target == new PowerInput(PowerKind.ActiveLoad, model.Pattern.BusAt[Target]));

    public override string StoredName(GridModel model) => $"shed:{model.BusAt(Target).Number}";

    public override LimitWording Describe(GridModel model)
    {
        int bus = model.BusAt(Target).Number;
        return new("control", $"load shed at {model.Labels.Bus(bus)}", "range", "MW", Base) { Bus = bus };
    }
}
