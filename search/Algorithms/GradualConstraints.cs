namespace OpfCluster.Search.Algorithms;

/// <summary>
/// MODE's constraint handling (Sallam et al., section 3.4): constraints come in by stages, the most violated first. The
/// paper orders single constraints, and this orders their kinds.
/// </summary>
internal static class GradualConstraints
{
    /// <summary>The kinds of constraint that the members break, by falling total violation.</summary>
    public static int[] MostViolatedFirst(IEnumerable<Candidate> members)
    {
        var violations = members
            .SelectMany(member => (member.Verdict.ViolationByKind ?? []).Index())
            .Where(violation => violation.Item > 0);
        var byKind = violations.GroupBy(violation => violation.Index, violation => violation.Item);
        return [.. byKind.OrderByDescending(amounts => amounts.Sum()).Select(amounts => amounts.Key)];
    }

    /// <summary>How a candidate looks under the constraints that have come in so far.</summary>
    /// <param name="kinds">The order in which they come in. The last stage brings the kinds not listed too.</param>
    /// <param name="generation">The generations finished.</param>
    /// <param name="window">The generations in a stage. With 0, all come in at once.</param>
    /// <param name="stages">The number of stages.</param>
    public static Func<Candidate, Candidate> Relaxation(int[] kinds, int generation, double window, double stages)
    {
        if (window == 0 || kinds.Length == 0)
            return candidate => candidate;

        double stage = Math.Floor(generation / window) + 1;
        double share = stage / Math.Round(stages);
        if (share >= 1)
            return candidate => candidate;

        int[] enforced = kinds[..(int)Math.Ceiling(share * kinds.Length)];
        return candidate => UnderOnly(enforced, candidate);
    }

    private static Candidate UnderOnly(int[] kinds, Candidate candidate)
    {
        double[]? byKind = candidate.Verdict.ViolationByKind;
        if (byKind is null)
            return candidate;

        double violation = 0;
        double squaredViolation = 0;
        foreach (int kind in kinds)
        {
            violation += byKind[kind];
            squaredViolation += byKind[kind] * byKind[kind];
        }
        return candidate with { Verdict = new Verdict(candidate.Verdict.Objectives, violation, squaredViolation) };
    }
}
