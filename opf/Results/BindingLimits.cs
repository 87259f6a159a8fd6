using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Results;

/// <summary>
/// The limits that are just met after outages. Many outages leave a far-off limit where it was. So a limit is listed
/// with each outage that gives it a price or, where prices are not known, with the one that takes it furthest.
/// </summary>
internal sealed class BindingLimits
{
    /// <summary>In a key, for a limit that is listed once.</summary>
    private const int AnyOutage = -1;

    public Dictionary<RowKey, Binding> ByRow { get; init; } = [];

    public IEnumerable<LimitReport> Describe() =>
        ByRow.OrderBy(row => (row.Value.Outage, row.Key.Quantity)).Select(row => row.Value.Report);

    public void Add(int outage, StateLimits limits)
    {
        foreach (var finding in limits.Binding.Where(found => !limits.KnowsPrices || limits.Price(found.Quantity) > 0))
        {
            var key = new RowKey(limits.KnowsPrices ? outage : AnyOutage, finding.Quantity);
            if (HasRoomFor(key, outage, finding.Excess))
                ByRow[key] = new Binding(outage, finding.Excess, limits.Describe(finding));
        }
    }

    public void Add(BindingLimits others)
    {
        foreach (var (key, binding) in others.ByRow)
        {
            if (HasRoomFor(key, binding.Outage, binding.Excess))
                ByRow[key] = binding;
        }
    }

    /// <summary>A tie goes to the outage that the study lists first.</summary>
    private bool HasRoomFor(RowKey key, int outage, double excess) =>
        !ByRow.TryGetValue(key, out var held) || (excess, held.Outage).CompareTo((held.Excess, outage)) > 0;

    public sealed record Binding(int Outage, double Excess, LimitReport Report);
}
