using OpfCluster.Opf.Formulation.Limits;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation.Controls;

/// <summary>A transformer's ratio.</summary>
internal sealed record TapControl(int Target, double Min, double Max, double Initial, double Step)
    : Control(Target, Min, Max, Initial, Step)
{
    public override double PowerMoved => PowerPerVoltage;
    public override bool IsLogarithmic => true;

    public override double Movement => MovementPerVoltage;

    public override double LeastAction => LeastActionOnVoltage;

    public static IEnumerable<Control> In(StudySpec study, GridModel model) => study.Taps.Select(tap =>
        new TapControl(tap.Branch, tap.Min, tap.Max, study.Network.Branches[tap.Branch].EffectiveRatio, tap.Step)
        {
            PowerDriven = model.Branches[tap.Branch].Series.Magnitude,
        });

    public override int VariableIn(FullSpace space) => space.AddTap(Target);

    public override void Set(IFlowInputs flow, double value) => flow.InverseRatio(Target) = 1 / value;

    public override bool IsCorrective(CorrectiveRules rules, GridModel model) => rules.Taps;

    public override void Correct(IFlowInputs flow, double change) => flow.InverseRatio(Target) /= Math.Exp(change);

    public override bool IsLostIn(Outage outage, GridModel model) =>
        outage.Branches.Contains(Target) || IsCutOff(model.Branches[Target].From, outage, model);

    public override string StoredName(GridModel model) => $"tap:{Target + 1}";

    public override LimitWording Describe(GridModel model) =>
        new("control", $"tap of {model.Labels.Branch(Target)}", "range", "p.u.", Base) { Branch = Target + 1 };
}
