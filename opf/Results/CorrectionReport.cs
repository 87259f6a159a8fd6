using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Formulation.Corrective;

namespace OpfCluster.Opf.Results;

/// <summary>Describes the corrections of one setting, and holds them against what the study allows.</summary>
/// <param name="problem">The problem.</param>
/// <param name="intact">The intact value of each corrective control.</param>
internal sealed class CorrectionReport(OpfProblem problem, double[] intact)
{
    private readonly GridModel model = problem.Model;
    private readonly CorrectiveSpace space = problem.Corrections;

    public OutageActions Describe(Correction correction, Outage outage)
    {
        SortedDictionary<int, UnitAction> units = [];
        List<TapSetting> taps = [];
        List<ShuntSetting> shunts = [];
        List<BranchAction> branches = [];
        List<LoadAction> loads = [];
        foreach (var (place, change) in correction.Actions())
        {
            var control = space.Controls[place];
            double value = control.ValueAfter(intact[place], change);
            int target = control.Target;
            switch (control.Intact)
            {
                case OutputControl:
                    units[target] = ActionAt(target) with { Pg = value };
                    break;
                case SetPointControl:
                    int unit = model.Schemes.UnitsOf(target).MinBy(outage.Trips);
                    bool isRemote = model.Units[unit].Node != target;
                    units[unit] = isRemote ? ActionAt(unit) with { Vs = value } : ActionAt(unit) with { Vg = value };
                    break;
                case TapControl:
                    taps.Add(new TapSetting(target + 1, value));
                    break;
                case BranchSwitch:
                    branches.Add(new BranchAction(target + 1, (int)value));
                    break;
                case LoadShed { Max: var load }:
                    loads.Add(new LoadAction(model.BusAt(target).Number, Math.Min(value, load)) { Load = load });
                    break;
                default:
                    shunts.Add(new ShuntSetting(model.BusAt(target).Number, LimitReports.WithoutNegativeZero(value)));
                    break;
            }
        }
        return new OutageActions([.. units.Values], taps, shunts)
        {
            Branches = branches.Count == 0 ? null : branches,
            Loads = loads.Count == 0 ? null : [.. loads.OrderByDescending(load => load.Shed)],
        };

        UnitAction ActionAt(int unit) => units.GetValueOrDefault(unit, new UnitAction(unit + 1, Pg: null, Vg: null));
    }

    /// <summary>
    /// The actions that go past a ramp or a range, or off a step, each redispatch that is not balanced, and a list
    /// that is too long or switches what it may not.
    /// </summary>
    public IEnumerable<LimitReport> Violations(Correction correction, Outage outage)
    {
        var ofControls = correction.Actions().Select(action => Violation(action.Control, action.Change));
        var ofIslands = correction.Actions()
            .GroupBy(action => space.IslandOf(action.Control), action => action.Change)
            .Where(redispatch => redispatch.Key is not null)
            .Select(redispatch => Imbalance(redispatch.Sum()));
        var all = ofControls.Concat(ofIslands).OfType<LimitReport>().Concat(FaultsOfList(correction, outage));
        return all.Select(report => report with
        {
            Kind = "action",
            Description = $"after losing {outage}, {report.Description}",
            Outage = OutageName.Of(outage),
        });
    }

    private IEnumerable<LimitReport> FaultsOfList(Correction correction, Outage outage)
    {
        int count = correction.Actions().Count(action => Math.Abs(action.Change) > Feasibility.Tolerance);
        if (count > space.MostActions)
            yield return new("action", $"there are {count} actions, and 'maxActions' is {space.MostActions}");

        int[] switched = space.SwitchingIn(correction).Controls;
        if (switched.Length > 1)
            yield return new("action", $"{switched.Length} branches are switched, and only one may be");
        if (switched is [int only] && !space.SwitchesAfter(outage).Contains(only))
        {
            int row = space.Controls[only].Target;
            yield return new("action", $"opening {model.Labels.Branch(row)} cuts buses off") { Branch = row + 1 };
        }
    }

    private LimitReport? Violation(int place, double change)
    {
        var control = space.Controls[place];
        double value = control.ValueAfter(intact[place], change);
        double ramp = control.RampTowards(change);
        double excess = Math.Abs(change) - ramp;
        if (excess <= Feasibility.Tolerance)
            return Math.Abs(change) <= Feasibility.Tolerance
                ? null
                : SettingReport.Violation(model, control.Intact, value);

        string cause = ramp > 0
            ? $"more than its ramp of {ramp * model.BaseMva:0.####} MW"
            : "which 'security.corrective' does not allow";
        var report = SettingReport.About(model, control.Intact, value, $"moved from {intact[place]:0.#####}, {cause}");
        double endOfRamp = control.ValueAfter(intact[place], Math.CopySign(ramp, change));
        return report with { Limit = endOfRamp, Amount = excess };
    }

    private LimitReport? Imbalance(double sum) => Math.Abs(sum) <= Feasibility.Tolerance
        ? null
        : new LimitReport("action", $"the redispatch sums to {sum * model.BaseMva:0.####} MW, and not to 0")
        {
            Value = sum * model.BaseMva,
            Limit = 0,
            Unit = "MW",
            Amount = Math.Abs(sum),
        };
}
