using System.Reflection;
using OpfCluster.Opf.Auto;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Problem;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Runs;

/// <summary>How far a job has come.</summary>
/// <param name="Epochs">Epochs finished.</param>
/// <param name="Evaluations">Candidates judged.</param>
/// <param name="PowerFlows">Power flows attempted.</param>
/// <param name="Seconds">Time spent searching.</param>
/// <param name="Share">The share of the budget or time limit that is spent, where the search runs to one.</param>
/// <param name="Objective">The first objective of the best setting so far.</param>
/// <param name="Violation">What that setting breaks in all, in p.u.</param>
/// <param name="FailedOutages">The outages that it does not survive.</param>
/// <param name="CriticalOutages">The outages that the search carries.</param>
internal sealed record Progress(int Epochs, long Evaluations, long PowerFlows, double Seconds, double? Share, double? Objective, double? Violation, int FailedOutages,
    int CriticalOutages)
{
    public long Migrations { get; init; }
    public int ArchiveSize { get; init; }
}

/// <summary>A study being solved: the coordinator's state, advanced an epoch at a time by whoever hosts the islands.</summary>
internal sealed class Job(Workshop workshop, Coordination[]? restored = null)
{
    private readonly OpfProblem problem = workshop.Problem;

    public static string Version { get; } = typeof(Job).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()?.InformationalVersion ?? "unknown";

    public SearchPlan Plan { get; } = new(workshop.Problem);
    public Coordination[] Searches { get; } = restored ?? [workshop.Problem.Study.Search.Algorithm == SearchSpec.Auto ? new AutoCoordination() : new SwarmCoordination()];
    public int IslandCount => Searches.Length * Plan.Islands;
    public bool IsDone => Array.TrueForAll(Searches, search => search.IsDone);

    /// <summary>Whether all islands have about the same work in an epoch.</summary>
    public bool IslandsAreAlike => Searches is [SwarmCoordination];

    private Coordination Search => Searches[0];

    public Task RunEpochAsync(Func<int, Order, Task<Report>> advance, IEvaluator evaluator, double seconds, CancellationToken stop) =>
        Search.RunEpochAsync(advance, new Evaluations(problem, evaluator), Plan, seconds / Plan.Spec.TimeLimit ?? 0);

    public Progress Progress(double seconds) => new(Search.Epochs, Search.Evaluations, Search.PowerFlows, seconds,
        Plan.Algorithm is null ? null : Math.Min(1, Math.Max((double)Search.Evaluations / Plan.Budget, seconds / Plan.Spec.TimeLimit ?? 0)), Search.Incumbent?.Objectives[0],
        Search.Incumbent?.IntactViolation + (problem.Study.Security.ExcludesUnsecurable ? 0 : Search.Incumbent?.OutageViolation), Search.Incumbent?.Failed.Length ?? 0,
        Search.Critical.Length)
    { Migrations = Search.Migrations, ArchiveSize = Search.Incumbent is null ? 0 : 1 };

    public SolveResult Finish(double seconds, bool cancelled)
    {
        var incumbent = Search.Incumbent;
        var best = workshop.Assess(problem.Controls.Values(incumbent?.Position ?? problem.Controls.CasePosition()), [incumbent?.Voltages ?? problem.Model.CaseVoltages()],
            (Search as AutoCoordination)?.FinalDescent());
        return new SolveResult
        {
            FormatVersion = SolveResult.CurrentFormat,
            Status = cancelled ? SolveResult.Cancelled : best.Feasible ? SolveResult.Feasible : SolveResult.Infeasible,
            Algorithm = Plan.Spec.Algorithm,
            Seed = Plan.Spec.Seed,
            Evaluations = Search.Evaluations,
            PowerFlows = Search.PowerFlows + 1 + best.Outages.Count,
            Seconds = Math.Round(seconds, 3),
            Contingencies = problem.Contingencies(best),
            Warnings = problem.Warnings,
            Best = best,
            Security = problem.Outages.Length == 0 ? null : new SecurityCost([.. best.Binding.Select(limit => limit.Outage).OfType<OutageName>().Distinct()], WithoutOutages()),
            Settings = Plan.Describe(),
            Study = problem.Study.Source,
            Version = Version,
            History = Search.History,
        };
    }

    /// <summary>A secure setting also serves without outages, so the better of the two stands.</summary>
    private Dictionary<string, double>? WithoutOutages() => Search is not AutoCoordination { Unsecured: { } unsecured } ? null
        : problem.Study.Objectives.Zip(Search.Incumbent!.Objectives[0] < unsecured[0] ? Search.Incumbent.Objectives : unsecured).ToDictionary(pair => Names.Of(pair.First), pair => pair.Second);
}
