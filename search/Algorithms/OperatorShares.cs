using OpfCluster.Search.Algebra;

namespace OpfCluster.Search.Algorithms;

/// <summary>How MODE's operators share its population (Sallam et al., section 3.2).</summary>
internal static class OperatorShares
{
    /// <summary>Eq. 36's floor on a share, so that an operator that does badly now can still prove itself.</summary>
    private const double LeastShare = 0.1;

    /// <summary>Eq. 36's cap on a share.</summary>
    private const double MostShare = 0.9;

    /// <summary>Algorithm 1, line 7: each member's operator, at random. Every operator gets a member.</summary>
    public static int[] Assign(double[] shares, int members, Rng random)
    {
        var operatorOf = new int[members];
        int assigned = 0;
        double cumulativeShare = 0;
        for (int op = 0; op < shares.Length; op++)
        {
            cumulativeShare += shares[op];
            int laterOperators = shares.Length - 1 - op;
            int end = Math.Clamp((int)Math.Round(cumulativeShare * members), assigned + 1, members - laterOperators);

            // An inside-out Fisher–Yates shuffle.
            for (; assigned < end; assigned++)
            {
                int index = random.Below(assigned + 1);
                operatorOf[assigned] = operatorOf[index];
                operatorOf[index] = op;
            }
        }
        return operatorOf;
    }

    /// <summary>The next shares, by the quality and the diversity of each operator's members.</summary>
    public static double[] Adapt(Candidate[][] groups, SearchContext context)
    {
        // Eq. 31. The smaller it is, the better.
        Candidate[] bests = Array.ConvertAll(groups, group => group.Min(context.Ranking)!);
        double[] quality = Normalise(bests.Select(best => best.Verdict.Objectives[0]));

        // Eq. 32 and 33.
        double[] diversity = Normalise(groups.Zip(bests, MeanDistance));

        // Eq. 34 and 35: diversity counts at first, and quality in the end.
        double c = 1 - context.Progress;
        double[] improvement = Normalise(quality.Zip(diversity, (q, d) => (1 - c) * (1 - q) + c * d));

        // Eq. 36.
        return Normalise(improvement.Select(share => Math.Clamp(share, LeastShare, MostShare)));
    }

    private static double MeanDistance(Candidate[] group, Candidate best) =>
        group.Average(member => Vectors.Distance(member.Position, best.Position));

    /// <summary>Each value's part of the sum, or equal parts where that has no meaning.</summary>
    private static double[] Normalise(IEnumerable<double> values)
    {
        double[] parts = [.. values];
        double sum = parts.Sum();
        bool meaningful = sum > 0 && double.IsFinite(sum) && parts.Min() >= 0;
        return Array.ConvertAll(parts, part => meaningful ? part / sum : 1.0 / parts.Length);
    }
}
