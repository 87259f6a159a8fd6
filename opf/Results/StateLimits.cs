using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Limits;

namespace OpfCluster.Opf.Results;

/// <summary>The limits that one solved state breaks, meets or nears. Valid while the lane holds that state.</summary>
internal sealed class StateLimits
{
    /// <summary>How near a limit must be to be named: see <see cref="LimitFamily.Scan"/>.</summary>
    public const double Reach = 0.1;

    /// <summary>A limit binds if the state is within this of it, in p.u.: well above a solver's precision.</summary>
    private const double BindingGap = 1e-5;

    /// <summary>A descent under prices aims inside its limits, and ends less precisely.</summary>
    private const double PricedBindingGap = 1e-4;

    private readonly LimitSet limits;
    private readonly StateId id;
    private readonly GridState state;
    private readonly ShadowPrices? prices;

    public StateLimits(
        OpfProblem problem, StateId id, GridState state, IEnumerable<Finding> found, ShadowPrices? prices)
    {
        limits = problem.LimitsAfter(id.IsIntact ? null : problem.Outages[id.Outage]);
        this.id = id;
        this.state = state;
        this.prices = prices;

        var worseSides = found.OrderByDescending(finding => finding.Excess).DistinctBy(side => side.Quantity.Member());
        Near = [.. worseSides.Where(finding => IsViolated(finding) || !IsControlRange(finding.Quantity))];
    }

    /// <summary>The worse side of each limit, worst first, without a control resting at the end of its range.</summary>
    public Finding[] Near { get; }

    /// <summary>The limits that it passes, priced or not.</summary>
    public IEnumerable<Finding> Passed => Near.Where(IsViolated);

    /// <summary>The hard limits that it passes.</summary>
    public IEnumerable<Finding> Violated => Passed.Where(finding => !IsPriced(finding));

    /// <summary>The priced limits that it passes.</summary>
    public IEnumerable<Finding> Relaxed => Passed.Where(IsPriced);

    public IEnumerable<Finding> Binding => Near.Where(finding => !IsViolated(finding) && IsReached(finding));

    public bool KnowsPrices => prices is not null;

    public static bool IsViolated(Finding finding) => finding.Excess > Feasibility.Tolerance;

    /// <summary>What the objective would gain for each p.u. that a limit gave way. 0 where that is not known.</summary>
    public double Price(Quantity limit)
    {
        if (prices is null)
            return 0;
        double ofOtherSide = limits.FamilyOf(limit).SidesShareBound ? prices.Of(id, limit.OtherSide()) : 0;
        return prices.Of(id, limit) + ofOtherSide;
    }

    public LimitReport Describe(Finding finding)
    {
        bool hasPrice = KnowsPrices && IsReached(finding);
        double? price = hasPrice ? Price(finding.Quantity) : null;
        return LimitReports.Of(limits.FamilyOf(finding.Quantity), state, finding, price);
    }

    private bool IsReached(Finding finding) => finding.Excess > -(IsPriced(finding) ? PricedBindingGap : BindingGap);

    private bool IsPriced(Finding finding) => limits.PriceOf(finding.Quantity) is not null;

    private bool IsControlRange(Quantity limit) => limits.FamilyOf(limit).IsControlRange(state, limit);
}
