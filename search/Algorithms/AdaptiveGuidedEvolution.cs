namespace OpfCluster.Search.Algorithms;

/// <summary>
/// AGDE (Mohamed and Mohamed, 2019), the AGDEA of Castañón et al. A middling member moves along the line from one of
/// the worst to one of the best, and the crossover rate comes from a low or a high range, as each has succeeded so far.
/// Castañón et al. only outline it, so the ranges are those of public MATLAB implementations.
/// </summary>
internal sealed class AdaptiveGuidedEvolution : DifferentialEvolution
{
    /// <summary>Added to each range's success rate, so that a range that has had no success stays in play.</summary>
    private const double SuccessRateFloor = 0.01;

    /// <summary>The range from which F is drawn for each mutant.</summary>
    private static readonly (double Least, double Most) Amplifications = (0.1, 1);

    /// <summary>The low range of Cr, with which a trial changes few coordinates.</summary>
    private static readonly (double Least, double Most) LowCrossoverRates = (0.05, 0.15);

    /// <summary>The high range of Cr, with which a trial changes nearly all.</summary>
    private static readonly (double Least, double Most) HighCrossoverRates = (0.9, 1);

    private static readonly Parameter Share =
        new("p", 0.1, 0.01, 0.45, "the share of the population that counts as best, and as worst");

    public static Algorithm Definition { get; } = new(
        Name: "agde",
        Summary: "Adaptive guided differential evolution",
        Source: Papers.Castanon,
        State: typeof(AdaptiveGuidedEvolution),
        Population: PaperPopulation,
        Parameters: [Share]);

    /// <summary>
    /// The chance of the low range: the mean, over the generations, of its part in the two ranges' success rates. In a
    /// search that is resumed from its population alone, the earlier generations count as even.
    /// </summary>
    public double LowChance { get; set; } = 0.5;

    public override IEnumerable<Batch> Generation(SearchContext context)
    {
        int[] order = context.Ranking.Order(Population);
        bool[] usesLow = [.. Population.Select(_ => context.Random.Chance(LowChance))];
        var trials = new Batch(Population.Select((target, i) => GuidedTrial(target, usesLow[i], order, context)));
        yield return trials;

        bool[] won = Select(trials, context.Ranking);
        double lowRate = SuccessRate(won.Where((_, i) => usesLow[i]));
        double highRate = SuccessRate(won.Where((_, i) => !usesLow[i]));
        double lowShare = lowRate / (lowRate + highRate);
        LowChance += (lowShare - LowChance) / (context.Generation + 1);
    }

    private static double SuccessRate(IEnumerable<bool> outcomes) =>
        SuccessRateFloor + outcomes.DefaultIfEmpty(false).Average(won => won ? 1.0 : 0);

    private double[] GuidedTrial(Candidate target, bool usesLow, int[] order, SearchContext context)
    {
        var random = context.Random;
        int size = order.Length;
        int atEachEnd = Math.Clamp(context.ShareOf(Share, size), 1, (size - 1) / 2);
        int best = order[random.Below(atEachEnd)];
        int worst = order[size - 1 - random.Below(atEachEnd)];
        int middling = order[atEachEnd + random.Below(size - 2 * atEachEnd)];

        double f = random.Uniform(Amplifications.Least, Amplifications.Most);
        var rates = usesLow ? LowCrossoverRates : HighCrossoverRates;
        double rate = random.Uniform(rates.Least, rates.Most);
        return Trial(target, Mutant(middling, f, best, worst), rate, random);
    }
}
