using System.Numerics;

namespace OpfCluster.Search.Algorithms;

/// <summary>An orthogonal experiment (section 2.3 of Bai et al.). Each coordinate is a factor, whose two levels come from two positions.</summary>
internal static class OrthogonalDesign
{
    /// <summary>M = 2^⌈log₂(D + 1)⌉, the rows of the array L_M(2^D).</summary>
    public static int Rows(int factors) => (int)BitOperations.RoundUpToPowerOf2((uint)factors + 1);

    /// <summary>An entry of the array. Any two columns hold each pair of levels equally often.</summary>
    private static bool IsSecondLevel(int row, int factor) => BitOperations.PopCount((uint)(row & (factor + 1))) % 2 == 1;

    /// <summary>The test solutions, one for each row.</summary>
    public static IEnumerable<double[]> Trials(double[] first, double[] second) =>
        Enumerable.Range(0, Rows(first.Length)).Select(row => Mix(first, second, factor => IsSecondLevel(row, factor)));

    /// <summary>
    /// Factor analysis: each factor takes the level whose trials did better in sum. A trial scores its rank, which equals share,
    /// because under constraints there is no one fitness to add up, and a failed trial has none.
    /// </summary>
    public static double[] Predict(double[] first, double[] second, IReadOnlyList<Candidate> trials, Ranking ranking)
    {
        int[] order = ranking.Order(trials), ranks = new int[trials.Count];
        for (int place = 1; place < order.Length; place++)
            ranks[order[place]] = ranking.Beats(trials[order[place - 1]], trials[order[place]]) ? place : ranks[order[place - 1]];
        return Mix(first, second, factor => ranks.Select((rank, row) => IsSecondLevel(row, factor) ? (long)rank : -rank).Sum() < 0);
    }

    private static double[] Mix(double[] first, double[] second, Func<int, bool> takesSecond) =>
        [.. first.Select((x, factor) => takesSecond(factor) ? second[factor] : x)];
}
