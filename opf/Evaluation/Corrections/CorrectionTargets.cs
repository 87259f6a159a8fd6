using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Evaluation.Corrections;

/// <summary>What corrections are to reach.</summary>
/// <param name="Paid">
/// By <see cref="Formulation.Limits.LimitSet.PayerOf"/>, the excess that a priced limit pays for anyway. Where
/// each outage pays for itself, none of it counts.
/// </param>
/// <param name="Margin">How far inside each limit to aim, in p.u. of power or its like.</param>
/// <param name="Economises">Whether to go on to smaller actions once the limits hold.</param>
internal sealed record CorrectionTargets(Dictionary<RowKey, double> Paid, double Margin, bool Economises)
{
    /// <summary>
    /// How near a limit must be to be modelled: see <see cref="Formulation.Limits.LimitFamily.Scan"/>.
    /// </summary>
    public const double Reach = 0.2;

    /// <summary>
    /// An excess of 1 p.u. weighs as much as so many p.u. of actions. So a control is used if a thousandth of its
    /// change relieves a priced limit, and hard limits come first.
    /// </summary>
    private const double PricedWeight = 1e3, HardWeight = 1e4;

    /// <summary>Each costs a gradient. Beside those that are passed, only the nearest few are likely to bind.</summary>
    private const int MostPassed = 60, MostNear = 50;

    /// <summary>
    /// In p.u. of power or its like. While the setting still moves, a correction aims far enough inside the limits to
    /// last some steps. One for the operator aims just inside, and one that the setting rests on has next to no room.
    /// </summary>
    private const double LastingMargin = 0.02, FinalMargin = 5e-4, TightMargin = 1e-5;

    /// <summary>
    /// A limit that a step uses up exactly is passed by its curvature, so each gets some of the margin.
    /// </summary>
    private const double UnpassedShare = 0.1;

    /// <summary>Every limit, with actions that are few and small.</summary>
    public static CorrectionTargets ForOperator { get; } = new([], FinalMargin, Economises: true);

    /// <summary>The same, but for the penalty that is paid anyway.</summary>
    public static CorrectionTargets Within(Penalty paid) => new(paid.Excesses(), TightMargin, Economises: true);

    /// <summary>Every limit, by whatever actions come first.</summary>
    public static CorrectionTargets AtAnySize { get; } = new([], FinalMargin, Economises: false);

    /// <summary>No more penalty than is paid anyway, by whatever actions come first.</summary>
    public static CorrectionTargets WhileSearching(Penalty paid) =>
        new(paid.Excesses(), LastingMargin, Economises: false);

    public static Aim OfRegulation(Finding finding) => new(finding.Quantity, finding.Excess, HardWeight);

    /// <summary>
    /// Whether no action could make a state cheaper or more secure. One that collapses has no findings.
    /// </summary>
    public bool AreMet(OpfProblem problem, IEnumerable<Finding>? findings) =>
        findings is not null && Correctable(problem, findings).All(found => found.Excess <= Allowed(problem, found));

    /// <summary>The outages whose states do not meet them.</summary>
    public int[] MissedBy(OpfProblem problem, IEnumerable<StateReport> states) =>
        [.. states.Where(report => !AreMet(problem, report.Findings)).Select(report => report.State.Outage)];

    /// <summary>The worse side of each limit that is passed or near, measured from where it is to be.</summary>
    /// <param name="problem">The problem.</param>
    /// <param name="findings">Those of a state.</param>
    /// <param name="everPassed">The limits that get the margin. Those that this state passes are added.</param>
    public Aim[] Aims(OpfProblem problem, List<Finding> findings, HashSet<Quantity> everPassed)
    {
        var passes = Correctable(problem, findings).Where(found => found.Excess > Allowed(problem, found));
        everPassed.UnionWith(passes.Select(found => found.Quantity.Member()));
        Aim[] worstFirst =
        [
            .. Correctable(problem, findings)
                .Select(found => AimAt(problem, found, MarginOf(found)))
                .OrderByDescending(aim => aim.Excess * problem.OutageLimits.FamilyOf(aim.Quantity).PenaltyScale)
                .DistinctBy(aim => aim.Quantity.Member()),
        ];
        int passed = worstFirst.Count(aim => aim.Excess > 0);
        return [.. worstFirst.Take(Math.Min(MostPassed, passed + MostNear))];

        double MarginOf(Finding found)
        {
            if (everPassed.Contains(found.Quantity.Member()))
                return Margin;
            return Economises ? 0 : UnpassedShare * Margin;
        }
    }

    private static IEnumerable<Finding> Correctable(OpfProblem problem, IEnumerable<Finding> findings) =>
        findings.Where(found => found.Quantity.Role == QuantityRole.Limit
            && !problem.OutageLimits.HoldsBeforeAction(found.Quantity)
            && problem.OutageLimits.PriceOf(found.Quantity) != 0);

    private double Allowed(OpfProblem problem, Finding found) =>
        Paid.GetValueOrDefault(
            problem.OutageLimits.PayerOf(found.Quantity, StateId.Intact.Outage), Feasibility.SearchTolerance);

    private Aim AimAt(OpfProblem problem, Finding found, double margin)
    {
        var family = problem.OutageLimits.FamilyOf(found.Quantity);
        double weight = family.Price is double price
            ? PricedWeight * price / problem.OutageLimits.DearestPrice
            : HardWeight * family.PenaltyScale;
        return new Aim(found.Quantity, found.Excess - Allowed(problem, found) + margin / family.PenaltyScale, weight);
    }
}
