using OpfCluster.Search.Nonlinear;
using static OpfCluster.Opf.Solvers.SolverConstants;

namespace OpfCluster.Opf.Solvers.Programs;

/// <summary>A guess at a block's optimum, and how far inside its bounds to begin.</summary>
internal sealed record Guess(PrimalDual Point, double Push);

/// <summary>Where the interior-point method takes one block from.</summary>
internal sealed class ProgramStart(StateBlock program)
{
    private readonly Multipliers multipliers = program.Solve.Iterate.Multipliers;

    public bool IsWarm => program.Solve.Memory.Duals is not null && multipliers.AreKnown;

    /// <summary>Each constraint's value at the start.</summary>
    private double[] Excesses => field ??= EvaluateStart();

    /// <summary>For modelled rows that are expected to be met.</summary>
    /// <param name="lastBarrier">The μ to end with.</param>
    public Guess FirstAttempt(double lastBarrier) =>
        IsWarm ? From(program.Solve.Memory.Duals!, lastBarrier) : WithoutMultipliers();

    /// <summary>From the optimum of the same block with other constants in its rows.</summary>
    public Guess Near(PrimalDual optimum, double lastBarrier)
    {
        var values = new double[program.Constraints.Length];
        program.Evaluate(optimum.Primal[..program.Start.Length], values);
        double residual = values.Select((value, i) => value - optimum.Primal[optimum.ExcessOf(i)]).Max();
        double barrier = WarmBarrier(residual, lastBarrier);
        var guess = optimum with { Barrier = BarrierShareOfCorrection * MultiplierScale() * barrier };
        return new Guess(guess, Math.Min(WidestPush, PushPerBarrier * barrier));
    }

    private static double WarmBarrier(double residual, double lastBarrier) =>
        Math.Max(lastBarrier, Math.Clamp(BarrierPerResidual * residual, SmallestWarmBarrier, LargestWarmBarrier));

    private Guess WithoutMultipliers()
    {
        var guess = Blank(FirstBarrier);

        // The goal is scaled so that active power is worth about 1.
        for (int balance = 0; balance < 2 * program.Problem.Model.Size; balance += 2)
            guess.Multipliers[balance] = 1;
        return new Guess(guess, WidestPush);
    }

    private Guess From(Duals duals, double lastBarrier)
    {
        double barrier = WarmBarrier(LargestResidual(), lastBarrier);
        var guess = Blank(MultiplierScale() * barrier);
        duals.Balances.CopyTo(guess.Multipliers, 0);
        duals.Lower.CopyTo(guess.BoundMultipliers, guess.BoundOf(0, upper: false));
        duals.Upper.CopyTo(guess.BoundMultipliers, guess.BoundOf(0, upper: true));
        foreach (var (k, row) in program.Inequalities.Index())
            guess.Multipliers[program.Balances + k] = multipliers.Of(row);
        GuessPrices(guess, multipliers);
        return new Guess(guess, Math.Min(WidestPush, PushPerBarrier * barrier));
    }

    /// <summary>
    /// For modelled rows that are broken so far that many will stay so: each begins at its price. From 0 their
    /// multipliers would take hundreds of iterations to get there.
    /// </summary>
    public Guess PayingForRows()
    {
        var guess = Blank(BarrierPerPenalty * program.Penalty);
        for (int i = program.FirstModelled; i < program.Constraints.Length; i++)
            guess.Multipliers[i] = Excesses[i] > 0 ? program.Constraints[i].Price : 0;
        GuessPrices(guess, Multipliers.None);
        return new Guess(guess, WidestPush);
    }

    /// <summary>
    /// The most by which the start breaks a modelled row, unless that is known to be worth its price.
    /// </summary>
    public double LargestModelledExcess()
    {
        var hard = Excesses.Skip(program.FirstModelled).Where((_, row) => !program.Relaxations.IsPriced(row));
        return hard.Append(program.Relaxations.Surprise(multipliers)).Max();
    }

    /// <summary>The modelled rows' largest multiplier, by p.u. of power, or 1. A fitting μ grows with it.</summary>
    private double MultiplierScale() => program.Inequalities
        .Skip(program.FirstModelled - program.Balances)
        .Select(row => multipliers.Of(row) / program.Problem.ScaleOf(row.Quantity))
        .Append(Math.Max(1, program.Relaxations.MultiplierScale))
        .Max();

    private void GuessPrices(PrimalDual guess, Multipliers known) =>
        program.Relaxations.Guess(
            known,
            guess.Multipliers.AsSpan(program.FirstModelled),
            ofLowerBounds: guess.BoundMultipliers,
            ofUpperBounds: guess.BoundMultipliers.AsSpan(guess.BoundOf(0, upper: true)));

    private double[] EvaluateStart()
    {
        var values = new double[program.Constraints.Length];
        program.Evaluate(program.Start, values);
        return values;
    }

    private PrimalDual Blank(double barrier)
    {
        var guess = PrimalDual.Zero(program.Start.Length, program.Constraints.Length, barrier);
        program.Start.CopyTo(guess.Primal, 0);
        return guess;
    }

    private double LargestResidual()
    {
        double[] x = program.Start;
        double largest = LargestModelledExcess();
        for (int i = 0; i < program.FirstModelled; i++)
            largest = Math.Max(largest, i < program.Balances ? Math.Abs(Excesses[i]) : Excesses[i]);
        for (int j = 0; j < x.Length; j++)
            largest = Math.Max(largest, Math.Max(program.Lower[j] - x[j], x[j] - program.Upper[j]));
        return largest;
    }
}
