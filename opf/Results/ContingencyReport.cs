using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Limits;
using OpfCluster.Opf.Studies;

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
            .Where(state => state.Fails() && !heldAgainst.Contains(state.Outage))
            .DistinctBy(state => state.Outage)
            .Select(state => new Exclusion(Exclusion.Unsecurable, state.Tightest) { Outage = state })];
        int enforced = problem.Outages.Length - unsecurable.Length;
        var leftOut = problem.LeftOut.Select(Describe).Concat(problem.Study.Security.Unchecked.Select(Describe));
        var contingencies = new Contingencies(enforced, [.. leftOut, .. unsecurable]);
        if (problem.Outages.Length == 0)
            return contingencies;

        var criteria = new CriteriaWords(problem.OutageLimits.Rules);
        return contingencies with
        {
            Limits = string.Join("; ", [criteria.ToString(), .. RegulatorWords.Of(problem.Model)]),
            UnratedBranches = criteria.UnratedBranches,
            MaxLostLoad = problem.Model.RespondsAutomatically ? problem.LoadLimit.Megawatts : null,
            Categories = CategoryVerdicts(problem, solutions),
        };
    }

    /// <summary>A category is secure if it is so in every one of the settings.</summary>
    public static CategoryVerdict[]? CategoryVerdicts(OpfProblem problem, Solution[] solutions)
    {
        if (problem.Outages.Length == 0 || problem.Categories.All.Length == 0)
            return null;
        var categories = problem.Categories.All.Zip(problem.OutageLimits.OfEveryList().Skip(1));
        return [.. categories.Select(each => VerdictOn(each.First, each.Second.Rules, solutions))];
    }

    private static Exclusion Describe(LeftOutOutage leftOut) =>
        new(leftOut.SplitsNetwork ? Exclusion.SplitsNetwork : Exclusion.Excepted)
        {
            Outage = OutageName.Of(leftOut.Outage),
        };

    private static Exclusion Describe(UncheckedOutage outage) => outage.IsExcepted
        ? new(Exclusion.Excepted) { Name = outage.Name }
        : new(outage.Reason) { Name = outage.Name, File = outage.File, Line = outage.Line, Cause = outage.Cause };

    private static CategoryVerdict VerdictOn(Category category, LimitRules rules, Solution[] solutions)
    {
        var states = solutions.SelectMany(solution => solution.Outages).Where(state => state.Category == category.Name);
        var byOutage = states.ToLookup(state => state.Outage);
        int failed = byOutage.Count(ofOutage => ofOutage.Any(state => !state.Secure));
        bool holdsBefore = !solutions
            .SelectMany(solution => solution.Violations.Concat(solution.Standing ?? []))
            .Where(limit => limit is { Outage: null, Unmonitored: false })
            .Any(limit => limit.Categories?.Contains(category.Name) ?? true);
        int unknown = category.Criteria.CountUnchecked();
        var (outages, insecure) = (byOutage.Count + unknown, failed + unknown);
        bool isSecure = outages > 0 && insecure == 0 && holdsBefore;
        double? maxLostLoad = category.Criteria.MaxLostLoad;
        return new CategoryVerdict(category.Name, outages, insecure, isSecure, $"{new CriteriaWords(rules)}")
        {
            MaxLostLoad = maxLostLoad == rules.Study.Security.MaxLostLoad ? null : maxLostLoad,
        };
    }
}
