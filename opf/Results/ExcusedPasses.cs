using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Results;

/// <summary>
/// What outages pass of the <see cref="StandingLimits"/>, and are not blamed for. The setting still is: such a limit
/// pays, or makes it infeasible, just as in a search.
/// </summary>
internal sealed class ExcusedPasses(OpfProblem problem)
{
    private readonly Dictionary<RowKey, (double Excess, bool IsViolation)> worst = [];

    /// <summary>Any thread may call it.</summary>
    /// <param name="findings">Those of one outage.</param>
    /// <param name="mayExclude">Whether the study would rather leave that out than fail for it.</param>
    public void Add(IReadOnlyList<Finding> findings, bool mayExclude)
    {
        lock (worst)
        {
            foreach (var (limit, excess) in findings)
            {
                var key = PassedLimits.KeyOf(limit, problem);
                var known = worst.GetValueOrDefault(key);
                bool isViolation = !mayExclude && problem.OutageLimits.PriceOf(limit) is null;
                worst[key] = (Math.Max(known.Excess, excess), known.IsViolation || isViolation);
            }
        }
    }

    public bool Has(Quantity limit) => worst.ContainsKey(PassedLimits.KeyOf(limit, problem));

    public bool IsViolation(Quantity limit) => worst.GetValueOrDefault(PassedLimits.KeyOf(limit, problem)).IsViolation;

    /// <summary>Null for a limit that is hard, or has no such pass.</summary>
    public double? PenaltyOf(Quantity limit) => Has(limit) && problem.OutageLimits.PriceOf(limit) is not null
        ? problem.OutageLimits.TariffOf(limit).Charge(worst[PassedLimits.KeyOf(limit, problem)].Excess)
        : null;
}
