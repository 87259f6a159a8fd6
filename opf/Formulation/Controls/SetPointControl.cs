using OpfCluster.Opf.Formulation.Limits;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation.Controls;

/// <summary>The voltage, in p.u., that units hold at a node: their own, or one that they regulate from afar.</summary>
internal sealed record SetPointControl(int Target, double Min, double Max, double Initial)
    : Control(Target, Min, Max, Initial)
{
    /// <summary>Set-points stay in this band, in p.u., where a bus has no limits.</summary>
    private const double Lowest = 0.5, Highest = Bus.HighestUsualSetPoint;

    /// <summary>Generators are usually run a little above 1 p.u., which keeps the load buses near it.</summary>
    private const double Usual = 1.03;

    /// <summary>But not further up a narrow band than this share, so that the buses around have room.</summary>
    private const double HighestUsualShare = 0.6;

    public override double PowerMoved => PowerPerVoltage;
    public override double UsualValue => Clamp(Math.Max(1, Math.Min(Usual, Min + HighestUsualShare * Range)));
    public override bool IsLogarithmic => true;

    public override double Movement => MovementPerVoltage;

    public override double LeastAction => LeastActionOnVoltage;

    public static IEnumerable<Control> In(GridModel model)
    {
        double[] admittanceAt = model.AdmittanceAtNodes();
        var plants = model.RunningUnits.Select(row => model.Units[row].Node).Where(model.Regulates);
        foreach (int node in plants.Select(model.Schemes.NodeHeldBy).Distinct())
        {
            var bus = model.BusAt(node);
            double min = Math.Max(bus.Vmin, Math.Min(Lowest, bus.Vmax));
            double max = bus.HasHighBand ? bus.Vmax : Math.Min(bus.Vmax, Math.Max(Highest, bus.Vmin));
            double initial = model.Schemes.CaseSetPoint(node);
            yield return new SetPointControl(node, min, max, initial) { PowerDriven = Math.Max(1, admittanceAt[node]) };
        }
    }

    public override int VariableIn(FullSpace space) => FullSpace.LogVoltage(Target);

    public override void Set(IFlowInputs flow, double value) => flow.SetPoint(Target) = value;

    /// <summary>A converter's set-point stays.</summary>
    public override bool IsCorrective(CorrectiveRules rules, GridModel model) =>
        rules.SetPoints && model.Schemes.UnitsOf(Target).Any(row => model.Network.Generators[row].DcLine is null);

    /// <summary>The bus begins at its new set-point, or it would be taken for one at a reactive limit.</summary>
    public override void Correct(IFlowInputs flow, double change)
    {
        flow.SetPoint(Target) *= Math.Exp(change);
        flow.ScaleVoltage(Target, Math.Exp(change));
    }

    public override bool IsLostIn(Outage outage, GridModel model) =>
        IsCutOff(Target, outage, model) || Array.TrueForAll(model.Schemes.UnitsOf(Target), unit =>
            outage.Trips(unit) || IsCutOff(model.Units[unit].Node, outage, model));

    public override string StoredName(GridModel model) => $"set-point:{model.BusAt(Target).Number}";

    public override LimitWording Describe(GridModel model)
    {
        int bus = model.BusAt(Target).Number;
        return new("control", $"set-point at {model.Labels.Bus(bus)}", "range", "p.u.", Base) { Bus = bus };
    }
}
