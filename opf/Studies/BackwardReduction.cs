namespace OpfCluster.Opf.Studies;

/// <summary>
/// Backward reduction of scenarios, as Castañón et al. (2024) use it after Biswas et al. (2019). It drops, one by
/// one, the scenario with the least probability × distance to its nearest neighbour, which inherits that probability.
/// Each quantity is measured in its own standard deviations, or the irradiance would outweigh the rest.
/// </summary>
internal sealed class BackwardReduction
{
    /// <summary>A quantity whose standard deviation is no more than this counts as constant.</summary>
    private const double LeastDeviation = 1e-12;

    private readonly double[] load;
    private readonly double[] wind;
    private readonly double[] sun;
    private readonly double[] probability;
    private readonly int[] nearest;
    private readonly double[] distanceToNearest;

    /// <summary>The scenarios not yet dropped, in rising order.</summary>
    private readonly List<int> kept;

    private BackwardReduction(Scenario[] scenarios)
    {
        load = Standardise(scenarios, scenario => scenario.Load);
        wind = Standardise(scenarios, scenario => scenario.WindSpeed);
        sun = Standardise(scenarios, scenario => scenario.Irradiance);
        probability = Array.ConvertAll(scenarios, scenario => scenario.Probability);
        nearest = new int[scenarios.Length];
        distanceToNearest = new double[scenarios.Length];

        kept = [.. Enumerable.Range(0, scenarios.Length)];
        kept.ForEach(FindNearest);
    }

    public static Scenario[] Reduce(Scenario[] scenarios, int keep)
    {
        var reduction = new BackwardReduction(scenarios);
        while (reduction.kept.Count > keep)
            reduction.DropOne();
        return [.. reduction.kept.Select(i => scenarios[i] with { Probability = reduction.probability[i] })];
    }

    private static double[] Standardise(Scenario[] scenarios, Func<Scenario, double> quantity)
    {
        var values = scenarios.Select(quantity);
        double deviation = MathNet.Numerics.Statistics.Statistics.PopulationStandardDeviation(values);
        return [.. values.Select(value => deviation > LeastDeviation ? value / deviation : 0)];
    }

    private void DropOne()
    {
        int dropped = kept.MinBy(i => probability[i] * distanceToNearest[i]);
        kept.Remove(dropped);
        probability[nearest[dropped]] += probability[dropped];

        foreach (int i in kept)
        {
            if (nearest[i] == dropped)
                FindNearest(i);
        }
    }

    /// <summary>
    /// The search starts just after the scenario itself and wraps round, so that equal ones do not all lean on the
    /// same neighbour.
    /// </summary>
    private void FindNearest(int i)
    {
        int ownPlace = kept.BinarySearch(i);
        double least = double.MaxValue;
        for (int step = 1; step < kept.Count && least > 0; step++)
        {
            int place = ownPlace + step;
            int other = kept[place < kept.Count ? place : place - kept.Count];
            double squared = SquaredDistance(i, other);
            if (squared < least)
            {
                least = squared;
                nearest[i] = other;
            }
        }
        distanceToNearest[i] = Math.Sqrt(least);
    }

    private double SquaredDistance(int i, int j)
    {
        double inLoad = load[i] - load[j];
        double inWind = wind[i] - wind[j];
        double inSun = sun[i] - sun[j];
        return inLoad * inLoad + inWind * inWind + inSun * inSun;
    }
}
