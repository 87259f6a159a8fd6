using OpfCluster.Opf.Strategies;
using OpfCluster.Opf.Strategies.Auto;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Input;
using OpfCluster.Opf.Results;
using OpfCluster.Search.Fronts;

namespace OpfCluster.Opf.Jobs;

/// <summary>How far a job has come. Over scenarios, the objective is the expected one and the rest are sums.</summary>
/// <param name="Epochs">Epochs finished.</param>
/// <param name="Evaluations">Candidates judged.</param>
/// <param name="PowerFlows">Power flows attempted.</param>
/// <param name="Seconds">Time spent searching.</param>
/// <param name="Share">The share of the budget or time limit that is spent, where the search runs to one.</param>
/// <param name="Objective">The first objective of the best setting so far.</param>
/// <param name="Violation">What that setting breaks in all, in p.u.</param>
/// <param name="FailedOutages">The outages that it does not survive.</param>
/// <param name="CriticalOutages">The outages that the search carries.</param>
internal sealed record Progress(int Epochs, long Evaluations, long PowerFlows, double Seconds,
    double? Share, double? Objective, double? Violation, int FailedOutages,
    int CriticalOutages)
{
    public long Migrations { get; init; }
    public int ArchiveSize { get; init; }

    /// <summary>Of the archive, with each objective scaled to the archive's own range. Null without a front.</summary>
    public double? Hypervolume { get; init; }
}

/// <summary>A search's convergence so far, and the objectives of its front.</summary>
internal sealed record Course(string[] Objectives, HistoryPoint[] History, double[][] Front);

/// <summary>
/// A study being solved, an epoch at a time, by whoever hosts the islands. It is one search, or one for each scenario, side by
/// side. Islands are numbered through all the searches.
/// </summary>
internal sealed class Job
{
    private readonly LocalEvaluator workshop;

    public Job(LocalEvaluator workshop, Coordination[]? restored = null)
    {
        (this.workshop, Plan) = (workshop, new SearchPlan(workshop.Problem));
        Searches = restored ?? [.. Enumerable.Range(0, workshop.Parts).Select<int, Coordination>(_ =>
            Plan.Algorithm is not null ? new SwarmCoordination()
                : workshop.Problem.Study.Objectives.Length > 1 ? new FrontCoordination() : new AutoCoordination())];
    }

    public SearchPlan Plan { get; }
    public Coordination[] Searches { get; }
    public int IslandCount => Searches.Length * Plan.Islands;
    public bool IsDone => Array.TrueForAll(Searches, search => search.IsDone);

    /// <summary>Whether all islands have about the same work in an epoch.</summary>
    public bool IslandsAreAlike => Searches is [SwarmCoordination];

    public Task RunEpochAsync(Func<int, Order, Task<Report>> advance, IEvaluator evaluator, double seconds) =>
        Task.WhenAll(Searches.Select((search, part) => search.IsDone
        ? Task.CompletedTask
        : search.RunEpochAsync((island, order) => advance(part * Plan.Islands + island, order with { Part = part }),
            new Evaluations(workshop, part, evaluator), Plan,
            seconds / Plan.Spec.TimeLimit ?? 0)));

    public Progress Progress(double seconds)
    {
        var study = workshop.Problem.Study;
        long evaluations = Searches.Sum(search => search.Evaluations);
        double? share = Plan.Algorithm is null ? null
            : Math.Min(1, Math.Max((double)evaluations / Searches.Length / Plan.Budget, seconds / Plan.Spec.TimeLimit ?? 0));
        Incumbent[] bests = [.. Searches.Select(search => search.Incumbent).OfType<Incumbent>()];
        bool known = bests.Length == Searches.Length;
        return new Progress(Searches.Max(search => search.Epochs), evaluations, Searches.Sum(search => search.PowerFlows), seconds, share,
            known ? bests.Select((best, part) => best.Objectives[0] * (study.Scenarios.ElementAtOrDefault(part)?.Probability ?? 1)).Sum() : null,
            known ? bests.Sum(best => best.IntactViolation + (study.Security.ExcludesUnsecurable ? 0 : best.OutageViolation)) : null,
            bests.Sum(best => best.Failed.Length), Searches.Sum(search => search.Critical.Length))
        {
            Migrations = Searches.Sum(search => search.Migrations),
            ArchiveSize = Math.Max(bests.Length, Searches.Sum(search => search.Front.Count)),
            Hypervolume = Searches is [{ Front: [_, ..] front }] ? Pareto.Hypervolume(Pareto.Scale([.. front.Select(point => point.Objectives)])) : null,
        };
    }

    public Course Course()
    {
        var study = workshop.Problem.Study;
        var search = Searches[study.MainScenario()];
        return new Course([.. study.Objectives.Select(Names.Of)], [.. search.History], [.. search.Front.Select(point => point.Objectives)]);
    }

    public SolveResult Finish(double seconds, bool cancelled) => new ResultBuilder(workshop, Plan, Searches).Build(seconds, cancelled);
}
