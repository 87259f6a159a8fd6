using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Solvers.Programs;
using static OpfCluster.Opf.Solvers.SolverConstants;

namespace OpfCluster.Opf.Solvers;

/// <summary>The change of each control, and of each corrective action, in p.u. of power or its like.</summary>
internal sealed record Move(double[] OfControls, Dictionary<RowKey, double> OfActions)
{
    public double SquaredLength() => OfControls.Concat(OfActions.Values).Sum(change => change * change);
}

/// <summary>
/// The weights ρ of the <see cref="ProximalTerm"/>, which stand for the curvature that modelled rows lack. A control
/// that swings gets more, and one that creeps less, as in the method of moving asymptotes (Svanberg, 1987). A large
/// network has many regions that hardly interact, and one trust region would slow all for the sake of one.
/// </summary>
/// <param name="Initial">What each control began with.</param>
/// <param name="OfControls">By the square of a <see cref="Move"/>.</param>
/// <param name="OfNewAction">That of a corrective action that has not moved yet.</param>
/// <param name="OfActions">Those of the others, by the key that <see cref="ActionVariables"/> gives them.</param>
/// <param name="Last">The last step.</param>
internal sealed record Damping(
    double Initial, double[] OfControls, double OfNewAction, Dictionary<RowKey, double> OfActions, Move Last)
{
    /// <param name="problem">The problem.</param>
    /// <param name="multiplier">How large the rows' multipliers are expected to be.</param>
    public static Damping First(OpfProblem problem, double multiplier)
    {
        double weight = Math.Max(FirstDamping, DampingPerMultiplier * multiplier);
        int damped = problem.Controls.Searched.Length + problem.SaturatingOutputs.Length;
        double[] ofControls = [.. Enumerable.Repeat(weight, damped)];
        var none = new Move(new double[ofControls.Length], []);
        return new Damping(weight, ofControls, Math.Max(weight, LeastFirstDampingOfAction), [], none);
    }

    public double Of(RowKey action) => OfActions.GetValueOrDefault(action, OfNewAction);

    /// <summary>With the same added to each weight, so that a step would have cost the goal some amount more.</summary>
    public Damping Charging(Move step, double amount)
    {
        double added = 2 * amount / Math.Max(step.SquaredLength(), SmallestMove * SmallestMove);
        return Select(weight => Limited(weight + added));
    }

    /// <summary>Half way back to the start, for a changed subproblem, whose optimum is a new distance away.</summary>
    public Damping Restarted() =>
        Select(weight => Math.Sqrt(weight * Initial)) with { Last = new Move(new double[OfControls.Length], []) };

    public Damping Times(double factor) => Select(weight => Limited(factor * weight));

    public Damping After(Move step) => this with
    {
        OfControls = [.. step.OfControls.Select((change, j) => Adapted(OfControls[j], Last.OfControls[j], change))],
        OfActions = step.OfActions.ToDictionary(
            action => action.Key,
            action => Adapted(Of(action.Key), Last.OfActions.GetValueOrDefault(action.Key), action.Value)),
        Last = step,
    };

    private static double Adapted(double weight, double lastChange, double change)
    {
        bool isSlow = Math.Abs(change) > SlowMoveShare * Math.Abs(lastChange);
        return isSlow && Math.Min(Math.Abs(change), Math.Abs(lastChange)) > SmallestMove
            ? Limited(weight * (change * lastChange < 0 ? DampingGrowth : 1 / DampingDecay))
            : weight;
    }

    private static double Limited(double weight) => Math.Clamp(weight, LeastDamping, MostDamping);

    private Damping Select(Func<double, double> change) => this with
    {
        OfControls = [.. OfControls.Select(change)],
        OfNewAction = change(OfNewAction),
        OfActions = OfActions.ToDictionary(action => action.Key, action => change(action.Value)),
    };
}
