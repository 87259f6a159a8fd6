using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Text.Json.Serialization;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Limits;

namespace OpfCluster.Opf.Evaluation;

/// <summary>One state of a setting.</summary>
/// <param name="State">Which one.</param>
/// <param name="Findings">The limits that it passes or nears. Null if it does not converge.</param>
/// <param name="Stress">After an outage, its <see cref="OutageStress"/>.</param>
internal sealed record StateReport(StateId State, Finding[]? Findings, double Stress = 0)
{
    /// <summary>The violation of a state that does not converge: more than any that does can have.</summary>
    public const double CollapseViolation = 1e6;

    [JsonIgnore, MemberNotNullWhen(true, nameof(Findings))]
    public bool Converged => Findings is not null;

    /// <inheritdoc cref="LimitSet.PricedFamilies"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public int PricedFamilies { get; init; }

    public bool IsPriced(Finding finding) =>
        finding.Quantity.Role == QuantityRole.Limit && PricedFamilies.Has(finding.Quantity.Family);

    /// <summary>With only some of its findings.</summary>
    public StateReport Keeping(Predicate<Finding> stays) =>
        Converged ? this with { Findings = Array.FindAll(Findings, stays) } : this;

    /// <summary>The sum of the amounts by which hard limits are broken.</summary>
    public double Violation()
    {
        if (!Converged)
            return CollapseViolation;
        double sum = 0;
        foreach (var finding in Findings)
            sum += finding.Excess > Feasibility.SearchTolerance && !IsPriced(finding) ? finding.Excess : 0;
        return sum;
    }
}

/// <summary>
/// A setting's objectives and their terms, its intact voltages, and its states. The lists are empty if the intact state
/// does not converge. Where intact limits have a price, the objective includes what they pay.
/// </summary>
internal sealed record Sweep(
    double[] Objectives, Finding[] Terms, double[] Voltages, StateReport Intact, StateReport[] Outages) : Outcome
{
    public static Sweep WithoutIntactState { get; } = new([], [], [], new StateReport(StateId.Intact, null), []);

    /// <summary>The most by which a hard limit is broken in any state. Infinite if one has no power flow.</summary>
    public double LargestViolation() => Outages.Prepend(Intact).Max(report => report.Converged
        ? report.Findings.Where(found => !report.IsPriced(found)).Select(found => found.Excess).Append(0).Max()
        : double.PositiveInfinity);
}

/// <summary>One setting × many outages, with an outage in each lane.</summary>
/// <param name="Point">The setting.</param>
/// <param name="Outages">The outages.</param>
/// <param name="Reach">How near a limit must be to be reported: see <see cref="LimitFamily.Scan"/>.</param>
internal sealed record SweepWork(OperatingPoint Point, StateId[] Outages, double Reach) : FlowWork
{
    /// <summary>A base-case duplicate keeps more than this share of the intact state's margin.</summary>
    private const double MarginOfDuplicate = 0.9;

    /// <summary>Where each outage pays for itself, duplicates within this of a limit add up to much. In p.u.</summary>
    private const double NearestOmittedDuplicate = 0.01;

    /// <summary>
    /// Whether to leave out a limit that holds after an outage, and is hardly nearer than it was before. In a large
    /// network most findings are such base-case duplicates.
    /// </summary>
    public bool OmitsDuplicates { get; init; }

    /// <summary>The mismatch to which its outages are to be solved, in p.u. Null for that of any power flow.</summary>
    public double? RoughMismatch { get; init; }

    /// <summary>By outage, limits to report however far off they are.</summary>
    public Dictionary<int, Quantity[]> Watched { get; init; } = [];

    /// <summary>
    /// Whether an earlier block of the same sweep describes the intact state. This one then gives only its outages, and
    /// a thread that has just done another block of that sweep goes on with the same factors.
    /// </summary>
    public bool IsContinuation { get; init; }

    public override string Doing() => "solving outages";

    public override Outcome Run<T>(Workspace<T> workspace)
    {
        if (IsContinuation && workspace.Resume(Point) is Notes notes && notes.Of == (Reach, OmitsDuplicates))
            return Sweep.WithoutIntactState with { Outages = SweepOutages(workspace, notes.DuplicateLevels) };
        if (!workspace.Solve(Point, isCounted: !IsContinuation))
            return Sweep.WithoutIntactState;

        var intact = IsContinuation ? Sweep.WithoutIntactState : DescribeIntactState(workspace);
        var duplicateLevels = OmitsDuplicates ? DuplicateLevels(workspace) : [];
        var outages = SweepOutages(workspace, duplicateLevels);
        workspace.Keep(Point, new Notes((Reach, OmitsDuplicates), duplicateLevels));
        return intact with { Outages = outages };
    }

    private Sweep DescribeIntactState<T>(Workspace<T> workspace) where T : unmanaged, ILanes<T>
    {
        var limits = workspace.Problem.IntactLimits;
        workspace.Scan(limits, Lane.First(1), Reach);
        Finding[] findings = [.. workspace.FindingsIn(0)];
        double[] objectives = workspace.Objectives(lane: 0);
        if (limits.PricedFamilies != 0)
            objectives[0] += findings.Sum(found => Math.Max(0, found.Excess) * (limits.PriceOf(found.Quantity) ?? 0));
        return new Sweep(
            Objectives: objectives,
            Terms: Terms(workspace.Problem, workspace.States[0]),
            Voltages: workspace.Lanes.Voltage.ToArray(0),
            Intact: new StateReport(StateId.Intact, findings) { PricedFamilies = limits.PricedFamilies },
            Outages: []);
    }

    private StateReport[] SweepOutages<T>(Workspace<T> workspace, Dictionary<Quantity, double> duplicateLevels)
        where T : unmanaged, ILanes<T>
    {
        var reports = new StateReport[Outages.Length];
        int[] unaided = Places(outage => !Point.Playbook.Corrects(outage) || workspace.Problem.ChecksBeforeAction);
        var observer = new Observer<T>(this, workspace, reports, duplicateLevels);
        double enough = RoughMismatch ?? FlowSolver<T>.Tolerance;
        workspace.Solver.Sweep(workspace.Resolve(StatesAt(unaided)), observer.Of(unaided, areCorrected: false), enough);

        int[] corrected = Places(Point.Playbook.Corrects);
        var states = StatesAt(corrected);
        var corrections = Array.ConvertAll(
            states, state => workspace.Corrected.Allowed(Point.Playbook.For(state.Outage), state.Outage));
        workspace.Corrected.Sweep(states, corrections, observer.Of(corrected, areCorrected: true));
        return reports;
    }

    /// <summary>A block of some of its outages, with only the corrections and watched limits that those need.</summary>
    public SweepWork Block(StateId[] states, int place)
    {
        int[] outages = [.. states.Select(state => state.Outage).Distinct()];
        return this with
        {
            Outages = states,
            Point = Point.For(outages),
            Watched = outages.Where(Watched.ContainsKey).ToDictionary(outage => outage, outage => Watched[outage]),
            IsContinuation = place > 0,
        };
    }

    private int[] Places(Func<int, bool> hasOutage) =>
        [.. Enumerable.Range(0, Outages.Length).Where(place => hasOutage(Outages[place].Outage))];

    private StateId[] StatesAt(int[] places) => Array.ConvertAll(places, place => Outages[place]);

    /// <summary>
    /// For each limit of an outage that the intact state is near, the excess up to which it is a duplicate.
    /// </summary>
    private Dictionary<Quantity, double> DuplicateLevels<T>(Workspace<T> workspace) where T : unmanaged, ILanes<T>
    {
        Dictionary<Quantity, double> levels = [];
        workspace.Scan(workspace.Problem.OutageLimits, Lane.First(1), Reach);
        foreach (var (limit, excess) in workspace.FindingsIn(0))
        {
            if (excess < (workspace.Problem.OutageLimits.PaysInEachOutage(limit) ? -NearestOmittedDuplicate : 0))
                levels[limit] = MarginOfDuplicate * excess;
        }
        return levels;
    }

    private static Finding[] Terms(OpfProblem problem, GridState intact)
    {
        List<Finding> terms = [];
        for (int k = 0; k < problem.Objectives.Length; k++)
            terms.AddRange(problem.Objectives[k].Terms(intact, k));
        return [.. terms];
    }

    /// <summary>What a block has derived from its intact state, for the next.</summary>
    private sealed record Notes((double Reach, bool OmitsDuplicates) Of, Dictionary<Quantity, double> DuplicateLevels);

    private sealed class Observer<T>(
        SweepWork work, Workspace<T> workspace, StateReport[] reports, Dictionary<Quantity, double> duplicateLevels)
        : ISweepObserver where T : unmanaged, ILanes<T>
    {
        private int[] places = [];
        private bool areCorrected;

        /// <summary>Turns to a pass over some of the work's outages.</summary>
        public Observer<T> Of(int[] places, bool areCorrected)
        {
            this.places = places;
            this.areCorrected = areCorrected;
            return this;
        }

        public void Observe(ReadOnlySpan<int> outages, int settled, int converged)
        {
            workspace.Scan(workspace.Problem.OutageLimits, converged, work.Reach);
            for (int lane = 0; lane < outages.Length; lane++)
            {
                int place = places[outages[lane]];
                var state = work.Outages[place];
                if (converged.Has(lane))
                    reports[place] = Joined(reports[place], Report(state, lane));
                else if (settled.Has(lane))
                    reports[place] = new StateReport(state, null);
            }
        }

        /// <summary>An outage's states before and after its correction make one report.</summary>
        private static StateReport Joined(StateReport? before, StateReport after) => before switch
        {
            null => after,
            { Converged: false } => before,
            _ => after with { Findings = [.. before.Findings, .. after.Findings!] },
        };

        private StateReport Report(StateId state, int lane)
        {
            double stress = OutageStress.Value(workspace.Problem.Model, workspace.States[lane]);
            var findings = workspace.FindingsIn(lane);
            if (duplicateLevels.Count > 0)
                findings.RemoveAll(IsDuplicate);
            foreach (var limit in work.Watched.GetValueOrDefault(state.Outage, []))
            {
                var family = workspace.Problem.LimitsAfter(workspace.States[lane].Outage).FamilyOf(limit);
                if (!findings.Exists(finding => finding.Quantity == limit))
                    findings.Add(new Finding(limit, family.Excess(workspace.States[lane], limit)));
            }
            if (work.Point.Playbook.Corrects(state.Outage))
                findings.RemoveAll(found =>
                    workspace.Problem.OutageLimits.HoldsBeforeAction(found.Quantity) == areCorrected);
            int priced = workspace.Problem.OutageLimits.PricedFamilies;
            return new StateReport(state, [.. findings], stress) { PricedFamilies = priced };
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private bool IsDuplicate(Finding finding) =>
            duplicateLevels.TryGetValue(finding.Quantity, out double level) && finding.Excess < level;
    }
}
