using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Results;

/// <summary>Gathers the priced limits that outages pass, each with all the outages that pass it.</summary>
internal sealed class RelaxedLimits(OpfProblem problem)
{
    private readonly Dictionary<int, Passes> byLimit = [];

    /// <param name="outage">Its place in the problem's list.</param>
    /// <param name="state">The state after it.</param>
    /// <param name="finding">A priced limit that it passes.</param>
    public void Add(int outage, GridState state, Finding finding)
    {
        var family = problem.OutageLimits.FamilyOf(finding.Quantity);
        var (value, bound) = family.Measure(state, finding.Quantity);
        var pass = new Pass(finding.Excess, outage, value, bound);
        var passes = byLimit.GetValueOrDefault(finding.Quantity.Member());
        if (passes is null || WorstFirst(pass, passes.Worst) < 0)
        {
            var report = LimitReports.Of(family, state, finding, pricePerUnit: null);
            passes = new Passes(finding.Quantity, pass, report, passes?.All ?? []);
            byLimit[finding.Quantity.Member()] = passes;
        }

        passes.All.Add(pass);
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
        var family = problem.OutageLimits.FamilyOf(passes.Limit);
        double scale = family.Describe(passes.Limit).Scale;
        passes.All.Sort(WorstFirst);
        double? penalty = family.Price * passes.Worst.Excess;
        return passes.Report with { Penalty = penalty, Outages = passes.All.ConvertAll(Named) };

        OutageValue Named(Pass pass)
        {
            var outage = OutageName.Of(problem.Outages[pass.Outage]);
            return new OutageValue(outage.Branch, outage.Generator, outage.Name, scale * pass.Value)
            {
                Limit = scale * pass.Bound,
            };
        }
    }

    private readonly record struct Pass(double Excess, int Outage, double Value, double Bound);

    private sealed record Passes(Quantity Limit, Pass Worst, LimitReport Report, List<Pass> All);
}
