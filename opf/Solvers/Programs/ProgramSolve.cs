using OpfCluster.Opf.Evaluation;
using OpfCluster.Search.Nonlinear;
using static OpfCluster.Opf.Solvers.SolverConstants;

namespace OpfCluster.Opf.Solvers.Programs;

/// <summary>Takes a program to its optimum: one or more network states, and the couplings between them.</summary>
internal sealed class ProgramSolve
{
    private readonly StateBlock[] blocks;
    private readonly CoupledProgram program;
    private readonly double lastBarrier;
    private readonly CancellationToken stop;

    /// <param name="blocks">The states. Their goals are added up.</param>
    /// <param name="couplings">Limits on variables of several blocks, such as a ramp.</param>
    /// <param name="lastBarrier">The μ to end with.</param>
    /// <param name="stop">Ends it early.</param>
    public ProgramSolve(StateBlock[] blocks, Coupling[] couplings, double lastBarrier, CancellationToken stop)
    {
        this.blocks = blocks;
        this.lastBarrier = lastBarrier;
        this.stop = stop;
        program = new CoupledProgram(blocks, couplings);
    }

    public Activity? Activity { get; init; }

    /// <summary>That of one state, within a search.</summary>
    public static ProgramSolve Of(StateBlock block, double lastBarrier, ProblemEvaluator evaluator) =>
        new([block], [], lastBarrier, evaluator.Stop) { Activity = evaluator.Activity };

    /// <summary>Gives each block's part of the optimum.</summary>
    public ProgramResult[] Run()
    {
        var starts = Array.ConvertAll(blocks, block => new ProgramStart(block));
        if (starts.All(start => start.LargestModelledExcess() < GrossExcessAtStart))
        {
            // A cold start without modelled rows expects nothing, so a second attempt would do no better.
            bool hasRows = blocks.Any(block => block.FirstModelled < block.Constraints.Length);
            bool hasSecondAttempt = hasRows || starts.Any(start => start.IsWarm);
            int limit = hasRows ? FirstAttemptLimit : FirstAttemptLimitWithoutRows;
            var guesses = Array.ConvertAll(starts, start => start.FirstAttempt(lastBarrier));
            var results = RunFrom(guesses, hasSecondAttempt ? limit : MostIterations);
            if (results[0].IsOptimal || !hasSecondAttempt || stop.IsCancellationRequested)
                return results;
        }
        return RunFrom(Array.ConvertAll(starts, start => start.PayingForRows()), MostIterations);
    }

    /// <summary>The same from the optimum of a program that differs only in the constants of its rows.</summary>
    public ProgramResult[] RunNear(params ProgramResult[] optima) => RunFrom(
        [.. blocks.Zip(optima, (block, optimum) => new ProgramStart(block).Near(optimum.Point, lastBarrier))],
        FirstAttemptLimit);

    /// <summary>The barrier falls by about the same factor in each iteration.</summary>
    private double ShareOfWay(double first, double barrier) =>
        first > lastBarrier ? Math.Clamp(Math.Log(first / barrier) / Math.Log(first / lastBarrier), 0, 1) : 0;

    private ProgramResult[] RunFrom(Guess[] guesses, int iterations)
    {
        var problem = new BarrierProblem(program);
        var guess = program.Join(Array.ConvertAll(guesses, ofBlock => ofBlock.Point));
        var method = new InteriorPoint(problem, StartingPoint.From(problem, guess, guesses.Max(any => any.Push)));
        double primal = Math.Max(LeastPrimalTolerance, PrimalPerBarrier * lastBarrier);
        var tolerances = new InteriorTolerances(lastBarrier, primal, DualPerBarrier * lastBarrier);
        double firstBarrier = method.Barrier;
        using var stage = Activity?.Begin("optimising the setting", () => ShareOfWay(firstBarrier, method.Barrier));
        bool isOptimal = method.Run(tolerances, iterations, stop) == InteriorStatus.Optimal;

        var optima = blocks.Zip(program.Split(method.Point()), (block, point) => new BlockOptimum(block, point));
        return [.. optima.Select(optimum => optimum.Describe(isOptimal, method))];
    }
}
