using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Results;

/// <summary>
/// What every outage of one setting breaks or binds. Several audits may add to it at once, each with outages of its
/// own, and nothing in it depends on their order.
/// </summary>
internal sealed class OutageFindings(OpfProblem problem, int outages)
{
    // Many outages leave a far-off limit where it was. So a limit is listed with the outages that give it a price or,
    // where prices are not known, with the one that takes it furthest.
    private readonly Dictionary<(Quantity Limit, int? Outage), BindingLimit> binding = [];

    public OutageState[] States { get; } = new OutageState[outages];

    /// <summary>By outage, what it breaks, but for what the study excuses.</summary>
    public LimitReport[][] Violations { get; } = new LimitReport[outages][];

    /// <summary>The priced limits that enforced outages pass, and the hard ones that any outage passes.</summary>
    public PassedLimits Relaxed { get; } = new(problem);
    public PassedLimits Broken { get; } = new(problem);
    public ExcusedPasses Excused { get; } = new(problem);
    public InterfaceReport Interfaces { get; } = new(problem);
    public ElementExtremes Extremes { get; } = new(problem.Model);

    public double ShareSolved() => (double)States.Count(state => state is not null) / Math.Max(1, outages);

    public IEnumerable<LimitReport> Binding() =>
        binding.OrderBy(entry => (entry.Value.Outage, entry.Key.Limit)).Select(entry => entry.Value.Report);

    public void AddBinding(int outage, StateLimits limits, bool knowsPrices)
    {
        foreach (var finding in limits.Binding.Where(finding => !knowsPrices || limits.Price(finding.Quantity) > 0))
        {
            (Quantity, int?) key = (finding.Quantity, knowsPrices ? outage : null);
            lock (binding)
            {
                if (!binding.TryGetValue(key, out var held) || held.GivesWayTo(outage, finding.Excess))
                    binding[key] = new BindingLimit(outage, limits.Describe(finding));
            }
        }
    }

    private sealed record BindingLimit(int Outage, LimitReport Report)
    {
        /// <summary>A tie goes to the outage that the study lists first.</summary>
        public bool GivesWayTo(int outage, double excess) =>
            excess > Report.Amount || (excess == Report.Amount && outage < Outage);
    }
}
