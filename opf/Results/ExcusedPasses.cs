using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Results;

/// <summary>
/// What outages pass of the <see cref="StandingLimits"/>, and are not blamed for. The setting still is: such a limit
/// pays, or makes it infeasible, just as in a search.
/// </summary>
internal sealed class ExcusedPasses
{
    public Dictionary<RowKey, Worst> ByLimit { get; init; } = [];

    /// <param name="problem">The problem.</param>
    /// <param name="findings">Those of one outage.</param>
    /// <param name="mayExclude">Whether the study would rather leave that out than fail for it.</param>
    public void Add(OpfProblem problem, IReadOnlyList<Finding> findings, bool mayExclude)
    {
        foreach (var (limit, excess) in findings)
        {
            bool isViolation = !mayExclude && problem.OutageLimits.PriceOf(limit) is null;
            Add(PassedLimits.KeyOf(limit, problem), new Worst(excess, isViolation));
        }
    }

    public void Add(ExcusedPasses others)
    {
        foreach (var (key, worst) in others.ByLimit)
            Add(key, worst);
    }

    /// <summary>Null for a limit that has no such pass.</summary>
    public Worst? Of(OpfProblem problem, Quantity limit) =>
        ByLimit.TryGetValue(PassedLimits.KeyOf(limit, problem), out var worst) ? worst : null;

    /// <summary>Null for a limit that is hard, or has no such pass.</summary>
    public double? PenaltyOf(OpfProblem problem, Quantity limit) =>
        Of(problem, limit) is { } worst && problem.OutageLimits.PriceOf(limit) is not null
            ? problem.OutageLimits.TariffOf(limit).Charge(worst.Excess)
            : null;

    private void Add(RowKey key, Worst more)
    {
        var known = ByLimit.GetValueOrDefault(key);
        ByLimit[key] = new Worst(Math.Max(known.Excess, more.Excess), known.IsViolation || more.IsViolation);
    }

    /// <summary>A limit's largest excess, and whether any pass of it makes the setting infeasible.</summary>
    public readonly record struct Worst(double Excess, bool IsViolation);
}
