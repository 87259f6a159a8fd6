using System.Numerics;

namespace OpfCluster.Search.Algorithms;

/// <summary>
/// An orthogonal experiment (section 2.3 of Bai et al.). Each coordinate is a factor, whose two levels come from two
/// positions.
/// </summary>
internal static class OrthogonalDesign
{
    /// <summary>The test solutions, one for each row.</summary>
    public static IEnumerable<double[]> Trials(double[] first, double[] second)
    {
        var rows = Enumerable.Range(0, Rows(first.Length));
        return rows.Select(row => Mix(first, second, factor => IsSecondLevel(row, factor)));
    }

    /// <summary>
    /// Factor analysis: each factor takes the level whose trials did better in sum. A trial scores its rank, because
    /// under constraints there is no one fitness to add up, and a failed trial has none.
    /// </summary>
    public static double[] Predict(double[] first, double[] second, IReadOnlyList<Candidate> trials, Ranking ranking)
    {
        int[] ranks = Ranks(trials, ranking);
        return Mix(first, second, factor => SecondLevelDidBetter(factor, ranks));
    }

    /// <summary>M = 2^⌈log₂(D + 1)⌉, the rows of the array L_M(2^D).</summary>
    private static int Rows(int factors) => (int)BitOperations.RoundUpToPowerOf2((uint)factors + 1);

    /// <summary>An entry of the array. Any two columns hold each pair of levels equally often.</summary>
    private static bool IsSecondLevel(int row, int factor) =>
        BitOperations.PopCount((uint)(row & (factor + 1))) % 2 == 1;

    /// <summary>How many trials beat each one, so equals share a rank.</summary>
    private static int[] Ranks(IReadOnlyList<Candidate> trials, Ranking ranking)
    {
        int[] order = ranking.Order(trials);
        var ranks = new int[trials.Count];
        for (int i = 1; i < order.Length; i++)
        {
            int previous = order[i - 1];
            int trial = order[i];
            ranks[trial] = ranking.Beats(trials[previous], trials[trial]) ? i : ranks[previous];
        }
        return ranks;
    }

    private static bool SecondLevelDidBetter(int factor, int[] ranks)
    {
        long secondLessFirst = 0;
        for (int row = 0; row < ranks.Length; row++)
            secondLessFirst += IsSecondLevel(row, factor) ? ranks[row] : -ranks[row];
        return secondLessFirst < 0;
    }

    private static double[] Mix(double[] first, double[] second, Func<int, bool> takesSecond) =>
        [.. first.Select((x, factor) => takesSecond(factor) ? second[factor] : x)];
}
