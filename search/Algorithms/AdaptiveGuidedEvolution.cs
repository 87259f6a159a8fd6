namespace OpfCluster.Search.Algorithms;

/// <summary>
/// AGDE (Mohamed and Mohamed, 2019), the paper's AGDEA. A middling member moves along the line from one of the worst to one of
/// the best, and the crossover rate comes from a low or a high range, as each has succeeded so far.
/// </summary>
internal sealed class AdaptiveGuidedEvolution : DifferentialEvolution
{
    private static readonly Parameter Share = new("p", 0.1, 0.01, 0.45, "the share of the population that counts as best, and as worst");

    public static Algorithm Definition { get; } = new("agde", "Adaptive guided differential evolution",
        Castanon, typeof(AdaptiveGuidedEvolution), PaperPopulation, [Share]);

    /// <summary>The chance of the low range: the mean, over the generations, of its part in the two ranges' success rates.</summary>
    public double LowChance { get; set; } = 0.5;

    public override IEnumerable<Batch> Generation(SearchContext context)
    {
        var (random, size) = (context.Random, Population.Count);
        int[] order = context.Ranking.Order(Population);
        int ends = Math.Clamp((int)Math.Round(context.Parameter(Share) * size), 1, (size - 1) / 2);
        bool[] low = [.. Population.Select(_ => random.Chance(LowChance))];
        var trials = new Batch(Population.Select((target, i) =>
        {
            int best = order[random.Below(ends)], worst = order[size - 1 - random.Below(ends)], middle = order[ends + random.Below(size - 2 * ends)];
            return Trial(target, Mutant(middle, random.Uniform(0.1, 1), best, worst), low[i] ? random.Uniform(0.05, 0.15) : random.Uniform(0.9, 1), random);
        }));
        yield return trials;

        bool[] won = Select(trials, context.Ranking);
        // The 0.01 keeps a range that has had no success in play.
        double SuccessRate(bool range) => 0.01 + won.Where((_, i) => low[i] == range).Select(success => success ? 1.0 : 0).DefaultIfEmpty().Average();
        double lowRate = SuccessRate(true), highRate = SuccessRate(false);
        LowChance += (lowRate / (lowRate + highRate) - LowChance) / (context.Generation + 1);
    }
}
