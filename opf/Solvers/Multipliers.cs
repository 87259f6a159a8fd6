using System.Text.Json.Serialization;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Solvers;

/// <summary>Lagrange multipliers, in the goal's value for each unit of excess.</summary>
/// <param name="OfRows">Those above 0, by <see cref="Row.Key"/>.</param>
/// <param name="ActiveBounds">For each control, the end of its range that holds it: 1, -1 or 0. Empty for none.</param>
internal sealed record Multipliers(Dictionary<long, double> OfRows, int[] ActiveBounds)
{
    public static Multipliers None { get; } = new([], []);

    /// <summary>False for <see cref="None"/>. An optimum may have no row that binds, but it has its bounds.</summary>
    [JsonIgnore]
    public bool AreKnown => ActiveBounds.Length > 0;

    public double Of(Row row) => row.IsCut ? 0 : OfRows.GetValueOrDefault(row.Key);

    public double Of(StateId state, Quantity quantity) => OfRows.GetValueOrDefault(Row.KeyOf(state.Outage, quantity));

    public int ActiveBound(int control) => AreKnown ? ActiveBounds[control] : 0;
}
