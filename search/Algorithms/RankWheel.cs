namespace OpfCluster.Search.Algorithms;

/// <summary>A roulette wheel over ranks, whose slots narrow in equal steps from the best to the worst.</summary>
internal static class RankWheel
{
    /// <summary>A rank below <paramref name="count"/>, where rank r has a chance in proportion to count − r.</summary>
    public static int Spin(int count, Rng random)
    {
        // Of the pairs of distinct numbers from 0 to count, count − r have r as the smaller.
        int first = random.Below(count + 1);
        return Math.Min(first, random.Other(count + 1, first));
    }
}
