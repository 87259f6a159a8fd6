using OpfCluster.Opf.Competition;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Evaluation.Timing;
using OpfCluster.Opf.Input;
using OpfCluster.Opf.Results;
using OpfCluster.Opf.Strategies;
using OpfCluster.Opf.Strategies.Auto;
using OpfCluster.Opf.Strategies.Swarm;
using OpfCluster.Opf.Studies;
using OpfCluster.Search.Fronts;

namespace OpfCluster.Opf.Jobs;

/// <summary>
/// The coordinator's side of a study that is being solved. It has a search for each of the study's problems, side by
/// side. Islands are numbered through all the searches.
/// </summary>
internal sealed class Job
{
    /// <summary>A certificate also describes every state, and prices the limits that bind.</summary>
    private const double SweepsPerCertificate = 2;

    private readonly LocalEvaluator local;
    private readonly StudySpec study;

    /// <param name="local">The study, as this process holds it.</param>
    /// <param name="restored">The searches of a checkpoint, or null to begin.</param>
    public Job(LocalEvaluator local, Strategy[]? restored = null)
    {
        this.local = local;
        study = local.Problem.Study;

        // A checkpoint has a state for each island, so their number holds, whatever the default is by now.
        Plan = Planning.For(local.Problem, (restored?[0] as AutoStrategy)?.Running.Length);
        Searches = restored ?? [.. Enumerable.Range(0, local.Problems.Count).Select(_ => Plan.CreateStrategy())];
    }

    public SearchPlan Plan { get; }
    public Strategy[] Searches { get; }
    public IterationLog Log { get; init; } = new();
    public int IslandCount => Searches.Length * Plan.Islands;
    public bool IsDone => Array.TrueForAll(Searches, search => search.IsDone);

    /// <summary>Whether all islands have about the same work in an epoch.</summary>
    public bool IslandsAreAlike => Searches is [SwarmStrategy];

    /// <summary>
    /// About how long it takes to end: each search verifies its latest setting, and all are certified.
    /// </summary>
    public double SecondsToFinish
    {
        get
        {
            int certified = Searches.Length + Main.Front.Count;
            double sweeps = Searches.Length + SweepsPerCertificate * certified;
            return local.SecondsPerState * sweeps * (1 + local.Problem.Outages.Length);
        }
    }

    private Strategy Main => Searches[study.MainProblem()];
    private double[][] MainFront => [.. Main.Front.Select(point => point.Objectives)];

    /// <summary>One epoch of each search that is not done.</summary>
    public Task RunEpochAsync(IJobHost host, double seconds)
    {
        var start = AfterEverySearch();
        int[] open = [.. Enumerable.Range(0, Searches.Length).Where(index => !Searches[index].IsDone)];
        return SchedulerThreads.FewAtOnceAsync(open, local.Problems.AtOnce, EpochOfAsync);

        Task EpochOfAsync(int index)
        {
            var problem = local.Problems[index].Problem;
            var evaluator = new ProblemEvaluator(problem, index, host.Evaluator) { Strand = new Strand(start) };
            return Searches[index].RunEpochAsync(AdvanceAsync, evaluator, Plan, TimeSpent(seconds));

            Task<Report> AdvanceAsync(int island, Order order) =>
                OrderAsync(host, index * Plan.Islands + island, order with { ProblemIndex = index });
        }
    }

    public Progress Progress(double seconds)
    {
        long evaluations = Searches.Sum(search => search.Evaluations);
        double budgetSpent = (double)evaluations / Searches.Length / Plan.Budget;
        Incumbent[] bests = [.. Searches.Select(search => search.Incumbent).OfType<Incumbent>()];
        bool everySearchHasBest = bests.Length == Searches.Length;
        return new Progress(
            Epochs: Searches.Max(search => search.Epochs),
            Evaluations: evaluations,
            PowerFlows: Searches.Sum(search => search.PowerFlows),
            Seconds: seconds,
            Share: Plan.Algorithm is null ? null : Math.Min(1, Math.Max(budgetSpent, TimeSpent(seconds))),
            Objective: everySearchHasBest ? bests.Select(WeightedObjective).Sum() : null,
            Violation: everySearchHasBest ? bests.Sum(EnforcedViolation) : null,
            FailedOutages: bests.Sum(best => best.Failed.Length),
            CriticalOutages: Searches.Sum(search => search.WorkingSet.Length))
        {
            Migrations = Searches.Sum(search => search.Migrations),
            PricedOutages = bests.Sum(best => best.PricedOutages),
            HasPenalty = bests.Any(best => best.Penalty > 0),
            ArchiveSize = Math.Max(bests.Length, Searches.Sum(search => search.Front.Count)),
            Hypervolume = Searches is [{ Front.Count: > 0 }] ? Pareto.Hypervolume(Pareto.Scale(MainFront)) : null,
        };
    }

    public Course Course() => new([.. study.Objectives.Select(Names.Of)], [.. Main.History.Points], MainFront)
    {
        IsPriced = local.Problem.HasPrices,
    };

    public async Task<SolveResult> FinishAsync(double seconds, bool cancelled)
    {
        var builder = new ResultBuilder(local, Plan, Searches);
        var result = await builder.BuildAsync(seconds, cancelled);
        JobTrace.End(AfterEverySearch().Last);
        if (study.Competition is null)
            return result;
        var entry = new CompetitionEntry(local, builder.CertifierOf(Searches[0].Choice(), 0));
        var parts = await entry.ScoreAsync();
        return result with { Score = parts.Total(), ScoreParts = parts };
    }

    private async Task<Report> OrderAsync(IJobHost host, int island, Order order)
    {
        var sent = order with { Given = order.Given.WithMessage("order", island, order) };
        var report = await host.AdvanceAsync(island, sent);
        int? problem = Searches.Length > 1 ? order.ProblemIndex + 1 : null;
        Log.Add((report.Trial?.Log ?? []).Select(line => line with { Problem = problem }));
        return report with { Effort = report.Effort.WithMessage("report", island, report) };
    }

    /// <summary>An epoch begins when every search has ended the last.</summary>
    private Effort AfterEverySearch()
    {
        Effort[] ends = [.. Searches.Select(search => search.Effort)];
        var last = ends[0].Last ?? JobTrace.Begin();
        var joined = last?.ThenSerial(seconds: 0, ends.Skip(1).Select(end => end.Last).OfType<Piece>());
        return new Effort(Work: 0, ends.Max(end => end.Path)) { Last = joined };
    }

    /// <summary>The share of the time limit that has passed, or 0 if there is none.</summary>
    private double TimeSpent(double seconds) => seconds / Plan.Spec.TimeLimit ?? 0;

    private double WeightedObjective(Incumbent best, int index) => best.Objectives[0] * local.Problems.WeightOf(index);

    private double EnforcedViolation(Incumbent best) =>
        best.IntactViolation + (study.Security.ExcludesUnsecurable ? 0 : best.OutageViolation);
}
