using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Limits;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Results;

/// <summary>Lists what a setting passes before any outage, each limit once.</summary>
internal sealed class StandingReport
{
    private readonly List<LimitReport> reports = [];

    /// <summary>Those that decide the verdict first, and then the worst. Null if there is none.</summary>
    public LimitReport[]? All => reports.Count == 0
        ? null
        : [.. reports.OrderBy(report => report.Unmonitored).ThenByDescending(report => report.Amount)];

    /// <summary>The hard limits of the outages that are listed here, and that no other list has.</summary>
    public List<LimitReport> Violations { get; } = [];

    /// <summary>What the limits pay that count against no outage.</summary>
    public double Penalty => reports.Sum(report => report.Penalty ?? 0);

    /// <summary>Adds the limits outside <c>monitor</c> that are passed, but by no more than in the case.</summary>
    public void AddUnmonitored(OpfProblem problem, GridState intact)
    {
        foreach (var (place, family) in problem.IntactLimits.Families.Index())
        {
            if (family is not EasedLimits eased)
                continue;
            var passed = eased.Eased
                .Select(member => Quantity.Limit(place, member.Index, member.Upper))
                .Select(limit => new Finding(limit, eased.Original.Excess(intact, limit)))
                .OrderByDescending(found => found.Excess)
                .DistinctBy(found => found.Quantity.Member())
                .Where(found => StateLimits.IsViolated(found))
                .Where(found => eased.Excess(intact, found.Quantity) <= Feasibility.Tolerance);
            AddUnmonitored(passed.Select(found => LimitReports.Of(eased.Original, intact, found, pricePerUnit: null)));
        }
    }

    public void AddUnmonitored(IEnumerable<LimitReport> outside) => reports.AddRange(outside.Select(report =>
        report with { Unmonitored = true, Description = $"{report.Description}, and is not monitored" }));

    /// <summary>
    /// Adds the intact state's violations, and then the limits of the outages that it passes. Those may be the tighter
    /// ones. One that every outage relieves is left out.
    /// </summary>
    public void AddPassed<T>(Workspace<T> workspace, LimitReport[] intactViolations, OutageFindings outages)
        where T : unmanaged, ILanes<T>
    {
        var problem = workspace.Problem;
        Dictionary<LimitIdentity, LimitReport> listed = [];
        foreach (var violation in intactViolations)
            listed.TryAdd(violation.Identity(), violation);

        var passed = StandingLimits.PassedIn(workspace);
        var listsThatHave = passed.ToLookup(each => each.Finding.Quantity.Member(), each => each.Limits.Rules.Criteria);
        foreach (var (limits, found) in passed)
        {
            var limit = found.Quantity;
            bool isRelaxed = outages.Relaxed.Has(problem, limit);
            var excused = outages.Excused.Of(problem, limit);
            if (!isRelaxed && !outages.Broken.Has(problem, limit) && excused is null)
                continue;

            var report = LimitReports.Of(limits.FamilyOf(limit), workspace.States[0], found, pricePerUnit: null);
            report = report with
            {
                Description = $"{report.Description} for outages",
                Categories = CategoriesAmong(listsThatHave[limit.Member()], problem),
            };
            if (listed.TryAdd(report.Identity(), report) && excused is { IsViolation: true })
                Violations.Add(report);
            if (!isRelaxed && outages.Excused.PenaltyOf(problem, limit) is double penalty)
                listed[report.Identity()] = listed[report.Identity()] with { Penalty = penalty };
        }
        reports.AddRange(listed.Values);
    }

    private static string[]? CategoriesAmong(IEnumerable<Security> lists, OpfProblem problem) =>
        problem.Study.Security.Categories?
            .Where(category => lists.Contains(category.Criteria))
            .Select(category => category.Name)
            .ToArray();
}
