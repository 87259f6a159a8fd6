using System.Numerics;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Evaluation.Derivatives;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Solvers.Outages;
using OpfCluster.Opf.Solvers.Programs;

namespace OpfCluster.Opf.Competition;

/// <summary>
/// Keeps a program small where each outage pays for itself. A branch that is at its rating in the intact state is a
/// little past it after hundreds of outages, and moves in all of them much as it does intact. So beyond a limit's worst
/// few, its outages are pooled by their excess, and one row with the intact slopes stands for each pool.
/// </summary>
internal sealed class RowPooling(OpfProblem problem, VariableState intact)
{
    /// <summary>The outages of one limit that get rows of their own, beside those that are watched.</summary>
    private const int OwnRows = 6;

    /// <summary>A pool takes this share of the outages before it, so pools grow as their logarithm.</summary>
    private const double Growth = 0.5;

    private readonly SparseGradient gradient = new(problem.Model, problem.Space);


    /// <param name="rows">Those of a trimmed sweep.</param>
    /// <param name="watched">The keys of rows that stay their own.</param>
    public (Row[] Own, ModelledRow[] Pooled) Split(Row[] rows, HashSet<RowKey> watched)
    {
        var watchedPayers = rows.Where(row => MayPool(row) && watched.Contains(row.Key)).Select(PayerOf).ToHashSet();
        HashSet<RowKey> pooledPayers = [];
        List<ModelledRow> pools = [];
        foreach (var ofLimit in rows.Where(MayPool).GroupBy(row => row.Quantity.Member()))
        {
            var worseSides = ofLimit.OrderByDescending(row => row.Excess).DistinctBy(row => row.State.Outage);
            Row[] minor = [.. worseSides.Skip(OwnRows).Where(row => !watchedPayers.Contains(PayerOf(row)))];
            pooledPayers.UnionWith(minor.Select(PayerOf));
            pools.AddRange(Pools(minor).Select(pool => new ModelledRow(pool, IntactModel(pool.Quantity))));
        }
        return (Array.FindAll(rows, row => !MayPool(row) || !pooledPayers.Contains(PayerOf(row))), [.. pools]);
    }

    private RowKey PayerOf(Row row) => problem.OutageLimits.PayerOf(row.Quantity, row.State.Outage);

    private bool MayPool(Row row) =>
        problem.OutageLimits.PaysInEachOutage(row.Quantity) && !problem.OutageLimits.FamilyOf(row.Quantity).NeedsOutage;

    /// <summary>No pool straddles a change of price, so at its mean excess it pays just what its members do.</summary>
    private IEnumerable<Row> Pools(Row[] worstFirst)
    {
        for (int first = 0; first < worstFirst.Length;)
        {
            int tier = TierOf(worstFirst[first]);
            int most = (int)Math.Ceiling(Growth * (OwnRows + first));
            Row[] pool = [.. worstFirst.Skip(first).Take(most).TakeWhile(row => TierOf(row) == tier)];
            yield return pool[0] with { Excess = pool.Average(row => row.Excess), Pooled = pool.Length };
            first += pool.Length;
        }

        int TierOf(Row row) =>
            problem.OutageLimits.TariffOf(row.Quantity).TierOf(row.Excess + Relaxations.MarginOf(problem, row));
    }

    private SparseRow IntactModel(Quantity limit)
    {
        var end = intact.End(limit.Index, toEnd: limit.Upper);
        gradient.AddBranch(limit.Index, end.Slope(Complex.FromPolarCoordinates(1, end.Value.Phase)));
        return new SparseRow(gradient.Take(), SparseVector.Empty);
    }
}
