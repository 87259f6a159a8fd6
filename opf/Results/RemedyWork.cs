using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Evaluation.Corrections;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Corrective;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Results;

/// <summary>What shedding load does for one outage. It has actions, a limit that stays passed, or both.</summary>
internal sealed record Remedy(OutageActions? Actions, LimitReport? Unremedied, bool LeavesStanding = false)
{
    /// <summary>With neither, the outage is insecure for what happens before anyone can act.</summary>
    public OutageState AddTo(OutageState state) => Actions is null
        ? state with { Unremedied = Unremedied ?? state.Tightest }
        : state with
        {
            Remedy = Actions,
            Shed = Actions.Loads?.Sum(load => load.Shed) ?? 0,
            RemedyLeavesStanding = LeavesStanding,
            Unremedied = Unremedied,
        };
}

internal sealed record Remedies(Remedy[] Items) : Outcome;

/// <summary>Looks for the least load to shed after each of some outages that are not secure.</summary>
/// <param name="Point">A setting whose intact state converges, with the corrections to begin from.</param>
/// <param name="Outages">Their places in the problem's list.</param>
/// <param name="Worsening">See <see cref="Certifier.Worsening"/>.</param>
internal sealed record RemedyWork(OperatingPoint Point, int[] Outages, Worsening? Worsening) : FlowWork
{
    /// <summary>Each takes dozens of power flows, so one of the widest vectors is enough.</summary>
    private const int OutagesInBlock = 8;

    /// <summary>A remedy that ends at a collapse sheds this much more, so that any program finds its state.</summary>
    private const double RoomFromCollapse = 1.015;

    /// <summary>In p.u.: less is round-off.</summary>
    private const double LeastShed = 1e-7;

    /// <summary>All of a remedy's shed load is cut by each of these in turn, for as long as it still holds.</summary>
    private static readonly double[] Cuts = [0.5, 0.8, 0.97];

    /// <summary>A certified setting with its remedies. If the evaluator is stopped, it stays as it is.</summary>
    public static async Task<Solution> AddToAsync(
        Solution solution, OperatingPoint point, Worsening? worsening, ProblemEvaluator evaluator)
    {
        OutageState[] states = [.. solution.Outages];
        int[] insecure = [.. Enumerable.Range(0, states.Length).Where(outage => !states[outage].Secure)];
        var work = insecure.Chunk(OutagesInBlock).Select(some => new RemedyWork(point.For(some), some, worsening));
        try
        {
            var blocks = await evaluator.RunAsync<Remedies>(work);
            foreach (var (outage, remedy) in insecure.Zip(blocks.SelectMany(block => block.Items)))
                states[outage] = remedy.AddTo(states[outage]);
            return solution with { Outages = states };
        }
        catch (OperationCanceledException) when (evaluator.Stop.IsCancellationRequested)
        {
            return solution;
        }
    }

    public override string Doing() => "finding load to shed";

    /// <summary>A standing violation that no shedding can mend does not keep an outage from its remedy.</summary>
    public override Outcome Run<T>(Workspace<T> workspace)
    {
        if (!workspace.Solve(Point, isCounted: false))
            throw new InvalidOperationException("A setting's intact state has converged once, and not again.");
        var problem = workspace.Problem;
        var standing = StandingLimits.Of(workspace, Worsening);
        var remedies = Find(workspace, Outages, _ => CorrectionTargets.OfRemedy([]));

        int[] left = [.. Outages.Where(outage => IsUnmended(remedies[outage]) && Excused(outage).Count > 0)];
        foreach (var (outage, remedy) in Find(workspace, left, outage => CorrectionTargets.OfRemedy(Excused(outage))))
            remedies[outage] = remedy with { LeavesStanding = true };
        return new Remedies(Array.ConvertAll(Outages, outage => remedies[outage]));

        static bool IsUnmended(Remedy remedy) => remedy is { Actions: null, Unremedied: not null };

        Dictionary<RowKey, double> Excused(int outage) =>
            standing.ExcusedUnder(problem.LimitsAfter(problem.Outages[outage]));
    }

    private Dictionary<int, Remedy> Find<T>(
        Workspace<T> workspace, int[] outages, Func<int, CorrectionTargets> targetsOf)
        where T : unmanaged, ILanes<T> => CorrectionWork
        .Find(workspace, outages, targetsOf, Point.Playbook)
        .ToDictionary(
            found => found.Outage,
            found => new Trials<T>(workspace, targetsOf(found.Outage), found.Outage)
                .Conclude(found.Correction, Point.Playbook.For(found.Outage)));

    /// <summary>Solves one outage afresh, with one correction after another.</summary>
    private sealed class Trials<T>(Workspace<T> workspace, CorrectionTargets targets, int outage)
        where T : unmanaged, ILanes<T>
    {
        private readonly CorrectiveSpace space = workspace.Problem.Corrections;

        private Outage Outage => workspace.Problem.Outages[outage];

        /// <param name="found">The best that a search has found.</param>
        /// <param name="own">The outage's correction in the playbook.</param>
        public Remedy Conclude(Correction found, Correction own)
        {
            if (Obstacle(workspace.Corrected.Practicable(own, outage)) is null)
                return new Remedy(null, null);
            if (Obstacle(found) is { } obstacle)
                return new Remedy(null, obstacle);
            var report = new CorrectionReport(workspace.Problem, workspace.Corrected.Intact);
            return new Remedy(report.Describe(Tightened(found), Outage), PassedBeforeAction());
        }

        /// <summary>The worst limit that is passed before anyone can act. Null if there is none.</summary>
        private LimitReport? PassedBeforeAction()
        {
            var limits = workspace.Problem.OutageLimits;
            return Solve(Correction.None)
                ? Worst(workspace.FindingsIn(0).Where(found => limits.HoldsBeforeAction(found.Quantity)))
                : null;
        }

        /// <summary>A search may stop early, and a collapse has no slope to tell how near it is.</summary>
        private Correction Tightened(Correction remedy)
        {
            LimitReport? obstacle = null;
            foreach (double cut in Cuts)
            {
                while (space.ShedBy(remedy) > 0 && (obstacle = Obstacle(Scaled(remedy, cut))) is null)
                    remedy = Scaled(remedy, cut);
            }
            bool endsAtCollapse = obstacle is { Amount: null };
            var roomier = Scaled(remedy, RoomFromCollapse);
            return endsAtCollapse && Obstacle(roomier) is null ? roomier : remedy;
        }

        private Correction Scaled(Correction remedy, double factor)
        {
            var sheds = remedy.Actions()
                .Where(action => space.Controls[action.Control].Intact is LoadShed)
                .Select(shed => (shed.Control, shed.Change > LeastShed ? factor * shed.Change : 0));
            return workspace.Corrected.Practicable(remedy.With(sheds), outage);
        }

        /// <summary>The worst limit that a correction leaves passed, or the collapse. Null if it holds.</summary>
        private LimitReport? Obstacle(Correction correction) => Solve(correction)
            ? Worst(targets.Missed(workspace.Problem, workspace.FindingsIn(0)))
            : LimitReports.Collapse(Outage);

        /// <summary>In the first lane. False if it collapses.</summary>
        private bool Solve(Correction correction)
        {
            int converged = workspace.Corrected.Solve([new StateId(outage)], [correction]);
            workspace.Scan(workspace.Problem.OutageLimits, converged, reach: 0);
            return converged != 0;
        }

        private LimitReport? Worst(IEnumerable<Finding> findings)
        {
            var state = workspace.States[0];
            var limits = new StateLimits(workspace.Problem, new StateId(outage), state, findings, prices: null);
            return limits.Passed.Select(limits.Describe).FirstOrDefault();
        }
    }
}
