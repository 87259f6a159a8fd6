using System.Collections.Concurrent;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Solvers;
using OpfCluster.Opf.Solvers.Outages;
using OpfCluster.Opf.Solvers.Policies;
using OpfCluster.Opf.Strategies.Auto;

namespace OpfCluster.Tests.Opf;

/// <summary>The screeners of large studies, on small ones.</summary>
public class ScreenerTests
{
    private const string Priced = "response: automatic, unsecurable: price, generators: all";

    [Theory]
    [InlineData("unsecurable: fail")]
    [InlineData(Priced)]
    [InlineData(Priced + ", ratingScale: 0.85")]
    public async Task Slices_lead_to_the_optimum_that_whole_sweeps_do(string rules)
    {
        var problem = Study.Parse($"case: demo:100\nsecurity: {{branches: all, {rules}}}").Problem;
        var solver = Planning.SolverFor(problem);
        var recorder = new Recorder(LocalEvaluator.For(problem));

        var plain = await RefineAsync(problem, solver, LocalEvaluator.For(problem));
        var rolled = await RefineAsync(problem, Rolling(solver), recorder);

        var every = StateId.After(Enumerable.Range(0, problem.Outages.Length));
        var states = await LocalSolves.EvaluatorOf(problem).SweepAsync(rolled.Iterate.Point(), every, reach: 0);
        Assert.InRange(states.LargestViolation(), 0, Feasibility.Tolerance);
        Assert.Equal(1, Penalty.WithObjectives(problem, states)[0] / plain.Objectives[0], 1e-3);
        Assert.Contains(recorder.Sweeps, sweep => sweep.RoughMismatch > 0 && sweep.Outages.Length < every.Length / 3);
    }

    [Fact]
    public async Task Newcomers_do_not_keep_a_hopeless_outage_from_being_waived()
    {
        var problem = Study.Parse("case: demo:100\nsecurity: {branches: all, ratingScale: 0.7, unsecurable: exclude}")
            .Problem;
        var solver = Planning.SolverFor(problem);

        var plain = await RefineAsync(problem, solver, LocalEvaluator.For(problem));
        var rolled = await RefineAsync(problem, Rolling(solver), LocalEvaluator.For(problem));

        Assert.True(rolled.HasArrived);
        Assert.InRange(rolled.Problem.Waived.Length, 1, plain.Problem.Waived.Length + 2);
    }

    [Fact]
    public async Task A_rough_sweep_that_finds_nothing_is_not_the_last_word()
    {
        string loose = "ratingScale: 5, voltage: {min: 0.5, max: 1.5}";
        var problem = Study.Parse($"case: demo:100\nsecurity: {{branches: all, {Priced}, {loose}}}").Problem;
        var recorder = new Recorder(LocalEvaluator.For(problem));

        var solve = await RefineAsync(problem, Rolling(Planning.SolverFor(problem)), recorder);

        var exact = recorder.Sweeps.Where(sweep => sweep.RoughMismatch is null).SelectMany(sweep => sweep.Outages);
        Assert.Empty(solve.Iterate.WorkingSet.States);
        Assert.Equal(problem.Outages.Length, exact.Distinct().Count());
    }

    private static LocalSolver Rolling(LocalSolver solver) =>
        solver with { Screener = new RollingScreener(solver.Acceptance, solver.Recourse) };

    private static async Task<LocalSolve> RefineAsync(OpfProblem problem, LocalSolver solver, IEvaluator blocks)
    {
        var refinement = new Refinement { Solve = LocalSolves.Start(problem).With(WorkingSet.Empty), MayWaive = true };
        var policies = Planning.For(problem).Policies with { Solver = solver };
        while (!refinement.IsDone)
            await refinement.StepAsync(policies, new ProblemEvaluator(problem, 0, blocks));
        return refinement.Result;
    }

    private sealed class Recorder(LocalEvaluator local) : IEvaluator
    {
        public ConcurrentQueue<SweepWork> Sweeps { get; } = [];

        public Task<Outcome> RunAsync(Work work, CancellationToken cancel)
        {
            if (work is SweepWork sweep)
                Sweeps.Enqueue(sweep);
            return local.RunAsync(work, cancel);
        }
    }
}
