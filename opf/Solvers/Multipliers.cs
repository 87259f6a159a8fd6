using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Solvers;

/// <summary>Lagrange multipliers, in the goal's value for each unit of excess.</summary>
/// <param name="OfRows">Those above 0.</param>
internal sealed record Multipliers(Dictionary<RowKey, double> OfRows)
{
    public static Multipliers None { get; } = new([]) { AreKnown = false };

    /// <summary>False for <see cref="None"/>. An optimum may have no row that binds.</summary>
    public bool AreKnown { get; init; } = true;

    public double Of(Row row) => row.IsCut ? 0 : OfRows.GetValueOrDefault(row.Key);

    public double Of(StateId state, Quantity quantity) => OfRows.GetValueOrDefault(new RowKey(state.Outage, quantity));
}
