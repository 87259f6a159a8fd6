using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Strategies.Auto;

namespace OpfCluster.Opf.Results;

/// <summary>Solves every outage of the setting that a workspace holds, and notes what each breaks or binds.</summary>
internal sealed class OutageAudit<T>(
    Workspace<T> workspace, OutageExtremes<T> extremes, WarmStart? refined, IReadOnlySet<OutageName>? excusable)
    : ISweepObserver where T : unmanaged, ILanes<T>
{
    /// <summary>Only an outage's worst are listed, or a hopeless setting's list grows as buses × outages.</summary>
    private const int MostViolationsOfOutage = 25;

    private readonly OpfProblem problem = workspace.Problem;
    private readonly LimitReport[][] violations = new LimitReport[workspace.Problem.Outages.Length][];

    // Many outages leave a far-off limit where it was. So a limit is listed with the outages that give it a price or,
    // where prices are not known, with the one that takes it furthest.
    private readonly List<BindingLimit> priced = [];
    private readonly Dictionary<int, BindingLimit> tightestOfLimit = [];

    public OutageState[] States { get; } = new OutageState[workspace.Problem.Outages.Length];

    public RelaxedLimits Relaxed { get; } = new(workspace.Problem);

    public void Sweep()
    {
        var everyOutage = StateId.After(Enumerable.Range(0, problem.Outages.Length));
        workspace.Solver.Sweep(workspace.Resolve(everyOutage), this);
    }

    /// <summary>What the outages break, but for those that the study excuses.</summary>
    public IEnumerable<LimitReport> Violations() =>
        violations.Where((_, outage) => !MayExclude(outage)).SelectMany(ofOutage => ofOutage);

    public IEnumerable<LimitReport> Binding()
    {
        IEnumerable<BindingLimit> listed = refined is null ? tightestOfLimit.Values : priced;
        return listed.OrderBy(entry => entry.Outage).ThenBy(entry => entry.Limit.Code).Select(entry => entry.Report);
    }

    public void Observe(ReadOnlySpan<int> outages, int settled, int converged)
    {
        workspace.Scan(problem.OutageLimits, converged, StateLimits.Reach);
        int enforced = 0;
        for (int lane = 0; lane < outages.Length; lane++)
        {
            bool isExcluded = MayExclude(outages[lane]) && workspace.FindingsIn(lane).Exists(BreaksHardLimit);
            if (converged.Has(lane) && !isExcluded)
                enforced |= 1 << lane;
        }

        var (lowest, highest, loading) = extremes.Add(enforced);
        for (int lane = 0; lane < outages.Length; lane++)
        {
            if (converged.Has(lane))
                Record(outages[lane], lane, Lane.Of(lowest, lane), Lane.Of(highest, lane), Lane.Of(loading, lane));
            else if (settled.Has(lane))
                RecordCollapse(outages[lane], lane);
        }
    }

    private bool MayExclude(int outage) => problem.Study.Security.ExcludesUnsecurable
        && (excusable?.Contains(OutageName.Of(problem.Outages[outage])) ?? true);

    private bool BreaksHardLimit(Finding finding) =>
        StateLimits.IsViolated(finding) && problem.OutageLimits.PriceOf(finding.Quantity) is null;

    private void RecordCollapse(int outage, int lane)
    {
        var collapse = LimitReports.Collapse(problem.Outages[outage]);
        violations[outage] = [collapse];
        States[outage] = Describe(outage, lane) with { Tightest = collapse };
    }

    private void Record(int outage, int lane, double lowest, double highest, double loading)
    {
        var id = new StateId(outage);
        var limits = new StateLimits(problem, id, workspace.States[lane], workspace.FindingsIn(lane), refined);
        violations[outage] = [.. limits.Violated.Take(MostViolationsOfOutage).Select(limits.Describe)];
        bool holdsHardLimits = violations[outage].Length == 0;
        bool isEnforced = holdsHardLimits || !MayExclude(outage);
        Finding[] relaxed = isEnforced ? [.. limits.Relaxed] : [];
        foreach (var finding in relaxed)
            Relaxed.Add(outage, workspace.States[lane], finding);

        bool hasLiveBus = highest > 0;
        States[outage] = Describe(outage, lane) with
        {
            Converged = true,
            Secure = holdsHardLimits && relaxed.Length == 0,
            Priced = holdsHardLimits && relaxed.Length > 0,
            LowestVoltage = hasLiveBus ? lowest : null,
            HighestVoltage = hasLiveBus ? highest : null,
            HighestLoading = loading,
            Tightest = limits.Near.Length == 0 ? null : limits.Describe(Tightest(outage, limits)),
        };
        if (holdsHardLimits)
            RecordBinding(outage, limits);
    }

    /// <summary>What is known of an outage whether or not it converges.</summary>
    private OutageState Describe(int place, int lane)
    {
        var outage = problem.Outages[place];
        var name = OutageName.Of(outage);
        var (load, generation) = OutageLosses.Of(outage, workspace.Lanes, lane);
        return new OutageState(name.Branch, name.Generator, Converged: false, Secure: false, null, null, null, null)
        {
            Name = name.Name,
            Label = outage.Label,
            LostLoad = load,
            LostGeneration = generation,
        };
    }

    /// <summary>A waived outage also breaks limits that could have been held. The one to name could not.</summary>
    private Finding Tightest(int outage, StateLimits limits)
    {
        var obstacle = refined?.Obstacles.FirstOrDefault(obstacle => obstacle.Outage == outage);
        var worst = limits.Violated.FirstOrDefault(defaultValue: limits.Near[0]);
        return limits.Violated.FirstOrDefault(finding => finding.Quantity.Member() == obstacle?.Cause.Member(), worst);
    }

    private void RecordBinding(int outage, StateLimits limits)
    {
        foreach (var finding in limits.Binding)
        {
            if (limits.Price(finding.Quantity) > 0)
                priced.Add(new BindingLimit(outage, finding.Quantity, limits.Describe(finding)));

            var held = tightestOfLimit.GetValueOrDefault(finding.Quantity.Code);
            if (refined is null && (held is null || held.GivesWayTo(outage, finding.Excess)))
                tightestOfLimit[finding.Quantity.Code] = new(outage, finding.Quantity, limits.Describe(finding));
        }
    }

    private sealed record BindingLimit(int Outage, Quantity Limit, LimitReport Report)
    {
        /// <summary>A sweep comes in no fixed order, so a tie goes to the outage that the study lists first.</summary>
        public bool GivesWayTo(int outage, double excess) =>
            excess > Report.Amount || (excess == Report.Amount && outage < Outage);
    }
}
