using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Input;
using OpfCluster.Opf.Studies;
using OpfCluster.Search.Fronts;

namespace OpfCluster.Opf.Strategies;

/// <summary>
/// A last look for settings that dominate the best compromise, among small changes of its continuous controls. It
/// follows Table X of Qian and Chen.
/// </summary>
internal sealed class CompromiseSearch(
    Incumbent compromise, int[] workingSet, ProblemEvaluator evaluator, SearchPlan plan)
{
    /// <summary>The settings that the networks are trained and tested on, as in the paper.</summary>
    private const int Samples = 1000;

    /// <summary>Nbp, which the paper does not print. A surrogate pays only if it far exceeds the samples.</summary>
    private const int Screened = 20_000;

    /// <summary>The most that go on to the next stage. In the last, each costs a sweep of every outage.</summary>
    private const int MostProposals = 50;

    /// <summary>The most that a control moves, as a share of its value: the paper's 0.999 to 1.001.</summary>
    private const double Spread = 0.001;

    /// <summary>The settings that are held in memory at once.</summary>
    private const int BatchSize = 1000;

    /// <summary>Keeps a relative gain finite where an objective is 0.</summary>
    private const double SmallestObjective = 1e-12;

    /// <summary>Islands and trials use the streams from 0 up.</summary>
    private const int RandomStream = -1;

    private readonly Rng random = new(plan.Spec.Seed, RandomStream);

    /// <summary>The settings that real power flows have judged.</summary>
    public int Evaluations { get; private set; }

    /// <summary>Null unless networks have been trained.</summary>
    public SurrogateReport? Report { get; private set; }

    private ControlSpace Controls => evaluator.Problem.Controls;

    /// <summary>The most evaluations that it takes, which are kept back from the budget.</summary>
    public static int Cost(SurrogateUse use) => use switch
    {
        SurrogateUse.Off => 0,
        SurrogateUse.Network => Samples + MostProposals,
        _ => Screened,
    };

    /// <summary>Settings that real power flows have shown to dominate it. They have yet to face all outages.</summary>
    public Task<double[][]> ProposeAsync() =>
        plan.Spec.Surrogate == SurrogateUse.Network ? ScreenBySurrogateAsync() : ConfirmAsync(Neighbours(Screened));

    private async Task<double[][]> ScreenBySurrogateAsync()
    {
        var judged = await JudgeAsync([.. Neighbours(Samples)]);
        Candidate[] samples = [.. judged.Where(sample => sample.Verdict.Objectives.All(double.IsFinite))];
        if (samples.Length < Samples / 2)
            return [];

        var contest = new SurrogateContest(samples, random);
        var predictions = Neighbours(Screened)
            .Select(position => new Candidate(position, new Verdict(contest.Winner.Predict(position))));
        double[][] proposed = Foremost(predictions.Where(DominatesCompromise));
        double[][] confirmed = await ConfirmAsync(proposed);

        Report = new SurrogateReport([.. ErrorsOf(contest)], contest.Chosen + 1, proposed.Length, confirmed.Length);
        return confirmed;
    }

    private async Task<double[][]> ConfirmAsync(IEnumerable<double[]> positions)
    {
        List<Candidate> dominating = [];
        foreach (double[][] batch in positions.Chunk(BatchSize))
            dominating.AddRange((await JudgeAsync(batch)).Where(DominatesCompromise));
        return Array.ConvertAll(Foremost(dominating), Controls.SettingAt);
    }

    private double[][] Foremost(IEnumerable<Candidate> candidates)
    {
        var ranked = candidates.OrderByDescending(candidate => Lead(candidate.Verdict.Objectives));
        return [.. ranked.Take(MostProposals).Select(candidate => candidate.Position)];
    }

    private IEnumerable<SurrogateError> ErrorsOf(SurrogateContest contest)
    {
        foreach (var (network, byObjective) in contest.Errors.Index())
        {
            foreach (var (objective, errors) in evaluator.Problem.Study.Objectives.Zip(byObjective))
                yield return new SurrogateError(network + 1, Names.Of(objective), errors.Rmse, errors.Mae, errors.Mape);
        }
    }

    private IEnumerable<double[]> Neighbours(int count) =>
        Enumerable.Range(0, count).Select(_ => Controls.PositionOf(compromise.Setting).Select(Perturb).ToArray());

    private double Perturb(double position, int place)
    {
        var control = Controls.Searched[place];
        if (control.Steps > 0)
            return position;
        double factor = 1 + random.Uniform(-Spread, Spread);
        return control.PositionOf(factor * control.ValueAt(position));
    }

    private bool DominatesCompromise(Candidate candidate) =>
        candidate.Verdict.IsFeasible && Pareto.Dominates(candidate.Verdict.Objectives, compromise.Objectives);

    /// <summary>The smallest relative gain over the objectives: above 0 for a setting that dominates.</summary>
    private double Lead(double[] objectives) => objectives
        .Zip(compromise.Objectives, (value, old) => (old - value) / Math.Max(SmallestObjective, Math.Abs(old)))
        .Min();

    private async Task<IEnumerable<Candidate>> JudgeAsync(double[][] positions)
    {
        Evaluations += positions.Length;
        var verdicts = await evaluator.JudgeAsync(positions, compromise.Voltages, workingSet);
        return positions.Zip(verdicts, (position, verdict) => new Candidate(position, verdict));
    }
}
