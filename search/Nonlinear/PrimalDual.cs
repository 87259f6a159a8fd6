namespace OpfCluster.Search.Nonlinear;

/// <summary>
/// A point of the interior-point method: all that it needs to go on. Each constraint is held as c(x) + s − e = 0, with
/// a slack s ≥ 0 and an excess e ≥ 0.
/// </summary>
/// <param name="Primal">x, then each s, then each e.</param>
/// <param name="Multipliers">y, for each constraint.</param>
/// <param name="BoundMultipliers">
/// z, for the lower bound of each of the primal values, then for x's upper bounds.
/// </param>
/// <param name="Barrier">μ.</param>
internal sealed record PrimalDual(double[] Primal, double[] Multipliers, double[] BoundMultipliers, double Barrier)
{
    public static PrimalDual Zero(int variables, int constraints, double barrier)
    {
        int primal = variables + 2 * constraints;
        return new PrimalDual(new double[primal], new double[constraints], new double[primal + variables], barrier);
    }

    public int VariableCount() => BoundMultipliers.Length - Primal.Length;

    public int SlackOf(int constraint) => VariableCount() + constraint;

    public int ExcessOf(int constraint) => SlackOf(constraint) + Multipliers.Length;

    /// <summary>The place in <see cref="BoundMultipliers"/> of one of a variable's bounds.</summary>
    public int BoundOf(int variable, bool upper) => upper ? Primal.Length + variable : variable;

    public PrimalDual Copy() => new([.. Primal], [.. Multipliers], [.. BoundMultipliers], Barrier);
}
