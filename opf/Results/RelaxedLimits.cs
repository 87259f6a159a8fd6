using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Results;

/// <summary>Gathers the priced limits that outages pass, each with all the outages that pass it.</summary>
internal sealed class RelaxedLimits(OpfProblem problem)
{
    private readonly Dictionary<RowKey, Passes> byLimit = [];

    /// <param name="outage">Its place in the problem's list.</param>
    /// <param name="state">The state after it.</param>
    /// <param name="finding">A priced limit that it passes.</param>
    public Pass Measure(int outage, GridState state, Finding finding)
    {
        var (value, bound) = problem.OutageLimits.FamilyOf(finding.Quantity).Measure(state, finding.Quantity);
        return new Pass(finding.Quantity, finding.Excess, outage, value, bound);
    }

    /// <summary>Any thread may call it.</summary>
    /// <param name="pass">A limit and an outage.</param>
    /// <param name="describe">Is asked only for a limit's worst so far.</param>
    public void Add(Pass pass, Func<LimitReport> describe)
    {
        // A limit is listed once, even where each outage pays for it.
        var payer = problem.OutageLimits.PayerOf(pass.Limit, outage: 0);
        lock (byLimit)
        {
            var passes = byLimit.GetValueOrDefault(payer);
            if (passes is null || WorstFirst(pass, passes.Worst) < 0)
            {
                passes = new Passes(pass, describe() with { ShadowPrice = null }, passes?.All ?? []);
                byLimit[payer] = passes;
            }

            passes.All.Add(pass);
        }
    }

    /// <summary>Each at its worst outage, the dearest first.</summary>
    public LimitReport[] Describe() => [.. byLimit
        .OrderBy(limit => limit.Key)
        .Select(limit => Describe(limit.Value))
        .OrderByDescending(report => report.Penalty)];

    /// <summary>A sweep comes in no fixed order, so a tie goes to the outage that the study lists first.</summary>
    private static int WorstFirst(Pass one, Pass other) =>
        (other.Excess, one.Outage).CompareTo((one.Excess, other.Outage));

    private LimitReport Describe(Passes passes)
    {
        var family = problem.OutageLimits.FamilyOf(passes.Worst.Limit);
        double scale = family.Describe(passes.Worst.Limit).Scale;
        passes.All.Sort(WorstFirst);
        var paying = problem.OutageLimits.PaysInEachOutage(passes.Worst.Limit) ? passes.All : [passes.Worst];
        double penalty = paying.Sum(pass => problem.OutageLimits.TariffOf(pass.Limit).Charge(pass.Excess));
        return passes.Report with
        {
            Penalty = penalty,
            Outages = [.. passes.All.DistinctBy(pass => pass.Outage).Select(Named)],
        };

        OutageValue Named(Pass pass) =>
            new(scale * pass.Value, scale * pass.Bound) { Outage = OutageName.Of(problem.Outages[pass.Outage]) };
    }

    public readonly record struct Pass(Quantity Limit, double Excess, int Outage, double Value, double Bound);

    private sealed record Passes(Pass Worst, LimitReport Report, List<Pass> All);
}
