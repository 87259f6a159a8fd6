namespace OpfCluster.Search.Algorithms;

/// <summary>
/// How the DEEPSOs of Marcelino et al. rank candidates: by Eq. 3, the objective plus a weight times the squared
/// violations. At the paper's fixed weight a swarm meets its limits at once, wherever it is, and can then only creep
/// along them. So the weight starts low, and rises until feasibility comes first.
/// </summary>
/// <param name="Weight">Infinite where feasibility comes first.</param>
internal sealed record RisingPenalty(double Weight) : IComparer<Candidate?>
{
    /// <summary>As a share of the objective: a violation of 0.1 p.u. of power then costs 0.07%.</summary>
    private const double FirstWeight = 0.07;

    /// <summary>
    /// The factor by which the weight rises, at an even pace, before it becomes infinite. By then what is left of a
    /// violation lies within the margin of a <see cref="Verdict.SquaredShortfall"/>.
    /// </summary>
    private const double Rise = 2e3;

    /// <param name="objective">The best so far, which gives the weight its scale.</param>
    /// <param name="progress">The share of the budget that is spent.</param>
    /// <param name="relaxation">The share after which feasibility comes first.</param>
    public static RisingPenalty At(double objective, double progress, double relaxation)
    {
        bool hasScale = objective != 0 && double.IsFinite(objective);
        if (progress >= relaxation || !hasScale)
            return new RisingPenalty(double.PositiveInfinity);
        return new RisingPenalty(FirstWeight * Math.Abs(objective) * Math.Pow(Rise, progress / relaxation));
    }

    public int Compare(Candidate? x, Candidate? y)
    {
        if (x is null || y is null)
            return (x is null).CompareTo(y is null);
        if (double.IsFinite(Weight))
            return Penalised(x.Verdict).CompareTo(Penalised(y.Verdict));

        int byViolation = Squares(x.Verdict).CompareTo(Squares(y.Verdict));
        return byViolation != 0 ? byViolation : x.Verdict.Objectives[0].CompareTo(y.Verdict.Objectives[0]);
    }

    /// <summary>A problem need give no sum of squares. Its violation then counts as that of one limit.</summary>
    private static double Squares(Verdict verdict) => verdict switch
    {
        { IsFeasible: true } => 0,
        { SquaredShortfall: > 0 } => verdict.SquaredShortfall,
        { SquaredViolation: > 0 } => verdict.SquaredViolation,
        _ => verdict.Violation * verdict.Violation,
    };

    private double Penalised(Verdict verdict) => verdict.Objectives[0] + Weight * Squares(verdict);
}
