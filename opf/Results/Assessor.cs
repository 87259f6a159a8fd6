using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Solvers.Sqp;
using OpfCluster.Opf.Input;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Results;

/// <summary>
/// The last word on a setting: solves it afresh, intact and under every outage of the study, and describes what it finds.
/// Nothing is called feasible on a search's say-so.
/// </summary>
internal sealed class Assessor<T>(Workspace<T> workspace, Descent? descent, IReadOnlySet<Outage>? excusable) : ISweepObserver where T : unmanaged, ILanes<T>
{
    /// <summary>A limit binds if the state is within this of it, in p.u.</summary>
    private const double BindingGap = 1e-5;

    /// <summary>An outage's tightest limit is named if it is within this reach: see <see cref="LimitScan{T}.Scan"/>.</summary>
    private const double Reach = 0.1;

    /// <summary>Of each outage only the worst violations are listed, or a hopeless setting's list would grow with buses × outages.</summary>
    private const int MostViolationsOfOutage = 25;

    private readonly OpfProblem problem = workspace.Problem;
    private readonly GridModel model = workspace.Problem.Model;
    private readonly OutageState[] states = new OutageState[workspace.Problem.Outages.Length];
    private readonly LimitReport[][] broken = new LimitReport[workspace.Problem.Outages.Length][];
    private readonly Dictionary<Limit, (int Place, LimitReport Report)> binding = [];
    private readonly List<(int Place, Limit Limit, LimitReport Report)> priced = [];
    private readonly OutageExtremes<T> extremes = new(workspace.Lanes, workspace.Problem.OutageLimits);

    public Solution Assess(double[] values, IEnumerable<double[]> starts)
    {
        var lanes = workspace.Lanes;
        bool converged = starts.Any(start => workspace.Solve(new OperatingPoint(values, start)));
        List<LimitReport> violations =
            [.. problem.Controls.All.Zip(values, (control, value) => LimitReports.OfControl(model, control, value)).OfType<LimitReport>()];
        var solution = Setting(values, converged);
        if (!converged)
            return solution with { Violations = [LimitReports.Collapse(default), .. violations] };

        workspace.Limits.Scan(problem.IntactLimits, 1, Reach);
        violations.AddRange(Near(0, LimitTable.Tolerance).Select(finding => Describe(default, finding, 0)));
        LimitReport[] intactBinding = [.. Near(0, -BindingGap).Where(finding => finding.Excess <= LimitTable.Tolerance && !IsSetPoint(finding.Limit, 0))
            .Select(finding => Describe(default, finding, 0))];
        var objectives = problem.Study.Objectives.Zip(workspace.Objectives(0)).ToDictionary(pair => Names.Of(pair.First), pair => pair.Second);
        var voltages = model.BusVoltages(lanes.Voltage.ToArray(0));
        var flows = PowerFlow.BranchFlows(lanes);

        workspace.Solver.Sweep(problem.Outages, this);
        violations.AddRange(broken.Where((_, place) => !MayExclude(place)).SelectMany(reports => reports));
        return solution with
        {
            Feasible = violations.Count == 0,
            Objectives = objectives,
            Costs = solution.Generators.All(unit => unit.Costs is not null)
                ? solution.Generators.SelectMany(unit => unit.Costs!).GroupBy(part => part.Key)
                    .ToDictionary(kind => kind.Key, kind => kind.Sum(part => part.Value))
                : null,
            Violations = [.. violations.OrderByDescending(violation => violation.Amount ?? double.PositiveInfinity)],
            Binding = [.. intactBinding.Concat(BindingAfterOutages()).OrderByDescending(report => report.ShadowPrice * LimitReports.Notch(report))],
            Buses = [.. voltages.Select(DescribeBus)],
            Branches = [.. flows.Select(DescribeBranch)],
            Outages = states,
        };
    }

    public void Observe(ReadOnlySpan<int> outages, int settled, int converged)
    {
        workspace.Limits.Scan(problem.OutageLimits, converged, Reach);
        int enforced = 0;
        for (int lane = 0; lane < outages.Length; lane++)
            enforced |= converged.Has(lane) && !(MayExclude(outages[lane]) && Near(lane, LimitTable.Tolerance).Any()) ? 1 << lane : 0;
        var (lowest, highest, loading) = extremes.Add(enforced);
        for (int lane = 0; lane < outages.Length; lane++)
        {
            if (settled.Has(lane))
                Record(outages[lane], lane, converged.Has(lane), Lane.Of(lowest, lane), Lane.Of(highest, lane), Lane.Of(loading, lane));
        }
    }

    private bool MayExclude(int place) => problem.Study.Security.ExcludesUnsecurable && excusable?.Contains(problem.Outages[place]) != false;

    private IEnumerable<LimitReport> BindingAfterOutages() => binding.Select(entry => (entry.Value.Place, Limit: entry.Key, entry.Value.Report))
        .Where(entry => descent is null).Concat(priced).OrderBy(entry => (entry.Place, entry.Limit.Code())).Select(entry => entry.Report);

    private void Record(int place, int lane, bool converged, double lowest, double highest, double loading)
    {
        var outage = problem.Outages[place];
        var (branch, generator) = OutageName.Of(outage)!;
        if (!converged)
        {
            broken[place] = [LimitReports.Collapse(outage)];
            states[place] = new OutageState(branch, generator, false, false, null, null, null, broken[place][0]);
            return;
        }
        Finding[] near = [.. Near(lane, double.NegativeInfinity).Where(finding => finding.Excess > LimitTable.Tolerance || !IsSetPoint(finding.Limit, lane))];
        broken[place] =
            [.. near.Where(finding => finding.Excess > LimitTable.Tolerance).Take(MostViolationsOfOutage).Select(finding => Describe(outage, finding, lane))];
        states[place] = new OutageState(branch, generator, true, broken[place].Length == 0, lowest, highest, loading,
            near.Length > 0 ? Describe(outage, near.FirstOrDefault(IsObstacle, near[0]), lane) : null);
        // Many outages leave a far-off limit where it was, so a limit is listed with the outages that give it a price or,
        // where prices are not known, with the one that presses it hardest.
        foreach (var finding in near.TakeWhile(finding => finding.Excess > -BindingGap && broken[place].Length == 0))
        {
            if (Price(outage, finding.Limit) > 0)
                priced.Add((place, finding.Limit, Describe(outage, finding, lane)));
            if (!binding.TryGetValue(finding.Limit, out var held) || (finding.Excess, -place).CompareTo((held.Report.Amount!.Value, -held.Place)) > 0)
                binding[finding.Limit] = (place, Describe(outage, finding, lane));
        }

        // Once an outage is given up, it also breaks limits that could have been held. The one to name is that which could not.
        bool IsObstacle(Finding finding) => finding.Excess > LimitTable.Tolerance && descent?.Obstacles.TryGetValue(outage.Code(), out var obstacle) == true
            && (obstacle.Kind, obstacle.Index) == (finding.Limit.Kind, finding.Limit.Index);
    }

    /// <summary>The limits above an excess, worst first, with one end of each branch.</summary>
    private IEnumerable<Finding> Near(int lane, double excess) => workspace.Limits.Found[lane].Where(finding => finding.Excess > excess)
        .OrderByDescending(finding => finding.Excess).DistinctBy(finding => (finding.Limit.Kind, finding.Limit.Index));

    private bool IsSetPoint(Limit limit, int lane) => limit.Kind == LimitKind.Voltage && workspace.Lanes.Free[2 * limit.Index + 1, lane] == 0;

    private LimitReport Describe(Outage outage, Finding finding, int lane)
    {
        var (value, bound) = workspace.Limits.Measure(finding.Limit, lane, outage.Kind == OutageKind.None ? problem.IntactLimits : problem.OutageLimits);
        return LimitReports.Of(problem, outage, finding, value, bound, descent is null || finding.Excess < -BindingGap ? null : Price(outage, finding.Limit));
    }

    /// <summary>A branch is reported once, whichever of its ends carries the price.</summary>
    private double Price(Outage outage, Limit limit) => descent is null ? 0 : (descent.Multipliers.GetValueOrDefault(Row.KeyOf(outage, limit))
        + (limit.Kind == LimitKind.Flow ? descent.Multipliers.GetValueOrDefault(Row.KeyOf(outage, limit with { Upper = !limit.Upper }))
            : 0)) / descent.Goal.Weights[0];

    private BusState DescribeBus(BusVoltage voltage, int row)
    {
        var (bus, (lowest, highest)) = (model.Network.Buses[row], extremes.VoltageRange(model.Pattern.NodeOf[row]));
        return new BusState(bus.Number, voltage.Vm, voltage.Va, bus.Vmin, double.IsFinite(bus.Vmax) ? bus.Vmax : null, lowest, highest);
    }

    private BranchState DescribeBranch(BranchFlow flow)
    {
        double mva = Math.Max(double.Hypot(flow.Pf, flow.Qf), double.Hypot(flow.Pt, flow.Qt)), rating = model.Network.Branches[flow.Row - 1].RateA;
        return new BranchState(flow.Row, flow.From, flow.To, mva, rating > 0 ? mva / rating : null, extremes.Loading(flow.Row - 1));
    }

    /// <summary>The controls, with the values as they were given, and the units' outputs if the lanes hold the intact state.</summary>
    private Solution Setting(double[] values, bool converged)
    {
        var given = problem.Controls.All.Zip(values).ToDictionary(pair => (pair.First.Kind, pair.First.Target), pair => pair.Second);
        var outputs = converged ? PowerFlow.UnitOutputs(workspace.Lanes) : null;
        return new Solution
        {
            Generators = [.. model.RunningUnits.Select((row, k) =>
            {
                var (unit, node) = (model.Network.Generators[row], model.Units[row].Node);
                return new UnitSetting(row + 1, given.GetValueOrDefault((ControlKind.Power, row), outputs?[k].Pg ?? unit.Pg), workspace.Lanes.SetPoint[node, 0],
                    unit.Bus, outputs?[k].Qg ?? 0, Math.Round(model.Units[row].Pmin * model.BaseMva, 9), Math.Round(model.Units[row].Pmax * model.BaseMva, 9),
                    outputs is null ? null : problem.Objectives.Units[row].Split(outputs[k].Pg));
            })],
            Taps = [.. problem.Study.Taps.Select(tap => new TapSetting(tap.Branch + 1, given[(ControlKind.Tap, tap.Branch)]))],
            Shunts = [.. problem.Study.Shunts.Select(shunt => new ShuntSetting(model.Network.Buses[shunt.Bus].Number,
                given[(shunt.IsInjection ? ControlKind.Injection : ControlKind.Susceptance, model.Pattern.NodeOf[shunt.Bus])] + 0.0))],
            Buses = [.. model.BusVoltages(model.CaseVoltages()).Select(DescribeBus)],
            Objectives = new Dictionary<string, double>(),
            Violations = [],
            Binding = [],
            Branches = [],
            Outages = [],
        };
    }
}
