using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Solvers.Outages;

namespace OpfCluster.Opf.Strategies.Swarm;

/// <summary>Which outages a swarm's candidates face. Its properties are its whole state.</summary>
internal sealed class SwarmScreening
{
    /// <summary>Near means within this reach, which is about as far as a converging swarm's best still moves.</summary>
    public const double Reach = 0.03;

    /// <summary>With no more outages than this, screening would save little, and candidates face them all.</summary>
    private const int MostUnscreenedOutages = 8;

    /// <summary>A swarm wanders, so an outage stays until no best has neared a limit in it for so long.</summary>
    private const int IdleEpochsOfOutage = 8;

    /// <summary>The runner-up for a limit counts as near too, as the worst outage changes as the best moves.</summary>
    private const int NearOutagesPerLimit = 2;

    /// <summary>For each outage of the working set, the last epoch in which it was near a limit.</summary>
    public int[] LastNear { get; set; } = [];

    /// <summary>Null until the search has decided which outages to waive.</summary>
    public int[]? Waived { get; set; }

    public static bool IsNeededFor(OpfProblem problem) => problem.Outages.Length > MostUnscreenedOutages;

    /// <summary>
    /// The working set with the violated outages. Any change makes the islands judge their members again, so idle
    /// outages leave only when the set changes anyway.
    /// </summary>
    public int[] Update(int[] workingSet, Sweep[] sweeps, OpfProblem problem, int epoch)
    {
        HashSet<int> waived = [.. Waived ?? []];
        var lastNear = workingSet.Index().ToDictionary(member => member.Item, member => LastNear[member.Index]);
        List<int> violated = [];
        foreach (var sweep in sweeps)
        {
            var enforced = Array.FindAll(sweep.Outages, report => !waived.Contains(report.State.Outage));
            var near = OutageRanking.MostSevere(enforced, OutageRanking.AnyExcess, NearOutagesPerLimit);
            foreach (int outage in near.Where(lastNear.ContainsKey))
                lastNear[outage] = epoch;

            // A priced limit pays for its worst outage alone, so a milder one need not join.
            var contenders = Array.ConvertAll(enforced, report =>
                lastNear.ContainsKey(report.State.Outage) ? report.Keeping(report.IsPriced) : report);
            violated.AddRange(OutageScreening.Violated(contenders).Except(workingSet));
        }

        int[] admitted = [.. violated.Distinct().Take(OutageScreening.MostAdmitted(workingSet.Length))];
        if (admitted.Length > 0 || workingSet.Any(waived.Contains))
            workingSet = [.. workingSet.Where(Stays), .. admitted];
        LastNear = Array.ConvertAll(workingSet, outage => lastNear.GetValueOrDefault(outage, epoch));
        return workingSet;

        bool Stays(int outage) => !waived.Contains(outage) && !IsIdle(outage);

        bool IsIdle(int outage) => IsNeededFor(problem) && epoch - lastNear[outage] >= IdleEpochsOfOutage;
    }
}
