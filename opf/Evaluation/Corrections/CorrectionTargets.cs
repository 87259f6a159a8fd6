using System.Text.Json.Serialization;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Corrective;

namespace OpfCluster.Opf.Evaluation.Corrections;

/// <summary>What a search goes on for, once its correction holds.</summary>
internal enum Ambition
{
    Nothing,
    SmallerActions,

    /// <summary>More room at the limits that have a <see cref="CorrectionTargets.Worth"/>.</summary>
    MoreRoom,

    /// <summary>Less shed load. Only such a search sheds any.</summary>
    LessShed,
}

/// <summary>What corrections are to reach.</summary>
/// <param name="Paid">
/// By <see cref="Formulation.Limits.LimitSet.PayerOf"/>, the excess that a limit may keep, as when it pays for that
/// anyway. Where each outage pays for itself, none of it counts.
/// </param>
/// <param name="Margin">How far inside each limit to aim, in p.u. of power or its like.</param>
/// <param name="Ambition">What to go on for once the limits hold.</param>
internal sealed record CorrectionTargets(Dictionary<RowKey, double> Paid, double Margin, Ambition Ambition)
{
    /// <summary>
    /// How near a limit must be to be modelled: see <see cref="Formulation.Limits.LimitFamily.Scan"/>.
    /// </summary>
    public const double Reach = 0.2;

    /// <summary>
    /// An excess of 1 p.u. weighs as much as so many p.u. of actions. So a control is used if a thousandth of its
    /// change relieves a priced limit, and hard limits come first.
    /// </summary>
    public const double PricedWeight = 1e3, HardWeight = 1e4;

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

    /// <summary>In p.u. of power or its like: more room than another choice of actions is likely to give.</summary>
    private const double WantedRoom = 0.1;

    /// <summary>Near a collapse, a step asks the units for this much less reactive power, in p.u.</summary>
    private const double ReactiveRelief = 0.3;

    /// <summary>Every limit, with actions that are few and small.</summary>
    public static CorrectionTargets ForOperator { get; } = new([], FinalMargin, Ambition.SmallerActions);

    /// <summary>Every limit, by whatever actions come first.</summary>
    public static CorrectionTargets AtAnySize { get; } = new([], FinalMargin, Ambition.Nothing);

    /// <summary>For an outage that holds its limits right up to its collapse.</summary>
    public static Aim AwayFromCollapse { get; } = new(Quantity.ReactiveDemand, ReactiveRelief, HardWeight);

    /// <summary>What more room at an outage's limit is worth, as an <see cref="Aim.Weight"/>.</summary>
    public Dictionary<RowKey, double> Worth { get; init; } = [];

    /// <summary>Beside shed load, any other action counts for next to nothing.</summary>
    [JsonIgnore]
    public ActionCosts Costs => new(Weight: Sheds ? 1e-3 : 1);

    /// <summary>A remedy may shed at a hundred buses, and has to find the best of them to the last per cent.</summary>
    [JsonIgnore]
    public ChoiceRules Choice => Sheds
        ? new(Most: 128, MostJoining: 24, LeastGain: 1e-5, MovesSteps: true) { Sheds = true }
        : new(Most: 96, MostJoining: 8, LeastGain: 0.1, MovesSteps: true);

    /// <summary>
    /// Most corrections take two or three power flows, and one that needs more than this is creeping. A remedy has to
    /// climb out of any collapse, and then to shed no more than it must.
    /// </summary>
    [JsonIgnore]
    public int MostTrials => Sheds ? 120 : 20;

    /// <summary>Once a correction holds, its search ends where the model promises less than this share.</summary>
    [JsonIgnore]
    public double LeastSaving => Ambition == Ambition.SmallerActions ? 0.05 : 0.002;

    private bool Sheds => Ambition == Ambition.LessShed;

    /// <summary>Every limit but for the penalty that is paid anyway, which the setting rests on.</summary>
    public static CorrectionTargets Within(Penalty paid, Ambition ambition) =>
        new(paid.Excesses(), TightMargin, ambition);

    /// <summary>No more penalty than is paid anyway, by whatever actions come first.</summary>
    public static CorrectionTargets WhileSearching(Penalty paid) =>
        new(paid.Excesses(), LastingMargin, Ambition.Nothing);

    /// <summary>Every limit, priced or not, but for some excesses that are allowed.</summary>
    public static CorrectionTargets OfRemedy(Dictionary<RowKey, double> allowed) =>
        new(allowed, TightMargin, Ambition.LessShed);

    public static Aim OfRegulation(Finding finding) => new(finding.Quantity, finding.Excess, HardWeight);

    /// <summary>What a search minimises: the size of some actions, and what they leave of their aims.</summary>
    public double MeritOf(Correction correction, IEnumerable<Aim> aims, CorrectiveSpace space) =>
        Costs.Of(correction, space) + aims.Sum(aim => aim.Charge);

    /// <summary>Whether a correction that holds may still be bettered.</summary>
    public bool GoesOnFrom(Correction correction) =>
        Ambition == Ambition.MoreRoom || (Ambition != Ambition.Nothing && !correction.IsEmpty);

    /// <summary>Whether what a search has found is worth another one, with a branch switched.</summary>
    public bool WantsMoreThan(FoundCorrection found, CorrectiveSpace space) =>
        !found.Holds || Ambition == Ambition.MoreRoom || space.ShedBy(found.Correction) > 0;

    /// <summary>
    /// Whether no action could make a state cheaper or more secure. One that collapses has no findings.
    /// </summary>
    public bool AreMet(OpfProblem problem, IEnumerable<Finding>? findings) =>
        findings is not null && !Missed(problem, findings).Any();

    public IEnumerable<Finding> Missed(OpfProblem problem, IEnumerable<Finding> findings) =>
        Correctable(problem, findings).Where(found => found.Excess > Allowed(problem, found));

    /// <summary>The outages whose states do not meet them.</summary>
    public int[] MissedBy(OpfProblem problem, IEnumerable<StateReport> states) =>
        [.. states.Where(report => !AreMet(problem, report.Findings)).Select(report => report.State.Outage)];

    /// <summary>The worse side of each limit that is passed or near, measured from where it is to be.</summary>
    /// <param name="problem">The problem.</param>
    /// <param name="outage">The place of an outage.</param>
    /// <param name="findings">Those of its state.</param>
    /// <param name="everPassed">The limits that get the margin. Those that this state passes are added.</param>
    public Aim[] Aims(OpfProblem problem, int outage, List<Finding> findings, HashSet<Quantity> everPassed)
    {
        everPassed.UnionWith(Missed(problem, findings).Select(found => found.Quantity.Member()));
        Aim[] worstFirst =
        [
            .. Correctable(problem, findings)
                .Select(found => AimAt(problem, found, MarginOf(found)))
                .OrderByDescending(aim => aim.Excess * problem.ScaleOf(aim.Quantity))
                .DistinctBy(aim => aim.Quantity.Member()),
        ];
        int passed = worstFirst.Count(aim => aim.Excess > 0);
        var ofRoom = findings.Where(found => Worth.ContainsKey(new RowKey(outage, found.Quantity))).Select(ForRoom);
        return [.. worstFirst.Take(Math.Min(MostPassed, passed + MostNear)), .. ofRoom];

        double MarginOf(Finding found)
        {
            if (everPassed.Contains(found.Quantity.Member()))
                return Margin;
            return Ambition == Ambition.SmallerActions ? 0 : UnpassedShare * Margin;
        }

        Aim ForRoom(Finding found) =>
            AimAt(problem, found, WantedRoom) with { Weight = Worth[new RowKey(outage, found.Quantity)] };
    }

    private IEnumerable<Finding> Correctable(OpfProblem problem, IEnumerable<Finding> findings) =>
        findings.Where(found => found.Quantity.Role == QuantityRole.Limit
            && !problem.OutageLimits.HoldsBeforeAction(found.Quantity)
            && (Sheds || problem.OutageLimits.PriceOf(found.Quantity) != 0));

    private double Allowed(OpfProblem problem, Finding found) =>
        Paid.GetValueOrDefault(
            problem.OutageLimits.PayerOf(found.Quantity, StateId.Intact.Outage), Feasibility.SearchTolerance);

    private Aim AimAt(OpfProblem problem, Finding found, double margin)
    {
        var family = problem.OutageLimits.FamilyOf(found.Quantity);
        double weight = family.Price is double price && !Sheds
            ? PricedWeight * price / problem.OutageLimits.DearestPrice
            : HardWeight * family.PenaltyScale;
        return new Aim(found.Quantity, found.Excess - Allowed(problem, found) + margin / family.PenaltyScale, weight);
    }
}
