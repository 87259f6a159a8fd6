using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Limits;

namespace OpfCluster.Opf.Results;

/// <summary>Gathers limits that outages pass, each with all the outages that pass it.</summary>
internal sealed class PassedLimits
{
    public Dictionary<RowKey, Passes> ByLimit { get; init; } = [];

    /// <summary>A limit is listed once, even where each outage pays for it.</summary>
    public static RowKey KeyOf(Quantity limit, OpfProblem problem) => problem.OutageLimits.PayerOf(limit, outage: 0);

    /// <param name="problem">The problem.</param>
    /// <param name="outage">An outage's place in its list.</param>
    /// <param name="state">The state after it.</param>
    /// <param name="finding">A limit that it passes.</param>
    public static Pass Measure(OpfProblem problem, int outage, GridState state, Finding finding)
    {
        var (value, bound) = FamilyOf(problem, finding.Quantity, outage).Measure(state, finding.Quantity);
        return new Pass(finding.Quantity, finding.Excess, outage, value, bound);
    }

    /// <param name="problem">The problem.</param>
    /// <param name="pass">A limit and an outage.</param>
    /// <param name="describe">Is asked only for a limit's worst so far.</param>
    public void Add(OpfProblem problem, Pass pass, Func<LimitReport> describe) =>
        PassesWith(KeyOf(pass.Limit, problem), pass, describe).Add(pass);

    public void Add(PassedLimits others)
    {
        foreach (var (key, passes) in others.ByLimit)
            PassesWith(key, passes.Worst, () => passes.Report).AddRange(passes.All);
    }

    /// <summary>The pairs of a limit and an outage.</summary>
    public int Count() => ByLimit.Values.Sum(passes => passes.All.Count);

    public bool Has(OpfProblem problem, Quantity limit) => ByLimit.ContainsKey(KeyOf(limit, problem));

    /// <summary>Each at its worst outage: the dearest first, or without prices the one that is passed most.</summary>
    /// <param name="problem">The problem.</param>
    /// <param name="intact">The state before any outage.</param>
    /// <param name="excused">A limit pays for these too, where one is its worst.</param>
    public LimitReport[] Describe(OpfProblem problem, GridState intact, ExcusedPasses excused) => [.. ByLimit
        .OrderBy(limit => limit.Key)
        .Select(limit => Describe(problem, limit.Value, intact, excused))
        .OrderByDescending(report => report.Penalty ?? report.Amount)];

    /// <summary>A sweep comes in no fixed order, so a tie goes to the outage that the study lists first.</summary>
    private static int WorstFirst(Pass one, Pass other) =>
        (other.Excess, one.Outage).CompareTo((one.Excess, other.Outage));

    private static LimitFamily FamilyOf(OpfProblem problem, Quantity limit, int outage) =>
        problem.LimitsAfter(problem.Outages[outage]).FamilyOf(limit);

    private static LimitReport Describe(OpfProblem problem, Passes passes, GridState intact, ExcusedPasses excused)
    {
        var limit = passes.Worst.Limit;
        var family = FamilyOf(problem, limit, passes.Worst.Outage);
        double scale = family.Describe(limit).Scale;
        passes.All.Sort(WorstFirst);
        double ofExcused = excused.PenaltyOf(problem, limit) ?? 0;
        return passes.Report with
        {
            Intact = family.NeedsOutage ? null : scale * family.IntactValue(intact, limit),
            Penalty = family.Price is null ? null : Math.Max(PenaltyOf(problem, passes), ofExcused),
            Outages = [.. passes.All.DistinctBy(pass => pass.Outage).Select(Named)],
        };

        OutageValue Named(Pass pass) =>
            new(scale * pass.Value, scale * pass.Bound) { Outage = OutageName.Of(problem.Outages[pass.Outage]) };
    }

    private static double PenaltyOf(OpfProblem problem, Passes passes)
    {
        var paying = problem.OutageLimits.PaysInEachOutage(passes.Worst.Limit) ? passes.All : [passes.Worst];
        return paying.Sum(pass => problem.OutageLimits.TariffOf(pass.Limit).Charge(pass.Excess));
    }

    /// <summary>The list of a limit's passes, once a new one has taken the place of its worst if it is worse.</summary>
    private List<Pass> PassesWith(RowKey key, Pass pass, Func<LimitReport> describe)
    {
        var passes = ByLimit.GetValueOrDefault(key);
        if (passes is null || WorstFirst(pass, passes.Worst) < 0)
        {
            passes = new Passes(pass, describe() with { ShadowPrice = null }, passes?.All ?? []);
            ByLimit[key] = passes;
        }
        return passes.All;
    }

    public readonly record struct Pass(Quantity Limit, double Excess, int Outage, double Value, double Bound);

    public sealed record Passes(Pass Worst, LimitReport Report, List<Pass> All);
}
