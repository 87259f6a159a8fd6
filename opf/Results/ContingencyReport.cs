using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Results;

/// <summary>Says which of a study's outages are enforced, and why the others are not.</summary>
internal static class ContingencyReport
{
    /// <summary>An outage is unsecurable if any setting fails it, and none is called infeasible for that.</summary>
    public static Contingencies Of(OpfProblem problem, params Solution[] solutions)
    {
        var violations = solutions.SelectMany(solution => solution.Violations);
        var heldAgainst = violations.Select(violation => violation.Outage).ToHashSet();
        Exclusion[] unsecurable = [.. solutions
            .SelectMany(solution => solution.Outages)
            .Where(state => !state.Secure && !heldAgainst.Contains(NameOf(state)))
            .DistinctBy(NameOf)
            .Select(state => new Exclusion(state.Branch, state.Generator, Exclusion.Unsecurable, state.Tightest))];

        int enforced = problem.Outages.Length - unsecurable.Length;
        return new Contingencies(enforced, [.. problem.LeftOut.Select(Describe), .. unsecurable]);
    }

    private static OutageName NameOf(OutageState state) => new(state.Branch, state.Generator);

    private static Exclusion Describe(LeftOutOutage leftOut)
    {
        var (branch, generator) = OutageName.Of(leftOut.Outage);
        return new Exclusion(branch, generator, leftOut.SplitsNetwork ? Exclusion.SplitsNetwork : Exclusion.Excepted);
    }
}
