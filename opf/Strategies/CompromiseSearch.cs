using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Studies;
using OpfCluster.Search.Fronts;

namespace OpfCluster.Opf.Strategies;

/// <summary>
/// A last look for settings that dominate the best compromise, among small changes of its continuous controls. It
/// follows the surrogate of Qian and Chen: see docs/algorithms.md.
/// </summary>
internal sealed class CompromiseSearch(
    Incumbent compromise, int[] workingSet, ProblemEvaluator evaluator, SearchPlan plan)
{
    /// <summary>The settings that a surrogate is trained on: enough for a small network, and quickly solved.</summary>
    private const int Samples = 400;

    /// <summary>The settings that are looked at. A surrogate pays only if they far outnumber its samples.</summary>
    private const int Screened = 20_000;

    /// <summary>The settings that go on to the next stage. In the last, each costs a sweep of every outage.</summary>
    private const int Proposals = 50;

    /// <summary>The most that a control moves, as a share of its range. Further off, hardly any is feasible.</summary>
    private const double Spread = 0.01;

    /// <summary>The settings that are held in memory at once.</summary>
    private const int BatchSize = 1000;

    /// <summary>Keeps a relative gain finite where an objective is 0.</summary>
    private const double SmallestObjective = 1e-12;

    /// <summary>Islands and trials use the streams from 0 up.</summary>
    private const int RandomStream = -1;

    private readonly Rng random = new(plan.Spec.Seed, RandomStream);

    /// <summary>The evaluations that it takes, which are kept back from the budget.</summary>
    public static int Cost(SurrogateUse use) => use switch
    {
        SurrogateUse.Off => 0,
        SurrogateUse.Network => Samples + Proposals,
        _ => Screened,
    };

    /// <summary>Settings that real power flows have shown to dominate it. They have yet to face all outages.</summary>
    public async Task<double[][]> ProposeAsync()
    {
        var positions = plan.Spec.Surrogate == SurrogateUse.Network
            ? await ScreenBySurrogateAsync()
            : Neighbours(Screened);

        List<Candidate> dominating = [];
        foreach (double[][] batch in positions.Chunk(BatchSize))
            dominating.AddRange((await JudgeAsync(batch)).Where(DominatesCompromise));

        var ranked = dominating.OrderByDescending(candidate => Lead(candidate.Verdict.Objectives));
        return [.. ranked.Take(Proposals).Select(candidate => candidate.Position)];
    }

    private async Task<IEnumerable<double[]>> ScreenBySurrogateAsync()
    {
        var judged = await JudgeAsync([.. Neighbours(Samples)]);
        Candidate[] samples = [.. judged.Where(sample => sample.Verdict.Objectives.All(double.IsFinite))];
        if (samples.Length < Samples / 2)
            return [];

        var surrogate = Surrogate.Train(samples, random);
        return Neighbours(Screened).OrderByDescending(position => Lead(surrogate.Predict(position))).Take(Proposals);
    }

    private IEnumerable<double[]> Neighbours(int count) =>
        Enumerable.Range(0, count).Select(_ => compromise.Position.Select(Perturb).ToArray());

    private double Perturb(double position, int control)
    {
        bool isStepped = evaluator.Problem.Controls.Searched[control].Steps > 0;
        return isStepped ? position : Math.Clamp(position + random.Uniform(-Spread, Spread), 0, 1);
    }

    private bool DominatesCompromise(Candidate candidate) =>
        candidate.Verdict.IsFeasible && Pareto.Dominates(candidate.Verdict.Objectives, compromise.Objectives);

    /// <summary>The smallest relative gain over the objectives: above 0 for a setting that dominates.</summary>
    private double Lead(double[] objectives) => objectives
        .Zip(compromise.Objectives, (value, old) => (old - value) / Math.Max(SmallestObjective, Math.Abs(old)))
        .Min();

    private async Task<IEnumerable<Candidate>> JudgeAsync(double[][] positions)
    {
        var verdicts = await evaluator.JudgeAsync(positions, compromise.Voltages, workingSet);
        return positions.Zip(verdicts, (position, verdict) => new Candidate(position, verdict));
    }
}
