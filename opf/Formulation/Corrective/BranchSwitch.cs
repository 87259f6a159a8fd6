using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Formulation.Limits;

namespace OpfCluster.Opf.Formulation.Corrective;

/// <summary>A branch's status, 1 or 0. Only an action after an outage changes it, so it is no variable.</summary>
internal sealed record BranchSwitch(int Target, double Initial) : Control(Target, Min: 0, Max: 1, Initial, Step: 1)
{
    public override double LeastAction => 0;

    /// <summary>The only change that it can make.</summary>
    public double Toggle => Initial > 0 ? -1 : 1;

    public override int VariableIn(FullSpace space) => FullSpace.None;

    public override void Set(IFlowInputs flow, double value) => throw new NotSupportedException("It is no setting.");

    public override void Correct(IFlowInputs flow, double change) => flow.Status(Target) += change;

    /// <summary>What the outage has opened is faulted, and what it has closed is needed.</summary>
    public override bool IsLostIn(Outage outage, GridModel model) =>
        outage.Branches.Contains(Target) || outage.Closings.Contains(Target)
        || IsCutOff(model.Branches[Target].From, outage, model) || IsCutOff(model.Branches[Target].To, outage, model);

    public override string StoredName(GridModel model) => $"status:{Target + 1}";

    public override LimitWording Describe(GridModel model) =>
        new("control", $"status of {model.Labels.Branch(Target)}", "range", "", Base) { Branch = Target + 1 };
}
