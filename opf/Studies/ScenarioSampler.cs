using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>Reads <c>scenarios.sample</c>: Monte Carlo draws of load and weather, cut down by backward reduction.</summary>
internal static class ScenarioSampler
{
    private const int MostDraws = 20_000;

    public static Scenario[] Read(Node node, Plant[] plants)
    {
        var sample = node.Section("count", "keep", "load", "darkShare", "seed");
        int count = (int)sample.Required("count").Whole(1, MostDraws),
            keep = (int)sample.Required("keep").Whole(1, Math.Min(count, ScenarioTable.MostScenarios));
        var load = sample.Inner("load", "mean", "sd");
        double mean = load["mean"]?.Number(0, 10) ?? 1, deviation = load["sd"]?.Number(0, 10) ?? 0, darkShare = sample["darkShare"]?.Number(0, 1) ?? 0;
        if (plants.OfType<WindFarm>().DistinctBy(farm => (farm.Shape, farm.Scale)).Count() > 1
            || plants.OfType<SolarPlant>().DistinctBy(plant => (plant.Mu, plant.Sigma)).Count() > 1)
            throw node.Error("one wind speed and one irradiance serve all plants, so to be sampled, plants of a kind must share their distribution");

        var random = new Rng(sample["seed"]?.Whole(0, long.MaxValue) ?? 1);
        return Reduce([.. Enumerable.Range(0, count).Select(_ => new Scenario(
            Math.Max(0, mean + deviation * random.Normal()), Draw<WindFarm>(), random.Chance(darkShare) ? 0 : Draw<SolarPlant>(), 1.0 / count))], keep);

        double Draw<T>() where T : Plant => plants.OfType<T>().FirstOrDefault()?.Quantile(1 - random.Uniform()) ?? 0;
    }

    /// <summary>
    /// Drops, one by one, the scenario with the least probability × distance to its nearest neighbour, which inherits that
    /// probability. Each quantity is measured in its own standard deviations, or the irradiance would outweigh the rest.
    /// </summary>
    public static Scenario[] Reduce(Scenario[] scenarios, int keep)
    {
        double[] load = Standardise(scenario => scenario.Load), wind = Standardise(scenario => scenario.WindSpeed),
            sun = Standardise(scenario => scenario.Irradiance);
        double[] probability = Array.ConvertAll(scenarios, scenario => scenario.Probability), distance = new double[scenarios.Length];
        List<int> left = [.. Enumerable.Range(0, scenarios.Length)];
        var nearest = new int[scenarios.Length];
        left.ForEach(FindNearest);
        while (left.Count > keep)
        {
            int dropped = left.MinBy(i => probability[i] * distance[i]);
            left.Remove(dropped);
            probability[nearest[dropped]] += probability[dropped];
            left.FindAll(i => nearest[i] == dropped).ForEach(FindNearest);
        }
        return [.. left.Select(i => scenarios[i] with { Probability = probability[i] })];

        // The search starts just after the scenario itself, so that equal ones do not all lean on the same neighbour.
        void FindNearest(int i)
        {
            double least = double.MaxValue;
            for (int k = 1, own = left.BinarySearch(i); k < left.Count && least > 0; k++)
            {
                int j = left[own + k < left.Count ? own + k : own + k - left.Count];
                double squared = (load[i] - load[j]) * (load[i] - load[j]) + (wind[i] - wind[j]) * (wind[i] - wind[j]) + (sun[i] - sun[j]) * (sun[i] - sun[j]);
                if (squared < least)
                    (least, nearest[i]) = (squared, j);
            }
            distance[i] = Math.Sqrt(least);
        }

        double[] Standardise(Func<Scenario, double> quantity)
        {
            double deviation = MathNet.Numerics.Statistics.Statistics.PopulationStandardDeviation(scenarios.Select(quantity));
            return Array.ConvertAll(scenarios, scenario => deviation > 1e-12 ? quantity(scenario) / deviation : 0);
        }
    }
}
