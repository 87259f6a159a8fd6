using OpfCluster.Opf.Formulation;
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

        int unrated = problem.Model.ModelledBranches.Length - problem.OutageLimits.Rules.Ratings.Rated.Length;
        return contingencies with
        {
            Limits = DescribeLimits(problem, unrated),
            UnratedBranches = unrated,
            MaxLostLoad = problem.Model.RespondsAutomatically ? problem.LoadLimit.Megawatts : null,
        };
    }

    private static Exclusion Describe(LeftOutOutage leftOut) =>
        new(leftOut.SplitsNetwork ? Exclusion.SplitsNetwork : Exclusion.Excepted)
        {
            Outage = OutageName.Of(leftOut.Outage),
        };

    private static Exclusion Describe(UncheckedOutage outage) => outage.IsExcepted
        ? new(Exclusion.Excepted) { Name = outage.Name }
        : new(outage.Reason) { Name = outage.Name, File = outage.File, Line = outage.Line, Cause = outage.Cause };

    private static string DescribeLimits(OpfProblem problem, int unrated)
    {
        var security = problem.Study.Security;
        bool hasOwnBands = problem.Study.Network.Buses.Any(bus => bus.EmergencyBand is not null);
        string voltages = security.Limits.HasFlag(LimitGroups.Voltage)
            ? DescribeBand(security, hasOwnBands)
            : "voltages are free";
        if (!security.Limits.HasFlag(LimitGroups.Flow))
            return $"{voltages}; flows are free";
        int branches = problem.Model.ModelledBranches.Length;
        if (unrated == branches)
            return $"{voltages}; no branch has a rating, so this says nothing of flows";
        return $"{voltages}; {DescribeRating(security)}; branches with no rating: {unrated:N0} of {branches:N0}";
    }

    private static string DescribeBand(Security security, bool hasEmergencyBands) => security switch
    {
        { WidensBands: true } when hasEmergencyBands => "each bus's emergency band",
        { WidensBands: true } =>
            $"each bus's band, widened to at least {Security.EmergencyVmin} to {Security.EmergencyVmax} p.u.",
        { Vmin: null, Vmax: null } => "each bus's own band",
        { Vmin: null } => $"each bus's own minimum to {security.Vmax} p.u.",
        { Vmax: null } => $"{security.Vmin} p.u. to each bus's own maximum",
        _ => $"{security.Vmin} to {security.Vmax} p.u.",
    };

    private static string DescribeRating(Security security)
    {
        string column = security.Rating switch
        {
            Rating.A => "rating A",
            Rating.Emergency => "rating B, else C, and at least A",
            _ => $"rating {security.Rating}, else A",
        };
        return security.RatingScale == 1 ? column : $"{security.RatingScale} times {column}";
    }
}
