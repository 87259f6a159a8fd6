using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Limits;

namespace OpfCluster.Opf.Results;

/// <summary>Gathers limits that outages pass, each with all the outages that pass it.</summary>
internal sealed class PassedLimits(OpfProblem problem)
{
    private readonly Dictionary<RowKey, Passes> byLimit = [];

    /// <summary>A limit is listed once, even where each outage pays for it.</summary>
    public static RowKey KeyOf(Quantity limit, OpfProblem problem) => problem.OutageLimits.PayerOf(limit, outage: 0);

    /// <param name="outage">Its place in the problem's list.</param>
    /// <param name="state">The state after it.</param>
    /// <param name="finding">A limit that it passes.</param>
    public Pass Measure(int outage, GridState state, Finding finding)
    {
        var (value, bound) = FamilyOf(finding.Quantity, outage).Measure(state, finding.Quantity);
        return new Pass(finding.Quantity, finding.Excess, outage, value, bound);
    }

    /// <summary>Any thread may call it.</summary>
    /// <param name="pass">A limit and an outage.</param>
    /// <param name="describe">Is asked only for a limit's worst so far.</param>
    public void Add(Pass pass, Func<LimitReport> describe)
    {
        var key = KeyOf(pass.Limit, problem);
        lock (byLimit)
        {
            var passes = byLimit.GetValueOrDefault(key);
            if (passes is null || WorstFirst(pass, passes.Worst) < 0)
            {
                passes = new Passes(pass, describe() with { ShadowPrice = null }, passes?.All ?? []);
                byLimit[key] = passes;
            }

            passes.All.Add(pass);
        }
    }

    public bool Has(Quantity limit) => byLimit.ContainsKey(KeyOf(limit, problem));

    /// <summary>Each at its worst outage: the dearest first, or without prices the one that is passed most.</summary>
    /// <param name="intact">The state before any outage.</param>
    /// <param name="excused">A limit pays for these too, where one is its worst.</param>
    public LimitReport[] Describe(GridState intact, ExcusedPasses excused) => [.. byLimit
        .OrderBy(limit => limit.Key)
        .Select(limit => Describe(limit.Value, intact, excused))
        .OrderByDescending(report => report.Penalty ?? report.Amount)];

    /// <summary>A sweep comes in no fixed order, so a tie goes to the outage that the study lists first.</summary>
    private static int WorstFirst(Pass one, Pass other) =>
        (other.Excess, one.Outage).CompareTo((one.Excess, other.Outage));

    private LimitFamily FamilyOf(Quantity limit, int outage) =>
        problem.LimitsAfter(problem.Outages[outage]).FamilyOf(limit);

    private LimitReport Describe(Passes passes, GridState intact, ExcusedPasses excused)
    {
        var limit = passes.Worst.Limit;
        var family = FamilyOf(limit, passes.Worst.Outage);
        double scale = family.Describe(limit).Scale;
        passes.All.Sort(WorstFirst);
        return passes.Report with
        {
            Intact = family.NeedsOutage ? null : scale * family.IntactValue(intact, limit),
            Penalty = family.Price is null ? null : Math.Max(PenaltyOf(passes), excused.PenaltyOf(limit) ?? 0),
            Outages = [.. passes.All.DistinctBy(pass => pass.Outage).Select(Named)],
        };

        OutageValue Named(Pass pass) =>
            new(scale * pass.Value, scale * pass.Bound) { Outage = OutageName.Of(problem.Outages[pass.Outage]) };
    }

    private double PenaltyOf(Passes passes)
    {
        var paying = problem.OutageLimits.PaysInEachOutage(passes.Worst.Limit) ? passes.All : [passes.Worst];
        return paying.Sum(pass => problem.OutageLimits.TariffOf(pass.Limit).Charge(pass.Excess));
    }

    public readonly record struct Pass(Quantity Limit, double Excess, int Outage, double Value, double Bound);

    private sealed record Passes(Pass Worst, LimitReport Report, List<Pass> All);
}
