using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Limits;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Results;

/// <summary>
/// The limits of the outages that the intact state already passes. Nearly every outage passes them too, so they count
/// against one only if it makes them clearly worse.
/// </summary>
internal sealed class StandingLimits
{
    /// <summary>For the main list and each category, the excess from which a limit counts.</summary>
    private readonly Dictionary<LimitRules, Dictionary<Quantity, double>> thresholds = [];

    public Worsening? Rule { get; private init; }

    /// <summary>Those of the intact state that a workspace holds. Without a rule there are none.</summary>
    public static StandingLimits Of<T>(Workspace<T> workspace, Worsening? rule) where T : unmanaged, ILanes<T>
    {
        var standing = new StandingLimits { Rule = rule };
        foreach (var (limits, finding) in rule is null ? [] : PassedIn(workspace))
            standing.Add(limits, finding, workspace.States[0], rule!);
        return standing;
    }

    /// <summary>Each such limit at its worse side, with the set that it is of.</summary>
    public static List<(LimitSet Limits, Finding Finding)> PassedIn<T>(Workspace<T> workspace)
        where T : unmanaged, ILanes<T>
    {
        List<(LimitSet, Finding)> passed = [];
        foreach (var limits in workspace.Problem.OutageLimits.OfEveryList())
        {
            workspace.Scan(limits, Lane.First(1), reach: 0);
            var worstFirst = workspace.FindingsIn(0).Where(StateLimits.IsViolated).OrderByDescending(any => any.Excess);
            passed.AddRange(worstFirst.DistinctBy(found => found.Quantity.Member()).Select(found => (limits, found)));
        }
        return passed;
    }

    /// <summary>Takes those that do not count out of what a state has under some limits, and gives them.</summary>
    public IReadOnlyList<Finding> Excuse(List<Finding> findings, LimitSet limits)
    {
        if (!thresholds.TryGetValue(limits.Rules, out var ofLimits))
            return [];

        List<Finding> excused = [];
        int kept = 0;
        for (int k = 0; k < findings.Count; k++)
        {
            var found = findings[k];
            if (StateLimits.IsViolated(found) && found.Excess < ofLimits.GetValueOrDefault(found.Quantity))
                excused.Add(found);
            else
                findings[kept++] = found;
        }
        findings.RemoveRange(kept, findings.Count - kept);
        return excused;
    }

    /// <summary>By <see cref="LimitSet.PayerOf"/>, the excess up to which each limit does not count.</summary>
    public Dictionary<RowKey, double> ExcusedUnder(LimitSet limits) =>
        (thresholds.GetValueOrDefault(limits.Rules) ?? [])
            .Where(limit => !limits.HoldsBeforeAction(limit.Key))
            .DistinctBy(limit => limit.Key.Member())
            .ToDictionary(limit => limits.PayerOf(limit.Key, StateId.Intact.Outage), limit => limit.Value);

    private void Add(LimitSet limits, Finding finding, GridState intact, Worsening rule)
    {
        var (limit, excess) = finding;
        var family = limits.FamilyOf(limit);
        double allowed = family.Kind == LimitGroups.Voltage
            ? rule.Voltage
            : rule.Flow * Math.Abs(family.Measure(intact, limit).Bound);

        thresholds.TryAdd(limits.Rules, []);
        var ofLimits = thresholds[limits.Rules];
        ofLimits[limit] = excess + Math.Max(allowed, Feasibility.Tolerance);
        if (family.SidesShareBound)
            ofLimits[limit.OtherSide()] = ofLimits[limit];
    }
}
