using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Solvers;
using OpfCluster.Opf.Solvers.Outages;
using OpfCluster.Opf.Solvers.Policies;
using OpfCluster.Opf.Solvers.Programs;

namespace OpfCluster.Tests.Opf;

/// <summary>One real step under prices, judged as it is and with its cost made to miss the model's.</summary>
public class StepAcceptanceTests
{
    private static readonly OpfProblem Problem = Study.Parse("""
        case: demo:30
        security: {branches: [5, 9], response: automatic, ratingScale: 0.5, unsecurable: price}
        """).Problem;

    private readonly ProblemEvaluator evaluator = LocalSolves.EvaluatorOf(Problem);

    [Fact]
    public async Task A_step_that_gains_is_taken_without_a_correction()
    {
        var trial = await TrialAsync();

        var (next, descent) = await new PricedDescent().JudgeAsync(
            trial, 1e-8, _ => throw new InvalidOperationException("It needs no correction."), evaluator);

        Assert.True(descent is { IsTaken: true, Promised: > 0 });
        Assert.Equal(trial.To.Iterate.Setting, next.Iterate.Setting);
        Assert.NotEqual(trial.From.Iterate.Setting, next.Iterate.Setting);
    }

    [Fact]
    public async Task A_step_that_loses_is_not_taken_and_the_next_is_damped_more()
    {
        var trial = Losing(await TrialAsync());

        var (next, descent) = await new PricedDescent().JudgeAsync(trial, 1e-8, NoCorrection, evaluator);

        Assert.False(descent.IsTaken);
        Assert.Equal(trial.From.Iterate.Setting, next.Iterate.Setting);
        Assert.True(next.Memory.Damping.OfControls.Min() > trial.From.Memory.Damping.OfControls.Max());
    }

    [Fact]
    public async Task Under_hard_limits_even_a_step_that_loses_is_taken()
    {
        var trial = Losing(await TrialAsync());

        var (next, descent) = await new StepAcceptance().JudgeAsync(trial, 1e-8, NoCorrection, evaluator);

        Assert.Null(descent);
        Assert.Equal(trial.To.Iterate.Setting, next.Iterate.Setting);
    }

    [Fact]
    public async Task A_corrected_model_is_exact_where_the_step_ended()
    {
        var trial = await TrialAsync();
        var real = OutageRanking.AllRows(trial.After.Outages).ToDictionary(row => row.Key, row => row.Excess);

        var shifted = trial.Model.ShiftedBy(trial.Program.RowValues, trial.After);

        var block = new StateBlock(Problem, trial.From, shifted);
        double[] x = trial.Program.Point.Primal[..block.Start.Length], values = new double[block.Constraints.Length];
        block.Evaluate(x, values);
        var rows = shifted.Rows.Select(row => row.Row.Key).Zip(block.RowValues(x, values[block.FirstModelled..]));
        var reported = rows.Where(row => real.ContainsKey(row.First)).ToArray();
        Assert.NotEmpty(reported);
        Assert.All(reported, row => Assert.Equal(real[row.First], row.Second, 1e-9));
    }

    private static TrialStep Losing(TrialStep trial) =>
        trial with { After = trial.After with { Objectives = [1e3 * trial.After.Objectives[0]] } };

    private static Task<TrialStep> NoCorrection(TrialStep trial) => Task.FromResult<TrialStep>(null);

    /// <summary>The first step with outages, from the optimum without them.</summary>
    private async Task<TrialStep> TrialAsync()
    {
        var plain = await LocalSolves.FinishAsync(Problem, LocalSolves.Start(Problem).With(WorkingSet.Empty));
        var recorder = new Recorder();
        var solver = new LocalSolver(recorder, new Recourse());
        await solver.StepAsync(LocalSolves.Start(Problem, plain.Iterate), 1e-8, evaluator);
        return recorder.Trial;
    }

    private sealed class Recorder : PricedDescent
    {
        public TrialStep Trial { get; private set; }

        public override Task<(LocalSolve Next, Descent Descent)> JudgeAsync(
            TrialStep trial, double tolerance, Func<TrialStep, Task<TrialStep>> correct, ProblemEvaluator evaluator) =>
            base.JudgeAsync(Trial = trial, tolerance, correct, evaluator);
    }
}
