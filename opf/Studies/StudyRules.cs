namespace OpfCluster.Opf.Studies;

/// <summary>What a study's limits and objectives must satisfy, beyond what a power flow needs.</summary>
internal static class StudyRules
{
    private const string AngleAdvice = ". If these columns hold something else, "
        + "clear them with 'edit: {branches: [{select: all, angmin: 0, angmax: 0}]}'";

    /// <param name="study">The study. Only the elements that take part in its power flow are checked.</param>
    /// <param name="objectives">Where an error in its objectives is to point.</param>
    /// <param name="security">Where an error in its limits after an outage is to point.</param>
    public static void Check(StudySpec study, Origin objectives, Origin security)
    {
        var network = study.Network.WithConverters();
        var topology = new Topology(network);

        foreach (var (row, bus) in network.Buses.Index())
        {
            if (!topology.Live[row])
                continue;
            RequireRange(bus.Origin, $"bus {bus.Number}", "v", bus.Vmin, bus.Vmax);
            if (topology.HasUnit[row] && bus.Vmax <= 0)
                throw bus.Origin.Error($"bus {bus.Number} has a unit, but its vmax is {bus.Vmax}");
            foreach (var criteria in study.Security.AllCriteria())
            {
                CheckVoltageLimitsAfterOutage(bus, criteria, security);
                if (criteria.Corrective?.Before is { } before)
                    CheckVoltageLimitsAfterOutage(bus, before, security);
            }
        }

        foreach (var (row, unit) in network.Generators.Index())
        {
            if (!topology.Running[row])
                continue;
            string name = unit.DcLine is int line ? $"DC line {line + 1}" : $"generator {row + 1}";
            RequireRange(unit.Origin, name, "p", unit.Pmin, unit.Pmax);
            RequireRange(unit.Origin, name, "q", unit.Qmin, unit.Qmax);
            if (unit.DcLine is null)
                CheckCost(study, row, objectives);
        }
        if (study is { Security.First: not null } and ({ Objectives.Length: > 1 } or { Scenarios.Length: > 0 }))
            throw security.Error("first outages need a study of one objective and no scenarios");

        CheckEmission(study, topology, objectives);

        foreach (var (row, branch) in network.Branches.Index())
        {
            if (topology.Closed[row])
                RequireRange(branch.Origin, $"branch {row + 1}", "ang", branch.AngleMin, branch.AngleMax, AngleAdvice);
        }
    }

    private static void CheckVoltageLimitsAfterOutage(Bus bus, Security security, Origin origin)
    {
        var (min, max) = security.BandOf(bus);
        if (security.MonitorsBus(bus.Number) && IsEmptyRange(min, max))
            throw origin.Error($"after an outage, bus {bus.Number} has voltage min {min} above max {max}");
    }

    private static void CheckCost(StudySpec study, int row, Origin objectives)
    {
        if (study.Network.Generators[row].CostFault is { } fault && study.Objectives.Contains(Objective.Cost))
            throw fault;
        bool hasCost = study.Network.Generators[row].Cost is not null || study.ModelsOf(row).Plant() is not null;
        if (hasCost || !study.Objectives.Contains(Objective.Cost))
            return;

        // The plain study of a case has no file to point to.
        var origin = objectives.File is null ? study.Network.Origin : objectives;
        if (study.Network.Generators[row] is { IsExternalGrid: true } swing)
        {
            throw origin.Error(
                $"the objective is cost, but swing bus {swing.Bus} has no machine, and so its power has no cost: "
                + $"give it one with 'edit: {{generators: [{{select: [{row + 1}], cost: {{b: ...}}}}]}}'");
        }
        throw origin.Error(
            $"the objective is cost, but generator {row + 1} has none: "
            + (study.Network.Conventions.KeepsCostsApart ? "give 'costs: FILE.rop'" : "add gencost to the case")
            + ", set 'cost' under edit, or use 'objectives: [loss]'");
    }

    private static void CheckEmission(StudySpec study, Topology topology, Origin objectives)
    {
        bool isNeeded = study.Objectives.Contains(Objective.Emission) || study.CarbonTax > 0;
        bool isGiven = study.Models.Any(unit => topology.Running[unit.Key] && unit.Value.Emission is not null);
        if (isNeeded && !isGiven)
        {
            throw objectives.Error(
                "emission is to be minimised or taxed, but no running generator has 'emission' coefficients: "
                + "set them under edit");
        }
    }

    /// <summary>The limits' names are those of their quantity, such as <c>p</c>, with min or max after it.</summary>
    private static void RequireRange(
        Origin origin, string owner, string quantity, double min, double max, string advice = "")
    {
        string? missing = double.IsNaN(min) ? "min" : double.IsNaN(max) ? "max" : null;
        if (missing is not null)
            throw origin.Error($"{quantity}{missing} of {owner} is NaN, and a study needs that limit");
        if (IsEmptyRange(min, max))
            throw origin.Error($"{owner} has {quantity}min {min} above {quantity}max {max}{advice}");
    }

    /// <summary>Whether no finite value lies between two limits.</summary>
    private static bool IsEmptyRange(double low, double high) =>
        low > high || double.IsPositiveInfinity(low) || double.IsNegativeInfinity(high);
}
