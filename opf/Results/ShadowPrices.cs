using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Strategies.Auto;

namespace OpfCluster.Opf.Results;

/// <summary>What the objective would gain for each p.u. that a limit gave way, where that is above 0.</summary>
internal sealed record ShadowPrices(Dictionary<RowKey, double> ByRow)
{
    public static ShadowPrices Of(WarmStart refined) => new(refined.Iterate.Multipliers.OfRows
        .ToDictionary(row => row.Key, row => row.Value / refined.Goal.Weights[0]));

    public double Of(StateId state, Quantity limit) => ByRow.GetValueOrDefault(new RowKey(state.Outage, limit));

    /// <summary>Only those that a block of work needs.</summary>
    public ShadowPrices After(IReadOnlySet<int> outages) =>
        new(ByRow.Where(row => outages.Contains(row.Key.Outage)).ToDictionary());
}
