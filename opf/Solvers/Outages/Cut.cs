using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Evaluation.Derivatives;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Solvers.Outages;

/// <summary>
/// A limit's row as it was at another point than the iterate. Where a unit reaches a limit after an outage, the flows
/// have a corner. One row cannot show that, but one from each side does, and lets a step follow the corner.
/// </summary>
/// <param name="Key">Which row.</param>
/// <param name="Model">The row at that point.</param>
/// <param name="Constant">Its excess there, less Along·x.</param>
/// <param name="AcrossAtOrigin">Across·x there.</param>
internal sealed record Cut(RowKey Key, SparseRow Model, double Constant, double AcrossAtOrigin)
{
    public static Cut At(double[] x, Row row, SparseRow model) =>
        new(row.Key, model, row.Excess - model.Along.Dot(x), model.Across.Dot(x));

    /// <summary>
    /// The same around another point, at which the limit has a row of its own. A cut that would lie above that row is
    /// from a corner that bends the other way, and is put as far below it.
    /// </summary>
    public ModelledRow Around(double[] x, Row own)
    {
        double across = Model.Across.Dot(x) - AcrossAtOrigin;
        double excess = Constant + Model.Along.Dot(x) + across * across / 2;
        double[] slopes = [.. Model.Along.Values];
        for (int k = 0; k < Model.Across.Values.Length; k++)
            slopes[k] += across * Model.Across.Values[k];

        var row = own with { Excess = own.Excess - Math.Abs(own.Excess - excess), IsCut = true };
        return new ModelledRow(row, Model with { Along = Model.Along with { Values = slopes } });
    }
}
