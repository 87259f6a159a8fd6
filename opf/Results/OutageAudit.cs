using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Corrective;

namespace OpfCluster.Opf.Results;

/// <summary>Solves some outages of the setting that a workspace holds, and notes what each breaks or binds.</summary>
internal sealed class OutageAudit<T>(Workspace<T> workspace, AuditWork work, StandingLimits standing)
    : ISweepObserver where T : unmanaged, ILanes<T>
{
    /// <summary>Only an outage's worst are listed, or a hopeless setting's list grows as buses × outages.</summary>
    private const int MostViolationsOfOutage = 25;

    /// <summary>Of the limits that a correction leaves passed. The result's own lists have them all.</summary>
    private const int MostLeft = 5;

    private readonly OpfProblem problem = workspace.Problem;
    private readonly CorrectionReport corrections = new(workspace.Problem, workspace.Corrected.Intact);
    private readonly OutageFindings findings = OutageFindings.For(workspace.Problem, work.Outages.Length);
    private readonly Dictionary<int, Unaided> unaided = [];

    /// <summary>Each correction is applied as it stands, and held against what the study allows.</summary>
    private readonly Playbook playbook = work.Point.Playbook;

    /// <summary>The outages that are being shown: first all of them unaided, and then the corrected ones.</summary>
    private int[] shown = [];
    private bool areCorrected;

    private OutageExtremes<T> Extremes => field ??= new(workspace.Lanes, problem.OutageLimits, findings.Extremes);

    public OutageFindings Run()
    {
        shown = work.Outages;
        workspace.Solver.Sweep(workspace.Resolve(StateId.After(shown)), this);

        shown = Array.FindAll(work.Outages, playbook.Corrects);
        areCorrected = true;
        workspace.Corrected.Sweep(StateId.After(shown), Array.ConvertAll(shown, playbook.For), this);
        return findings;
    }

    public void Observe(ReadOnlySpan<int> outages, int settled, int converged)
    {
        workspace.Scan(problem.OutageLimits, converged, StateLimits.Reach);
        int[] places = [.. outages.ToArray().Select(place => shown[place])];
        int enforced = 0;
        for (int lane = 0; lane < places.Length; lane++)
        {
            int outage = places[lane];
            var found = workspace.FindingsIn(lane);
            if (areCorrected)
                found.RemoveAll(IsBeforeAction);
            var excused = standing.Excuse(found, problem.LimitsAfter(problem.Outages[outage]));
            if (!areCorrected && playbook.Corrects(outage) && settled.Has(lane))
            {
                unaided[outage] = converged.Has(lane) ? NoteUnaided(outage, lane, excused) : CollapsedUnaided(outage);
                settled &= ~(1 << lane);
                converged &= settled;
            }

            bool breaksLimit = found.Exists(BreaksHardLimit) || Earlier(outage).Violations.Length > 0;
            if (!converged.Has(lane) || (breaksLimit && MayExclude(outage)))
                continue;
            enforced |= 1 << lane;
            findings.Excused.Add(problem, [.. excused, .. Earlier(outage).Excused], MayExclude(outage));
            findings.Interfaces.Add(problem, workspace.States[lane]);
        }

        var (lowest, highest, loading) = Extremes.Add(enforced, places);
        for (int lane = 0; lane < places.Length; lane++)
        {
            if (converged.Has(lane))
                Record(places[lane], lane, Lane.Of(lowest, lane), Lane.Of(highest, lane), Lane.Of(loading, lane));
            else if (settled.Has(lane))
                RecordCollapse(places[lane], lane);
        }
    }

    /// <summary>With the limits that are passed after its actions, told apart by whether they were before.</summary>
    private static OutageState WithSideEffects(OutageState state, StateLimits limits, Unaided earlier)
    {
        var byIsNew = limits.Passed.ToLookup(found => earlier.Passed?.Contains(found.Quantity.Member()) == false);
        return state with { Leaves = Worst(byIsNew[false]), Causes = Worst(byIsNew[true]) };

        LimitReport[]? Worst(IEnumerable<Finding> passed) =>
            passed.Any() ? [.. passed.Take(MostLeft).Select(limits.Describe)] : null;
    }

    private bool IsBeforeAction(Finding finding) => problem.OutageLimits.HoldsBeforeAction(finding.Quantity);

    private Unaided Earlier(int outage) => unaided.GetValueOrDefault(outage, Unaided.None);

    private IEnumerable<LimitReport> FaultsOfActions(int outage) =>
        playbook.Corrects(outage) ? corrections.Violations(playbook.For(outage), problem.Outages[outage]) : [];

    private Unaided CollapsedUnaided(int outage)
    {
        var collapse = LimitReports.Collapse(problem.Outages[outage]);
        return new Unaided(problem.ChecksBeforeAction ? [collapse] : [], [], Relieved: [collapse]);
    }

    private Unaided NoteUnaided(int outage, int lane, IReadOnlyList<Finding> excused)
    {
        var state = workspace.States[lane];
        var byIsBefore = workspace.FindingsIn(lane).ToLookup(IsBeforeAction);
        var before = new StateLimits(problem, new StateId(outage), state, byIsBefore[true], work.Prices);
        var after = new StateLimits(problem, new StateId(outage), state, byIsBefore[false], prices: null);
        if (!before.Violated.Any())
            findings.Binding.Add(outage, before);
        AddTo(findings.Broken, before.Violated, outage, lane, before);
        return new Unaided(
            [.. before.Violated.Take(MostViolationsOfOutage).Select(before.Describe)],
            [.. before.Relaxed.Select(found => (Measure(outage, lane, found), before.Describe(found)))],
            [.. after.Passed.Select(after.Describe)])
        {
            Passed = [.. after.Passed.Select(found => found.Quantity.Member())],
            Excused = [.. excused.Where(IsBeforeAction)],
        };
    }

    private bool MayExclude(int outage) => work.Excusable.Contains(outage);

    private int PlaceInBlock(int outage) => Array.BinarySearch(work.Outages, outage);

    private PassedLimits.Pass Measure(int outage, int lane, Finding passed) =>
        PassedLimits.Measure(problem, outage, workspace.States[lane], passed);

    private bool BreaksHardLimit(Finding finding) =>
        StateLimits.IsViolated(finding) && problem.OutageLimits.PriceOf(finding.Quantity) is null;

    private void RecordCollapse(int outage, int lane)
    {
        var collapse = LimitReports.Collapse(problem.Outages[outage]);
        RecordViolations(outage, [collapse, .. FaultsOfActions(outage)]);
        findings.States[PlaceInBlock(outage)] = Describe(outage, lane) with { Tightest = collapse };
    }

    private void Record(int outage, int lane, double lowest, double highest, double loading)
    {
        var id = new StateId(outage);
        var limits = new StateLimits(problem, id, workspace.States[lane], workspace.FindingsIn(lane), work.Prices);
        var earlier = Earlier(outage);
        var broken = limits.Violated.Take(MostViolationsOfOutage).Select(limits.Describe);
        LimitReport[] violations = [.. FaultsOfActions(outage), .. earlier.Violations, .. broken];
        RecordViolations(outage, violations);
        bool holdsHardLimits = violations.Length == 0;
        bool isEnforced = holdsHardLimits || !MayExclude(outage);
        AddTo(findings.Broken, limits.Violated, outage, lane, limits);
        AddTo(findings.Relaxed, isEnforced ? limits.Relaxed : [], outage, lane, limits);
        foreach (var (pass, report) in isEnforced ? earlier.Relaxed : [])
            findings.Relaxed.Add(problem, pass, () => report);
        bool pays = limits.Relaxed.Any() || earlier.Relaxed.Length > 0;
        var tightest = limits.Near.Length == 0 ? null : limits.Describe(Tightest(outage, limits));
        var passedEarlier = earlier.Violations.Concat(earlier.Relaxed.Select(limit => limit.Report));

        bool hasLiveBus = highest > 0;
        var state = Describe(outage, lane);
        bool cutsOffTooMuch = problem.LoadLimit.IsPassedBy(problem.Outages[outage], state.LostLoad);
        if (cutsOffTooMuch && holdsHardLimits && !pays)
            tightest = LimitReports.LostLoad(problem.Outages[outage], state.LostLoad!.Value, problem);
        if (state.Actions is not null)
            state = WithSideEffects(state, limits, earlier);
        findings.States[PlaceInBlock(outage)] = state with
        {
            Converged = true,
            Secure = holdsHardLimits && !pays && !cutsOffTooMuch,
            Priced = holdsHardLimits && pays,
            CutsOffTooMuch = holdsHardLimits && cutsOffTooMuch,
            LowestVoltage = hasLiveBus ? lowest : null,
            HighestVoltage = hasLiveBus ? highest : null,
            HighestLoading = loading,
            Tightest = limits.Violated.Any() ? tightest : passedEarlier.FirstOrDefault() ?? tightest,
        };
        if (holdsHardLimits)
            findings.Binding.Add(outage, limits);
    }

    private void AddTo(PassedLimits gathered, IEnumerable<Finding> passed, int outage, int lane, StateLimits limits)
    {
        foreach (var finding in passed)
            gathered.Add(problem, Measure(outage, lane, finding), () => limits.Describe(finding));
    }

    /// <summary>What is known of an outage whether or not it converges.</summary>
    private OutageState Describe(int place, int lane)
    {
        var outage = problem.Outages[place];
        var (load, generation) = OutageLosses.Of(outage, workspace.Lanes, lane);
        return new OutageState
        {
            Outage = OutageName.Of(outage),
            Label = outage.Label,
            Category = problem.Categories.Of(outage)?.Name,
            Buses = outage.Name is null ? null : NetworkReport.BusesOf(outage, problem.Model),
            LostLoad = load,
            LostGeneration = generation,
            Actions = playbook.Corrects(place) ? corrections.Describe(playbook.For(place), outage) : null,
            Relieves = playbook.Corrects(place) ? unaided[place].Relieved : null,
        };
    }

    /// <summary>A waived outage also breaks limits that could have been held. The one to name could not.</summary>
    private Finding Tightest(int outage, StateLimits limits)
    {
        var obstacle = work.Obstacles.FirstOrDefault(obstacle => obstacle.Outage == outage);
        var worst = limits.Violated.FirstOrDefault(defaultValue: limits.Near[0]);
        return limits.Violated.FirstOrDefault(finding => finding.Quantity.Member() == obstacle?.Cause.Member(), worst);
    }

    private void RecordViolations(int outage, LimitReport[] all) =>
        findings.Violations[PlaceInBlock(outage)] = MayExclude(outage) ? [.. FaultsOfActions(outage)] : all;

    /// <summary>An outage that has a correction, in the state before it.</summary>
    /// <param name="Violations">The hard limits of that time that it breaks.</param>
    /// <param name="Relaxed">The priced ones.</param>
    /// <param name="Relieved">The limits that it would break if nothing were done.</param>
    private sealed record Unaided(
        LimitReport[] Violations, (PassedLimits.Pass Pass, LimitReport Report)[] Relaxed, LimitReport[] Relieved)
    {
        public static Unaided None { get; } = new([], [], []);

        /// <summary>Each limit to be relieved, as a member of its family. Null where it has no power flow.</summary>
        public HashSet<Quantity>? Passed { get; init; }

        /// <summary>The standing violations among the limits of that time.</summary>
        public Finding[] Excused { get; init; } = [];
    }
}
