using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>Reads <c>security.corrective</c>.</summary>
internal static class CorrectiveReader
{
    /// <param name="study">The study, with its controls and the rest of its security.</param>
    /// <param name="security">The section.</param>
    public static StudySpec AddTo(StudySpec study, Section security)
    {
        var units = study.Network.Generators;
        if (security["corrective"] is not { IsNull: false })
        {
            return units.Any(unit => unit.Ramp is not null)
                ? study.WithWarnings("a unit's 'ramp' counts only where 'security' has 'corrective'")
                : study;
        }

        var corrective = security.Inner(
            "corrective", "ramp", "setPoints", "taps", "shunts", "switching", "maxActions", "before");
        double share = ReadShare(corrective["ramp"]);
        var ramps = units.Select(unit => unit.Ramp ?? share * UnitSizes.Of(unit, study));
        int[] freed = [.. Enumerable.Range(0, units.Count).Where(row => IsFreedByItsRamp(units[row]))];
        var rules = new CorrectiveRules([.. ramps])
        {
            TwoWayUnits = freed.Length == 0 ? null : freed,
            SetPoints = corrective["setPoints"]?.Flag() ?? false,
            Taps = corrective["taps"]?.Flag() ?? false,
            Shunts = corrective["shunts"]?.Flag() ?? false,
            Switching = ReadSwitching(corrective["switching"], study.Network),
            MaxActions = (int?)corrective["maxActions"]?.Whole(1, int.MaxValue),
        };
        var categories = study.Security.Categories?.Select(each => each with { Criteria = Corrected(each.Criteria) });
        study = study with { Security = Corrected(study.Security) with { Categories = categories?.ToArray() } };
        return study.WithWarnings(Warnings(study, rules));

        Security Corrected(Security after) => after with
        {
            Corrective = corrective["before"] is { IsNull: false }
                ? rules with { Before = ReadBefore(corrective, after) }
                : rules,
        };
    }

    private static bool IsFreedByItsRamp(Generator unit) =>
        unit.Ramp is not null && (unit.IsRenewable || unit.Governor is not null);

    /// <summary>One that is open may be closed, so its data must be sound too.</summary>
    private static int[]? ReadSwitching(Node? branches, Network network)
    {
        int[] rows = branches is null ? [] : [.. Selection.Branches(branches, network).Distinct().Order()];
        foreach (int row in rows)
            NetworkRules.CheckBranch(network, row);
        return rows.Length == 0 ? null : rows;
    }

    private static double ReadShare(Node? ramp)
    {
        double share = ramp?.Number(least: 0) ?? 0;
        return share <= 1
            ? share
            : throw ramp!.Error(
                $"'ramp' is a share of each unit's size, from 0 to 1, and not {share}. "
                + "A unit's own, in MW, goes under 'edit: {generators: ...}'");
    }

    /// <summary>Only the kinds that it names are checked. A figure that it leaves out is the usual one.</summary>
    private static Security ReadBefore(Section corrective, Security after)
    {
        var before = corrective.Inner("before", "rating", "ratingScale", "voltage");
        var flows = (before["rating"] ?? before["ratingScale"]) is null ? LimitGroups.None : LimitGroups.Flow;
        var voltages = before["voltage"] is null ? LimitGroups.None : LimitGroups.Voltage;
        var inherited = after.CriteriaAlone() with { Limits = flows | voltages };
        return CriteriaReader.WithLimitsOf(before, inherited);
    }

    private static IEnumerable<string> Warnings(StudySpec study, CorrectiveRules rules)
    {
        if (rules.Taps && study.Taps.Length == 0)
            yield return "'corrective' lets taps move, but the study has none under 'controls'";
        if (rules.Shunts && study.Shunts.Length == 0)
            yield return "'corrective' lets shunts switch, but the study has none under 'controls'";
        bool hasRamps = Array.Exists(rules.Ramps, ramp => ramp > 0);
        if (rules is { SetPoints: false, Taps: false, Shunts: false, Switching: null } && !hasRamps)
            yield return "'corrective' lets nothing change: give it a 'ramp', or 'setPoints', 'taps' or 'shunts'";
        if (rules.MaxActions == 1 && hasRamps)
            yield return "a redispatch takes two actions, as it is balanced, so 'maxActions: 1' allows none";
    }
}
