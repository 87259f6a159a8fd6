using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Results;

/// <summary>Describes the controls of a setting, with their values as they were given.</summary>
internal static class SettingReport
{
    /// <summary>A limit that went to per unit and back keeps so many decimals, to read as in the case.</summary>
    private const int LimitDecimals = 9;

    /// <summary>A solution with only its units, taps, shunts and costs filled in.</summary>
    /// <param name="problem">The problem.</param>
    /// <param name="values">A value for each control.</param>
    /// <param name="setPoints">Each node's set-point.</param>
    /// <param name="outputs">The running units' outputs. Null if the intact state does not converge.</param>
    public static Solution Of(OpfProblem problem, double[] values, double[] setPoints, UnitOutput[]? outputs)
    {
        var model = problem.Model;
        var study = problem.Study;
        var given = problem.Controls.All.Index()
            .ToDictionary(control => (control.Item.GetType(), control.Item.Target), control => values[control.Index]);
        var identities = new ElementIds(model.Network);

        UnitSetting[] units = [.. model.RunningUnits.Select((row, k) => DescribeUnit(row, outputs?[k]))];
        UnitOutput[] stated = [.. units.Select(unit => new UnitOutput(unit.Row, unit.Bus, unit.Pg, unit.Qg))];
        return new Solution
        {
            Generators = Array.FindAll(units, unit => model.Network.Generators[unit.Row - 1].DcLine is null),
            DcLines = PowerFlow.DcLineFlows(model, stated, setPoints),
            Shifters = study.Shifters?.Select(shifter => DescribeShifter(shifter.Branch)).ToArray(),
            Taps = [.. study.Taps.Select(tap => DescribeTap(tap.Branch))],
            Shunts = [.. study.Shunts.Select(DescribeShunt)],
            Costs = TotalCosts(units),
            Objectives = new Dictionary<string, double>(),
            Violations = [],
            Binding = [],
            Buses = [],
            Branches = [],
            Outages = [],
        };

        UnitSetting DescribeUnit(int row, UnitOutput? output)
        {
            var unit = model.Network.Generators[row];
            int node = model.Units[row].Node, held = model.Schemes.NodeHeldBy(node);
            bool isRemote = held != node && model.Regulates(node);
            return new UnitSetting(
                Row: row + 1,
                Pg: given.GetValueOrDefault((typeof(OutputControl), row), output?.Pg ?? unit.Pg),
                Vg: setPoints[node],
                Bus: unit.Bus,
                Qg: output?.Qg ?? 0,
                Pmin: Math.Round(model.Units[row].Pmin * model.BaseMva, LimitDecimals),
                Pmax: Math.Round(model.Units[row].Pmax * model.BaseMva, LimitDecimals),
                Costs: output is null
                    ? null
                    : new UnitCosts(unit, study.ModelsOf(row), study).Split(output.Pg, output.Qg))
            {
                CasePg = unit.Pg,
                RegulatedBus = isRemote ? model.BusAt(held).Number : null,
                Vs = isRemote ? setPoints[held] : null,
                CaseVg = unit.Vg,
                Id = unit.Id ?? identities.NumberAfterFirst(Element.Generator(row)),
            };
        }

        ShifterSetting DescribeShifter(int row) =>
            new(row + 1, given[(typeof(ShiftControl), row)], model.Network.Branches[row].Shift);

        TapSetting DescribeTap(int row) =>
            new(row + 1, given[(typeof(TapControl), row)]) { CaseRatio = model.Network.Branches[row].EffectiveRatio };

        ShuntSetting DescribeShunt(SwitchedShunt shunt)
        {
            double mvar = given[(typeof(ShuntControl), model.Pattern.NodeOf[shunt.Bus])];
            int bus = model.Network.Buses[shunt.Bus].Number;
            return new ShuntSetting(bus, LimitReports.WithoutNegativeZero(mvar)) { CaseMvar = shunt.Initial };
        }
    }

    /// <summary>The values that their controls cannot take.</summary>
    public static LimitReport[] Violations(OpfProblem problem, double[] values)
    {
        var reports = problem.Controls.All.Select((control, j) => Violation(problem.Model, control, values[j]));
        return [.. reports.OfType<LimitReport>()];
    }

    /// <summary>The cost by kind. Null unless every unit has one.</summary>
    private static Dictionary<string, double>? TotalCosts(UnitSetting[] units)
    {
        if (units.Any(unit => unit.Costs is null))
            return null;
        Dictionary<string, double> totals = [];
        foreach (var (kind, cost) in units.SelectMany(unit => unit.Costs!))
            totals[kind] = totals.GetValueOrDefault(kind) + cost;
        return totals;
    }

    /// <summary>Null if a control can take the value.</summary>
    public static LimitReport? Violation(GridModel model, Control control, double value)
    {
        double amount = control.Violation(value) / control.Base;
        if (amount <= Feasibility.Tolerance)
            return null;
        var report = About(model, control, value, $"but may only be {Allowed(control)}");
        return report with { Limit = control.Nearest(value), Amount = amount };
    }

    /// <summary>Says what a control's value is, and then what is wrong with that.</summary>
    public static LimitReport About(GridModel model, Control control, double value, string fault)
    {
        var wording = control.Describe(model);
        return new LimitReport(wording.Kind, $"{wording.Subject} is {value:0.#####} {wording.Unit}, {fault}")
        {
            Bus = wording.Bus,
            Branch = wording.Branch,
            Generator = wording.Generator,
            Value = value,
            Unit = wording.Unit,
        };
    }

    private static string Allowed(Control control)
    {
        if (control.Range == 0)
            return $"{control.Min}";
        string steps = control.Step > 0 ? $" in steps of {control.Step}" : "";
        return $"{control.Min} to {control.Max}{steps}";
    }
}
