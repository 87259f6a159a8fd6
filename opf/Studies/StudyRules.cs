namespace OpfCluster.Opf.Studies;

/// <summary>What a study's limits and objectives must satisfy, beyond what a power flow needs.</summary>
internal static class StudyRules
{
    public static void Check(StudySpec study, Origin objectives, Origin security)
    {
        var network = study.Network;
        var topology = new Topology(network);
        foreach (var (row, bus) in network.Buses.Index().Where(bus => topology.Live[bus.Index]))
        {
            Ordered(bus.Vmin, bus.Vmax, bus.Origin, $"bus {bus.Number}", "vmin", "vmax");
            if (topology.HasUnit[row] && bus.Vmax <= 0)
                throw bus.Origin.Error($"bus {bus.Number} has a unit, but its vmax is {bus.Vmax}");
            Ordered(study.Security.Vmin ?? bus.Vmin, study.Security.Vmax ?? bus.Vmax, security, $"after an outage, bus {bus.Number}", "voltage min", "max");
        }
        foreach (var (row, unit) in network.Generators.Index().Where(unit => topology.Running[unit.Index]))
        {
            Ordered(unit.Pmin, unit.Pmax, unit.Origin, $"generator {row + 1}", "pmin", "pmax");
            Ordered(unit.Qmin, unit.Qmax, unit.Origin, $"generator {row + 1}", "qmin", "qmax");
            if (unit.Cost is null && study.ModelsOf(row).Plant() is null && study.Objectives.Contains(Objective.Cost))
                throw (objectives.File is null ? network.Origin : objectives)
                    .Error($"the objective is cost, but generator {row + 1} has none: add gencost to the case, set 'cost' under edit, or use 'objectives: [loss]'");
        }
        if ((study.Objectives.Contains(Objective.Emission) || study.CarbonTax > 0)
            && !study.Models.Any(unit => topology.Running[unit.Key] && unit.Value.Emission is not null))
            throw objectives.Error("emission is to be minimised or taxed, but no running generator has 'emission' coefficients: set them under edit");
        foreach (var (row, branch) in network.Branches.Index().Where(branch => topology.Closed[branch.Index]))
        {
            Ordered(branch.AngleMin, branch.AngleMax, branch.Origin, $"branch {row + 1}", "angmin", "angmax",
                ". If these columns hold something else, clear them with 'edit: {branches: [{select: all, angmin: 0, angmax: 0}]}'");
        }
    }

    private static void Ordered(double low, double high, Origin origin, string owner, string lowName, string highName, string advice = "")
    {
        if (low > high || double.IsPositiveInfinity(low) || double.IsNegativeInfinity(high))
            throw origin.Error($"{owner} has {lowName} {low} above {highName} {high}{advice}");
    }
}
