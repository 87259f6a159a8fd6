using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Search.Algebra;

namespace OpfCluster.Opf.Solvers;

/// <summary>The continuous problem of one local solve.</summary>
/// <param name="Goal">What to minimise.</param>
/// <param name="Fixed">Whether each control stays where the start has it.</param>
/// <param name="Waived">The outages that need not be secured.</param>
internal sealed record Subproblem(Goal Goal, bool[] Fixed, int[] Waived)
{
    /// <summary>
    /// How often its playbook has been revised. After the first time, each correction keeps the actions that it has,
    /// and keeps them large enough.
    /// </summary>
    public int Revisions { get; init; }

    /// <summary>Whether no other actions will be looked for, so that it is worth solving to the end.</summary>
    public bool IsSettled { get; init; }
}

/// <summary>The least weighted sum of the objectives, with each at or below its cap.</summary>
internal sealed record Goal(double[] Weights, double[] Caps)
{
    /// <summary>One objective, scaled so that 1 p.u. of power is worth about 1.</summary>
    /// <param name="problem">The problem.</param>
    /// <param name="minimised">The objective's place.</param>
    /// <param name="othersWeight">The weight of each other objective, on its own scale.</param>
    /// <param name="caps">The most that each other objective may be.</param>
    public static Goal Least(OpfProblem problem, int minimised, double othersWeight = 0, double[]? caps = null)
    {
        var objectives = problem.Objectives;
        var weights = objectives.Select((objective, k) => (k == minimised ? 1 : othersWeight) / objective.Scale);
        var bounds = objectives.Select((_, k) => k == minimised || caps is null ? double.PositiveInfinity : caps[k]);
        return new Goal([.. weights], [.. bounds]);
    }

    public double Value(double[] objectives) => Dense.Dot(Weights, objectives);

    /// <summary>With the penalty of a sweep's states.</summary>
    public double Value(OpfProblem problem, Sweep sweep) => Value(Penalty.WithObjectives(problem, sweep));
}
