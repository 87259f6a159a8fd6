using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation;

/// <summary>
/// What the user should know before reading a result: above all, what a study allows but its author may not have meant.
/// Each kind is said once, of its first instance.
/// </summary>
internal sealed class StudyWarnings
{
    /// <summary>Where a warning advises this, a summary does not also advise leaving outages out.</summary>
    public const string AutomaticResponse = "response: automatic";

    /// <summary>Emergency ratings are within a few times the normal ones. A larger scale is likely per cent.</summary>
    private const double LargestLikelyScale = 10;

    private readonly OpfProblem problem;
    private readonly StudySpec study;
    private readonly List<string> warnings = [];

    private StudyWarnings(OpfProblem problem)
    {
        this.problem = problem;
        study = problem.Study;
    }

    public static IReadOnlyList<string> Of(OpfProblem problem)
    {
        var slips = new StudyWarnings(problem);
        slips.CheckUnits();
        slips.CheckBranches();
        slips.CheckControls();
        slips.CheckSecurity();
        slips.CheckWeather();
        return
        [
            .. problem.Study.Network.Warnings,
            .. problem.Model.Roles.Warnings,
            .. problem.Model.Regulators.Warnings(),
            .. slips.warnings,
            .. Shortfalls.Of(problem),
        ];
    }

    private void CheckUnits()
    {
        var units = study.Network.Generators;
        int[] running = problem.Model.RunningUnits;

        var model = problem.Model;
        WarnOfFirst(running.Where(HasNoPowerFactor), row =>
            $"a dispatchable load with neither reactive limit at 0, such as generator {row + 1}, has no power factor: "
            + "its reactive power is free within its limits");
        var tripped = problem.Outages.Where(_ => model.RespondsAutomatically).SelectMany(outage => outage.Units);
        WarnOfFirst(model.DispatchableLoads.Intersect(tripped), row =>
            $"the outage of a dispatchable load, such as generator {row + 1}, takes its active power alone");
        if (problem.Outages.Length > 0)
            CheckSlacks();

        if (study.GeneratorPower)
            return;
        var scheduled = running.Except(problem.Model.Roles.Slacks)
            .Where(row => !FollowsWeather(row) && units[row].DcLine is null);
        WarnOfFirst(scheduled.Where(IsOutsideLimits), row =>
            "with generatorPower off, units stay at their pg even outside their limits, "
            + $"as generator {row + 1} does at {units[row].Pg} MW");

        bool HasNoPowerFactor(int row) =>
            units[row] is { IsDispatchableLoad: true, ReactivePerActive: null } && units[row].Qmin < units[row].Qmax;

        bool IsOutsideLimits(int row) => units[row].Pg < units[row].Pmin || units[row].Pg > units[row].Pmax;

        bool FollowsWeather(int row) => study.Scenarios.Length > 0 && study.ModelsOf(row).Plant() is not null;
    }

    private void CheckSlacks()
    {
        var model = problem.Model;
        WarnOfFirst(model.Roles.Slacks.Where(slack => model.FollowerOf[slack] is not null), row =>
            $"{model.Labels.Unit(row)} balances its island. After an outage its other end keeps its intact power");
        WarnOfFirst(model.UnitsOfIsland.Where(HasNoResponse), units =>
            $"no unit in the island of bus {study.Network.Generators[units[0]].Bus} has a participation above 0, "
            + "so nothing balances it after an outage, and its power flow collapses");
        if (!problem.OutageLimits.Rules.Enforces(LimitGroups.Active))
            return;
        WarnOfFirst(model.Roles.Slacks.Where(slack => model.Units[slack].Pmin == model.Units[slack].Pmax), row =>
            $"the slack, {model.Labels.Unit(row)}, has no range of output, so it cannot take up the change of losses "
            + $"that any outage brings: with '{AutomaticResponse}' under security, all units share that");

        bool HasNoResponse(int[] units) =>
            model.RespondsAutomatically && Array.TrueForAll(units, row => model.Units[row].Participation == 0);
    }

    private void CheckBranches()
    {
        var branches = study.Network.Branches;
        int[] closed = problem.Model.ClosedBranches;
        WarnOfFirst(closed.Where(row => branches[row] is { RateA: < 0 } or { RateB: < 0 } or { RateC: < 0 }), row =>
            $"a negative rating, as on branch {row + 1}, is taken as none");
        WarnOfFirst(closed.Where(row => double.IsNaN(branches[row].RateA)), row =>
            $"a rating of NaN, as on branch {row + 1}, is taken as none");
        WarnOfFirst(closed.Where(row => (branches[row].AngleMin == 0) != (branches[row].AngleMax == 0)), row =>
            $"an angle limit of 0 on one side only, as on branch {row + 1}, is a limit: write -360 or 360 for none");
    }

    private void CheckControls()
    {
        var stuck = problem.Controls.All.Where(control => control.Min < control.Max && control.Range == 0);
        foreach (var control in stuck.DistinctBy(control => control.GetType()))
        {
            var wording = control.Describe(problem.Model);
            warnings.Add($"the {wording.Subject} stays at {control.Min} {wording.Unit}, "
                + $"because its step of {control.Step} is wider than its range");
        }
        WarnOfFirst(study.Shunts.Where(shunt => shunt is { Min: 0, Max: 0 }), shunt =>
            $"the shunt at bus {study.Network.Buses[shunt.Bus].Number} has a size of 0, so there is nothing to set");
    }

    private void CheckSecurity()
    {
        var security = study.Security;
        if (security.NamesNoOutage && security.Unchecked.Length == 0)
        {
            warnings.Add("'security' names no outage, so none is enforced. "
                + "It replaces the whole of any 'security' that the study extends");
        }

        warnings.AddRange(security.ListWarnings);
        Element[] passedOver = [.. PassedOver()];
        WarnOfFirst(passedOver, element => passedOver.Length == 1
            ? $"the outage of {Named(element)} is passed over, as it is out of service"
            : $"{passedOver.Length:N0} listed elements, such as {Named(element)}, "
                + "are out of service and are passed over");

        if (security.RatingScale > LargestLikelyScale)
        {
            warnings.Add(
                $"ratingScale is a factor, so after an outage ratings are {security.RatingScale} times their own");
        }

        var rules = problem.OutageLimits.Rules;
        bool hasRating = problem.OutageLimits.OfEveryList().Any(list => list.Rules.Ratings.Rated.Length > 0);
        if (problem.Outages.Length > 0 && rules.Enforces(LimitGroups.Flow) && !hasRating)
        {
            warnings.Add(security.Monitor is null
                ? "no branch has a rating, so no flow is limited"
                : "no monitored branch has a rating, so no branch's flow is limited after an outage");
        }
        bool hasBand = problem.OutageLimits.OfEveryList().Any(list => list.Rules.MonitoredNodes.Length > 0);
        if (problem.Outages.Length > 0 && rules.Enforces(LimitGroups.Voltage) && !hasBand)
            warnings.Add("no bus is monitored, so no voltage is held to a band after an outage");
        if (problem.Outages.Length > 0 && security.Rating == Rating.Emergency)
            CheckEmergencyRatings();
    }

    private void CheckEmergencyRatings()
    {
        int[] unrated = Array.FindAll(problem.Model.ClosedBranches, row =>
            study.Network.Branches[row] is { RateA: not > 0 } and ({ RateB: > 0 } or { RateC: > 0 }));
        WarnOfFirst(unrated, row =>
            $"branches with a rating B or C but no rating A ({unrated.Length:N0}), such as "
            + $"{problem.Model.Labels.Branch(row)}, are not limited: 'rating: B' or 'C' holds them to it");
    }

    /// <summary>A transformer that is named as a whole may well have one winding open.</summary>
    private IEnumerable<Element> PassedOver()
    {
        var topology = problem.Model.Topology;
        return study.Security.Outages
            .Where(outage => !outage.Branches.Any(IsLiveWinding))
            .SelectMany(outage => outage.Elements)
            .Where(element => !topology.IsInService(element))
            .Distinct();

        bool IsLiveWinding(int row) => topology.Closed[row] && study.Network.Buses[topology.To[row]].IsStar;
    }

    private string Named(Element element) => problem.Model.Labels.Of(element);

    private void CheckWeather()
    {
        bool hasWeather = study.Scenarios.Any(scenario => scenario.WindSpeed + scenario.Irradiance > 0);
        if (hasWeather && study.Models.Values.All(models => models.Plant() is null))
            warnings.Add("the scenarios give weather, but no unit has a 'wind' or 'solar' model to feel it");
    }

    private void WarnOfFirst<T>(IEnumerable<T> instances, Func<T, string> wording) =>
        warnings.AddRange(instances.Take(1).Select(wording));
}
