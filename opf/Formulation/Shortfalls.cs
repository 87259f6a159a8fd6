using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation;

/// <summary>Finds the load that no dispatch can meet, which needs no search to tell.</summary>
internal static class Shortfalls
{
    private const int MostNamed = 10;

    /// <summary>A sentence for each of the first few islands, in each scenario, whose load is above their capacity.</summary>
    public static string[] Of(StudySpec study, GridModel model) => [.. (study.Scenarios.Length == 0 ? Within(study, model, "")
        : study.Scenarios.SelectMany((scenario, place) => Within(scenario.ApplyTo(study), model, $"in scenario {place + 1} "))).Take(MostNamed)];

    private static IEnumerable<string> Within(StudySpec study, GridModel model, string when)
    {
        var network = study.Network;
        var load = new double[model.Topology.IslandCount];
        foreach (var (row, bus) in network.Buses.Index().Where(bus => model.Topology.Live[bus.Index]))
            load[model.Topology.IslandOf[row]] += bus.Pd;
        foreach (var (piece, units) in model.UnitsOfIsland.Index())
        {
            double capacity =
                units.Sum(row => study.GeneratorPower || row == model.Roles.Slacks[piece] ? network.Generators[row].Pmax : network.Generators[row].Pg);
            string where = load.Length > 1 ? $" in the island of bus {network.Generators[units[0]].Bus}" : "";
            if (load[piece] > capacity)
                yield return $"{when}the load{where}, {load[piece]:0.##} MW, is above the capacity of all running units, {capacity:0.##} MW: no setting can be feasible";
        }
    }
}
