using OpfCluster.Opf.Formulation.Limits;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation.Controls;

/// <summary>A phase shifter's angle in degrees.</summary>
internal sealed record ShiftControl(int Target, double Min, double Max, double Initial, double Step)
    : Control(Target, Min, Max, Initial, Step)
{
    public override double PowerMoved => PowerPerVoltage;

    public static IEnumerable<Control> In(StudySpec study, GridModel model) => (study.Shifters ?? []).Select(shift =>
        new ShiftControl(shift.Branch, shift.Min, shift.Max, study.Network.Branches[shift.Branch].Shift, shift.Step)
        {
            Base = double.RadiansToDegrees(1),
            PowerDriven = model.Branches[shift.Branch].Series.Magnitude,
        });

    public override int VariableIn(FullSpace space) => space.AddShift(Target);

    public override void Set(IFlowInputs flow, double value) => flow.SetShift(Target, value);

    public override bool IsLostIn(Outage outage, GridModel model) =>
        outage.Branches.Contains(Target) || IsCutOff(model.Branches[Target].From, outage, model);

    public override string StoredName(GridModel model) => $"shift:{Target + 1}";

    public override LimitWording Describe(GridModel model) =>
        new("control", $"phase shift of {model.Labels.Branch(Target)}", "range", "degrees", Base)
        {
            Branch = Target + 1,
        };
}
