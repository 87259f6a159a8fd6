using OpfCluster.Opf.Competition;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Evaluation.Timing;
using OpfCluster.Opf.Input;
using OpfCluster.Opf.Jobs.FirstOutages;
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
    /// <summary>
    /// A certificate solves every state to the end and describes it, which a search's sweeps do not. In a small study
    /// this also covers the sweep that verifies the latest setting.
    /// </summary>
    private const double SweepsPerCertificate = 3;

    /// <summary>Buses × outages that are certified in about a second.</summary>
    private const long QuickCertificates = 4_000_000;

    private readonly LocalEvaluator local;
    private readonly StudySpec study;

    /// <param name="local">The study, as this process holds it.</param>
    /// <param name="restored">The searches of a checkpoint, or null to begin.</param>
    /// <param name="first">The first outages that the checkpoint has done.</param>
    public Job(LocalEvaluator local, Strategy[]? restored = null, FirstOutageResult[]? first = null)
    {
        this.local = local;
        study = local.Problem.Study;

        // A checkpoint has a state for each island, so their number holds, whatever the default is by now.
        Plan = Planning.For(local.Problem, (restored?[0] as AutoStrategy)?.Running.Length);
        Searches = restored ?? [.. Enumerable.Range(0, local.Problems.Count).Select(_ => Plan.CreateStrategy())];
        FirstOutages = new FirstOutageRun(local, first ?? []);
    }

    public SearchPlan Plan { get; }
    public Strategy[] Searches { get; }

    /// <summary>It follows the searches.</summary>
    public FirstOutageRun FirstOutages { get; }
    public IterationLog Log { get; set; } = new();
    public int IslandCount => Searches.Length * Plan.Islands;
    public bool AreIslandsDone => Array.TrueForAll(Searches, search => search.IsDone);
    public bool IsDone => AreIslandsDone && FirstOutages.IsDone;

    /// <summary>Whether all islands have about the same work in an epoch.</summary>
    public bool IslandsAreAlike => Searches is [SwarmStrategy { IsDone: false }];

    public int Buses => local.Problem.Model.Size;

    /// <summary>
    /// Whether its certificates take long enough to be worth giving up. A competition's entry is of no use without.
    /// </summary>
    public bool MayEndUnverified =>
        study.Competition is null
        && (study.Remedies || (long)Certificates * Buses * local.Problem.Outages.Length > QuickCertificates);

    /// <summary>Whether its result has each limit with each outage that passes it. A front's points have not.</summary>
    public bool ListsPasses => study.Objectives.Length == 1;

    /// <summary>Under prices, thousands of outages may each pass hundreds of limits.</summary>
    public bool ExpectsPasses => local.Problem.HasPrices && Plan.Algorithm is null;

    private int Certificates => Searches.Length + Main.Front.Count;
    private Strategy Main => Searches[study.MainProblem()];
    private double[][] MainFront => [.. Main.Front.Select(point => point.Objectives)];

    /// <summary>About how long its certificates take.</summary>
    public double SecondsToFinish(int threads) =>
        local.SecondsPerState * SweepsPerCertificate * Certificates * (1 + local.Problem.Outages.Length) / threads;

    /// <summary>One epoch of each search that is not done or, once all are, of the first outages.</summary>
    /// <param name="host">Where it is done.</param>
    /// <param name="seconds">The job's time so far.</param>
    /// <param name="stop">See <see cref="Deadlines.Stop"/>.</param>
    /// <param name="giveUp">See <see cref="Deadlines.GiveUp"/>.</param>
    /// <exception cref="OperationCanceledException">It was given up. The job can then only be finished.</exception>
    public Task RunEpochAsync(IJobHost host, double seconds, CancellationToken stop, CancellationToken giveUp)
    {
        var start = AfterEverySearch();
        int[] open = [.. Enumerable.Range(0, Searches.Length).Where(index => !Searches[index].IsDone)];
        return open.Length > 0
            ? SchedulerThreads.FewAtOnceAsync(open, local.Problems.AtOnce, EpochOfAsync)
            : FirstOutages.RunEpochAsync(Main, host.Evaluator, stop);

        Task EpochOfAsync(int index)
        {
            var evaluator = EvaluatorOf(index, host.Evaluator, start, giveUp);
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
            IsUnverified = bests.Any(best => best.IsProvisional),
            CountsCriticalOnly = local.Problem.HasDearSweeps && Plan.Algorithm is null,
            HasPenalty = bests.Any(best => best.Penalty > 0),
            ArchiveSize = Math.Max(bests.Length, Searches.Sum(search => search.Front.Count)),
            Hypervolume = Searches is [{ Front.Count: > 0 }] ? Pareto.Hypervolume(Pareto.Scale(MainFront)) : null,
        };
    }

    /// <summary>The same between two epochs, for any thread.</summary>
    public Progress Since(Progress last, double seconds) =>
        last with { Seconds = seconds, Phase = local.Activity.Current };

    public Course Course() => new([.. study.Objectives.Select(Names.Of)], [.. Main.History.Points], MainFront)
    {
        IsPriced = local.Problem.HasPrices,
    };

    /// <param name="blocks">Where the certificates' outages are solved.</param>
    /// <param name="seconds">The search's time.</param>
    /// <param name="interrupt">Cancelled if the user has asked for the best setting so far.</param>
    /// <param name="giveUp">See <see cref="Deadlines.GiveUp"/>.</param>
    public async Task<SolveResult> FinishAsync(
        IEvaluator blocks, double seconds, CancellationToken interrupt, CancellationToken giveUp = default)
    {
        var searched = AfterEverySearch();
        var evaluator = EvaluatorOf(0, blocks, searched, giveUp);
        var builder = new ResultBuilder(local, Plan, Searches, evaluator);
        var ofWhole = await builder.BuildAsync(seconds, interrupt);
        var result = FirstOutages.AddTo(ofWhole, interrupt.IsCancellationRequested);
        JobTrace.End(searched.Last, evaluator.End().Effort.Last);
        if (study.Competition is null)
            return result;
        var entry = new CompetitionEntry(local, builder.CertifierOf(Searches[0].Choice(), 0));
        var parts = await entry.ScoreAsync();
        return result with { Score = parts.Total(), ScoreParts = parts };
    }

    private ProblemEvaluator EvaluatorOf(int index, IEvaluator blocks, Effort after, CancellationToken giveUp) =>
        new(local.Problems[index].Problem, index, blocks)
        {
            Strand = new Strand(after),
            Stop = giveUp,
            Activity = local.Activity,
        };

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

    private double WeightedObjective(Incumbent best, int index) =>
        study.Objectives[0].Sense() * best.Objectives[0] * local.Problems.WeightOf(index);

    private double EnforcedViolation(Incumbent best) =>
        best.IntactViolation + (study.Security.ExcludesUnsecurable ? 0 : best.OutageViolation);
}
