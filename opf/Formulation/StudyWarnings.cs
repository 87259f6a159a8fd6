using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation;

/// <summary>What a study allows but its author may not have meant. Each kind is said once, of its first instance.</summary>
internal static class StudyWarnings
{
    /// <summary>Emergency ratings are within a few times the normal ones, so a larger scale is probably in per cent.</summary>
    private const double LargestLikelyScale = 10;

    private static readonly Security Plain = new();

    public static IEnumerable<string> Of(OpfProblem problem) =>
        new[] { OfUnits(problem), OfBranches(problem), OfControls(problem.Study), OfSecurity(problem), OfWeather(problem.Study) }.SelectMany(kinds => kinds)
            .OfType<string>();

    private static string?[] OfUnits(OpfProblem problem)
    {
        var (units, running) = (problem.Study.Network.Generators, problem.Model.RunningUnits);
        return
        [
            // MATPOWER's own optimal power flow holds such a load at its power factor.
            First(running, row => units[row] is { Pmin: < 0, Pmax: 0 } && units[row].Qmin < units[row].Qmax,
                row => $"dispatchable loads, such as generator {row + 1}, are taken as units: their reactive power is free within its limits, and not tied to a power factor"),
            First(running.Except(problem.Model.Roles.Slacks).Where(row => !FollowsWeather(row)),
                row => !problem.Study.GeneratorPower && (units[row].Pg < units[row].Pmin || units[row].Pg > units[row].Pmax),
                row => $"with generatorPower off, units stay at their pg even outside their limits, as generator {row + 1} does at {units[row].Pg} MW"),
        ];

        bool FollowsWeather(int row) => problem.Study.Scenarios.Length > 0 && problem.Study.ModelsOf(row).Plant() is not null;
    }

    private static string?[] OfBranches(OpfProblem problem)
    {
        var (branches, closed) = (problem.Study.Network.Branches, problem.Model.ClosedBranches);
        return
        [
            First(closed, row => branches[row] is { RateA: < 0 } or { RateB: < 0 } or { RateC: < 0 },
                row => $"a negative rating, as on branch {row + 1}, is taken as none"),
            First(closed, row => (branches[row].AngleMin == 0) != (branches[row].AngleMax == 0),
                row => $"an angle limit of 0 on one side only, as on branch {row + 1}, is a limit: write -360 or 360 for none"),
        ];
    }

    private static string?[] OfControls(StudySpec study) =>
    [
        First(study.Taps, tap => tap.Min < tap.Max && tap.Min + tap.Step > tap.Max + 1e-9,
            tap => $"the tap of branch {tap.Branch + 1} stays at {tap.Min}, because its step of {tap.Step} is wider than its range"),
        First(study.Shunts, shunt => shunt.Min < shunt.Max && shunt.Min + shunt.Step > shunt.Max + 1e-9,
            shunt => $"the shunt at bus {study.Network.Buses[shunt.Bus].Number} stays at {shunt.Min} MVAr, because its step of {shunt.Step} is wider than its range"),
        First(study.Shunts, shunt => shunt is { Min: 0, Max: 0 },
            shunt => $"the shunt at bus {study.Network.Buses[shunt.Bus].Number} has a size of 0, so there is nothing to set"),
    ];

    private static string?[] OfSecurity(OpfProblem problem)
    {
        var (security, topology) = (problem.Study.Security, problem.Model.Topology);
        var named = security.Outages.CountBy(outage => outage.Kind).ToDictionary();
        return
        [
            security.Outages.Length == 0 && (security.Excepted.Length > 0 || security with { Outages = Plain.Outages, Excepted = Plain.Excepted } != Plain)
                ? "'security' names no outage, so none is enforced. It replaces the whole of any 'security' that the study extends" : null,
            First(security.Outages, outage => InService(outage.Kind) is var rows && !rows[outage.Row] && named[outage.Kind] < rows.Length,
                outage => $"outages of equipment that is out of service, such as {outage}, are passed over"),
            security.RatingScale > LargestLikelyScale
                ? $"ratingScale is a factor, so after an outage ratings are {security.RatingScale} times their own" : null,
            problem.Outages.Length > 0 && security.Limits.HasFlag(LimitGroups.Flow) && problem.OutageLimits.RatedBranches.Length == 0
                ? "no branch has a rating, so no flow is limited" : null,
        ];

        bool[] InService(OutageKind kind) => kind == OutageKind.Branch ? topology.Closed : topology.Running;
    }

    private static string?[] OfWeather(StudySpec study) =>
    [
        study.Scenarios.Any(scenario => scenario.WindSpeed + scenario.Irradiance > 0) && study.Models.Values.All(models => models.Plant() is null)
            ? "the scenarios give weather, but no unit has a 'wind' or 'solar' model to feel it" : null,
    ];

    private static string? First<T>(IEnumerable<T> items, Func<T, bool> test, Func<T, string> say) => items.Where(test).Select(say).FirstOrDefault();
}
