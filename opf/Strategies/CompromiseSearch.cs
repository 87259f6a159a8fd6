using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Studies;
using OpfCluster.Search.Fronts;

namespace OpfCluster.Opf.Strategies;

/// <summary>A last look for settings that dominate the best compromise, among small changes of its continuous controls.</summary>
internal static class CompromiseSearch
{
    private const int Samples = 400, Screened = 20_000, Proposals = 50;
    private const double Spread = 0.01;

    /// <summary>The evaluations that it takes, which are kept back from the budget.</summary>
    public static int Cost(SurrogateUse use) => use == SurrogateUse.Off ? 0 : use == SurrogateUse.Network ? Samples + Proposals : Screened;

    /// <summary>Settings that real power flows have shown to dominate it. They have still to face all outages.</summary>
    public static async Task<double[][]> ProposeAsync(Incumbent compromise, Outage[] critical, Evaluations evaluations, SearchSpec search)
    {
        var (controls, random) = (evaluations.Problem.Controls.Searched, new Rng(search.Seed, -1));
        var proposals = Enumerable.Range(0, Screened).Select(_ => Neighbour());
        if (search.Surrogate == SurrogateUse.Network)
        {
            Candidate[] samples =
                [.. (await JudgeAsync(Enumerable.Range(0, Samples).Select(_ => Neighbour()))).Where(sample => sample.Verdict.Objectives.All(double.IsFinite))];
            if (samples.Length < Samples / 2)
                return [];
            var network = Surrogate.Train(samples, random);
            proposals = proposals.Select(position => (Position: position, Lead: Lead(network.Predict(position))))
                .OrderByDescending(guess => guess.Lead).Take(Proposals).Select(guess => guess.Position);
        }
        List<Candidate> best = [];
        foreach (double[][] batch in proposals.Chunk(1000))
            best.AddRange((await JudgeAsync(batch))
                .Where(candidate => candidate.Verdict.IsFeasible && Pareto.Dominates(candidate.Verdict.Objectives, compromise.Objectives)));
        return [.. best.OrderByDescending(candidate => Lead(candidate.Verdict.Objectives)).Take(Proposals).Select(candidate => candidate.Position)];

        double[] Neighbour() => [.. compromise.Position.Select((x, j) => controls[j].Steps > 0 ? x : Math.Clamp(x + random.Uniform(-Spread, Spread), 0, 1))];

        // The smallest relative gain over the objectives: above 0 for a setting that dominates.
        double Lead(double[] objectives) => objectives.Zip(compromise.Objectives, (value, old) => (old - value) / Math.Max(1e-12, Math.Abs(old))).Min();

        async Task<IEnumerable<Candidate>> JudgeAsync(IEnumerable<double[]> positions)
        {
            double[][] all = [.. positions];
            return all.Zip(await evaluations.JudgeAsync(all, compromise.Voltages, critical), (position, verdict) => new Candidate(position, verdict));
        }
    }
}
