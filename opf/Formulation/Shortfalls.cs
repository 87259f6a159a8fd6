using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation;

/// <summary>Finds the load that no dispatch can meet, which needs no search to tell.</summary>
internal static class Shortfalls
{
    /// <summary>A study may have thousands of scenarios or islands, and a few make the point.</summary>
    private const int MostNamed = 10;

    /// <summary>A sentence for each island, in each scenario, whose load is above its capacity.</summary>
    public static string[] Of(OpfProblem problem)
    {
        var study = problem.Study;
        var sentences = study.Scenarios.Length == 0
            ? Within(study, problem.Model, "")
            : study.Scenarios.SelectMany(InScenario);
        return [.. sentences.Take(MostNamed)];

        IEnumerable<string> InScenario(Scenario scenario, int place) =>
            Within(scenario.ApplyTo(study), problem.Model, $"in scenario {place + 1} ");
    }

    private static IEnumerable<string> Within(StudySpec study, GridModel model, string when)
    {
        var generators = study.Network.Generators;
        var load = new double[model.Topology.IslandCount];
        foreach (var (row, bus) in study.Network.Buses.Index())
        {
            if (model.Topology.Live[row])
                load[model.Topology.IslandOf[row]] += bus.Pd;
        }

        foreach (var (island, units) in model.UnitsOfIsland.Index())
        {
            double capacity = units.Sum(row => CapacityOf(row, model.Roles.Slacks[island]));
            if (load[island] <= capacity)
                continue;
            string where = load.Length > 1 ? $" in the island of bus {generators[units[0]].Bus}" : "";
            yield return $"{when}the load{where}, {load[island]:0.##} MW, is above the capacity of all running units, "
                + $"{capacity:0.##} MW: no setting can be feasible";
        }

        double CapacityOf(int row, int slack) => study.GeneratorPower || row == slack || model.FeedsIsland(row)
            ? generators[row].DispatchLimits.Most
            : generators[row].Pg;
    }
}
