using OpfCluster.Opf.Evaluation;
using OpfCluster.Search.Fronts;

namespace OpfCluster.Opf.Strategies;

/// <summary>Coordinates a population method: routes migrants and the global best, and screens the outages.</summary>
internal sealed class SwarmCoordination : Coordination
{
    /// <summary>The islands whose best settings are swept each epoch.</summary>
    private const int MostVerified = 4;

    /// <summary>A critical outage is dropped after this many epochs in which no island's best came near a limit in it.</summary>
    private const int EpochsOfGrace = 8;
    private const double Reach = 0.03;

    /// <summary>Where unsecurable outages are to be excluded, the share of the budget after which the search stops trying those that still fail.</summary>
    private const double Patience = 0.5;

    public Candidate? Leader { get; set; }
    public Candidate[][] Migrants { get; set; } = [];

    /// <summary>For each critical outage, the last epoch in which it mattered.</summary>
    public int[] LastNear { get; set; } = [];
    public Outage[]? GivenUp { get; set; }

    protected override bool RanksByCount(Evaluations evaluations) => evaluations.Problem.Study.Security.ExcludesUnsecurable;

    protected override Order[] Plan(Evaluations evaluations, SearchPlan plan, double timeSpent) =>
        [.. Enumerable.Range(0, plan.Islands)
            .Select(island => new SwarmOrder(island, Start, Critical, Migrants.ElementAtOrDefault(island) ?? [], Leader, timeSpent))];

    protected override async Task MergeAsync(Report[] reports, Evaluations evaluations, SearchPlan plan, double progress)
    {
        var ranking = plan.Spec.Ranking;
        Leader = reports.Select(report => report.Leader).Min(ranking);
        Migrants = plan.Spec.Migration.Route([.. reports.Select(report => report.Emigrants)], ranking);
        Migrations += Migrants.Sum(arrivals => arrivals.Length);
        IsDone = Evaluations >= plan.IslandBudget;

        double[][] bests =
            [.. reports.Select(report => report.Best).OfType<Candidate>().Order(Ranking.FeasibilityFirst).Take(MostVerified).Select(best => best.Position)];
        // Only the points that would enter the archive are worth a sweep.
        var newcomers = Archive.Merge(Front.Select(AsCandidate), reports.SelectMany(report => report.Front),
            point => point.Verdict.Objectives, plan.Spec.ArchiveSize)
            .Select(point => point.Position).Where(position => !Front.Exists(point => point.Position.AsSpan().SequenceEqual(position)));
        var sweeps = await VerifyAsync([.. bests, .. newcomers], evaluations, Reach);
        if (Front.Count > 0)
        {
            // With a front, the migrants come from the archive, and the swarms take their leaders from among them.
            var random = new Rng(plan.Spec.Seed, -2 - Epochs);
            Migrants = [.. Migrants.Select(_ => Enumerable.Range(0, plan.Spec.Migration.Count)
                .Select(_ => AsCandidate(Front[random.Below(Front.Count)])).ToArray())];
        }
        if (RanksByCount(evaluations) && progress >= Patience && Incumbent is { IntactViolation: 0 })
            GivenUp ??= Incumbent.Failed;
        Screen(sweeps);
    }

    private static Candidate AsCandidate(Incumbent point) => new(point.Position, new Verdict(point.Objectives));

    /// <summary>Adds the outages that bite. Any change makes the islands judge their members again, so stale outages leave only when others come.</summary>
    private void Screen(Sweep[] sweeps)
    {
        var givenUp = (GivenUp ?? []).ToHashSet();
        StateReport[][] states = [.. sweeps.Select(sweep => sweep.Outages.Where(state => !givenUp.Contains(state.Outage)).ToArray())];
        var near = states.SelectMany(reports => Screening.Pressing(reports, double.NegativeInfinity, perLimit: 2)).ToHashSet();
        var lastNear = Critical.Zip(LastNear).ToDictionary(pair => pair.First, pair => near.Contains(pair.First) ? Epochs : pair.Second);
        Outage[] biting = [.. states.SelectMany(reports => Screening.Biting(reports, lastNear.Keys)).Distinct().Take(Screening.MostAdded(Critical.Length))];
        if (biting.Length > 0 || Critical.Any(givenUp.Contains))
            Critical = [.. Critical.Where(outage => Epochs - lastNear[outage] < EpochsOfGrace && !givenUp.Contains(outage)), .. biting];
        LastNear = Array.ConvertAll(Critical, outage => lastNear.GetValueOrDefault(outage, Epochs));
    }
}
