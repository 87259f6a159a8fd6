using OpfCluster.Opf.Input;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Results;

/// <summary>Puts limits into the user's terms: bus numbers, 1-based rows, and MW, MVAr, MVA and degrees.</summary>
internal static class LimitReports
{
    public static LimitReport Collapse(Outage outage) =>
        new("convergence", outage.Kind == OutageKind.None ? "the power flow of the intact network does not converge"
            : $"the power flow collapses after losing {outage}")
        {
            Outage = OutageName.Of(outage),
        };

    public static LimitReport Of(OpfProblem problem, Outage outage, Finding finding, double value, double bound, double? price)
    {
        var (model, kind) = (problem.Model, finding.Limit.Kind);
        int index = kind == LimitKind.Zone ? problem.IntactLimits.Zones[finding.Limit.Index].Unit : finding.Limit.Index;
        var (subject, unit, scale) = kind switch
        {
            LimitKind.Voltage => ($"voltage at bus {model.BusAt(index).Number}", "p.u.", 1),
            LimitKind.Flow => ($"flow on {Branch(model, index)}", "MVA", model.BaseMva),
            LimitKind.Reactive => ($"reactive output at bus {model.BusAt(index).Number}", "MVAr", model.BaseMva),
            LimitKind.Active or LimitKind.Zone => ($"output of generator {index + 1}", "MW", model.BaseMva),
            LimitKind.Reserve => ("output of all remaining units", "MW", model.BaseMva),
            _ => ($"angle across {Branch(model, index)}", "degrees", 180 / Math.PI),
        };
        string side = kind == LimitKind.Flow ? "rating" : kind == LimitKind.Zone ? "prohibited zone's edge" : finding.Limit.Upper ? "maximum" : "minimum";
        string relation = finding.Excess > LimitTable.Tolerance ? $"{Math.Abs(value - bound) * scale:G3} past" : finding.Excess > -1e-4 ? "at" : "within";
        string after = outage.Kind == OutageKind.None ? "" : $" after losing {outage}";
        return new LimitReport(Names.Of(kind == LimitKind.Reserve ? LimitKind.Active : kind),
            $"{subject} is {Math.Round(value * scale, 4) + 0.0:0.####} {unit}{after}, {relation} its {side} of {bound * scale:0.####}")
        {
            Bus = kind is LimitKind.Voltage or LimitKind.Reactive ? model.BusAt(index).Number : null,
            Branch = kind is LimitKind.Flow or LimitKind.Angle ? index + 1 : null,
            Generator = kind is LimitKind.Active or LimitKind.Zone or LimitKind.Reserve ? index + 1 : null,
            Outage = OutageName.Of(outage),
            Value = value * scale,
            Limit = bound * scale,
            Unit = unit,
            Amount = finding.Excess,
            ShadowPrice = price / scale,
        };
    }

    public static string PriceUnit(LimitReport report) => report.Unit == "degrees" ? "per degree" : $"per {report.Unit}";

    /// <summary>A small change of a limit in its own unit, by which prices of different kinds can be compared: 1 MW is like 0.001 p.u.</summary>
    public static double Notch(LimitReport report) => report.Unit == "p.u." ? 0.001 : 1;

    /// <summary>Null if the value is one that the control can take.</summary>
    public static LimitReport? OfControl(GridModel model, Control control, double value)
    {
        bool isPower = control.Kind is not (ControlKind.Voltage or ControlKind.Tap);
        double amount = control.Misfit(value) / (isPower ? model.BaseMva : 1);
        if (amount <= LimitTable.Tolerance)
            return null;
        int? bus = control.Kind is ControlKind.Power or ControlKind.Tap ? null : model.BusAt(control.Target).Number;
        var (subject, unit) = control.Kind switch
        {
            ControlKind.Power => ($"output of generator {control.Target + 1}", "MW"),
            ControlKind.Voltage => ($"set-point at bus {bus}", "p.u."),
            ControlKind.Tap => ($"tap of {Branch(model, control.Target)}", "p.u."),
            _ => ($"shunt at bus {bus}", "MVAr"),
        };
        string allowed = control.Range == 0 ? $"{control.Min}" : $"{control.Min} to {control.Max}{(control.Step > 0 ? $" in steps of {control.Step}" : "")}";
        return new LimitReport(control.Kind == ControlKind.Power ? "active" : "control", $"{subject} is {value:0.#####} {unit}, but may only be {allowed}")
        {
            Bus = bus,
            Branch = control.Kind == ControlKind.Tap ? control.Target + 1 : null,
            Generator = control.Kind == ControlKind.Power ? control.Target + 1 : null,
            Value = value,
            Limit = control.ValueAt(control.PositionOf(value)),
            Unit = unit,
            Amount = amount,
        };
    }

    private static string Branch(GridModel model, int row) => $"branch {row + 1} ({model.Network.Branches[row].From}-{model.Network.Branches[row].To})";
}
