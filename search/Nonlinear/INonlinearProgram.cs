using OpfCluster.Search.Sparse;

namespace OpfCluster.Search.Nonlinear;

/// <summary>
/// Minimise f(x) with x between its bounds, such that each constraint c(x) is 0, or at most 0. Constraints are elastic:
/// each may be broken at a price for each unit, so the program always has a solution. Where the prices are above the
/// multipliers, that is a solution of the rigid program too (Nocedal and Wright, theorem 17.3).
/// </summary>
internal interface INonlinearProgram
{
    /// <summary>A bound may be infinite. A variable whose bounds are equal is fixed.</summary>
    double[] Lower { get; }
    double[] Upper { get; }
    Constraint[] Constraints { get; }

    /// <summary>
    /// The unknowns that are eliminated together, up to four in each group: variable j as j, and the multiplier of
    /// constraint i as ~i. Every variable and equality is in one, best beside those that it depends on most. An
    /// inequality that is in none is condensed, which links all its variables to each other.
    /// </summary>
    IReadOnlyList<int[]> Groups { get; }

    /// <summary>Gives f, and fills in each c.</summary>
    double Evaluate(double[] x, double[] constraints);

    /// <summary>
    /// Adds the derivatives at the point last evaluated: f's gradient, c's Jacobian, and the Hessian of f + yᵀc, with
    /// each pair of mirrored entries once. Every call lists the same entries in the same order. Those of a condensed
    /// inequality stand together, and name no variable twice.
    /// </summary>
    void Differentiate(double[] multipliers, double[] gradient, Triplets jacobian, Triplets hessian);
}

/// <summary>One constraint, and what it costs to break it by one unit.</summary>
internal readonly record struct Constraint(bool IsEquality, double Price);
