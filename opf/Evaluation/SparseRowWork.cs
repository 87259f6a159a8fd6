using OpfCluster.Opf.Evaluation.Derivatives;

namespace OpfCluster.Opf.Evaluation;

/// <summary>The rows that are wanted of one state, each with its multiplier.</summary>
internal sealed record RowQuery(StateId State, WantedRow[] Rows);

/// <summary>The answer to some queries.</summary>
/// <param name="Rows">State after state.</param>
/// <param name="Remainder">The gradient that they leave out, under their multipliers, in the full space.</param>
internal sealed record SparseRows(SparseRow[] Rows, double[] Remainder) : Outcome;

/// <summary>Models limits in some states of one setting: see <see cref="SparseSensitivities{T}"/>.</summary>
/// <param name="Point">The setting.</param>
/// <param name="Queries">What is wanted. The intact state, if it is among them, comes first.</param>
/// <param name="Corners">How to take those of clipped units.</param>
internal sealed record SparseRowWork(OperatingPoint Point, RowQuery[] Queries, Corners Corners = default) : Work
{
    private static readonly SparseRow Flat = new(SparseVector.Empty, SparseVector.Empty);

    public override Outcome Run<T>(Workspace<T> workspace)
    {
        var sensitivities = workspace.SparseSensitivities;
        var remainder = new double[sensitivities.VariableCount];
        List<SparseRow> rows = [];

        bool solved = workspace.Solve(Point);
        sensitivities.LoadIntact();
        if (Queries[0].State.IsIntact)
            Answer(Queries[0], 0, solved);
        foreach (var batch in Queries.Where(query => !query.State.IsIntact).Chunk(T.Count))
        {
            var outages = workspace.Resolve(Array.ConvertAll(batch, query => query.State));
            int converged = solved ? workspace.Solver.SolveOutages(outages, Lane.First(batch.Length)) : 0;
            for (int lane = 0; lane < batch.Length; lane++)
                Answer(batch[lane], lane, converged.Has(lane));
        }
        return new SparseRows([.. rows], remainder);

        // A state on the very edge of collapse may solve by one kernel and not by the other. It then has no slope.
        void Answer(RowQuery query, int lane, bool converged) => rows.AddRange(converged
            ? sensitivities.Rows(lane, Point.Values, query.Rows, remainder, Corners)
            : Enumerable.Repeat(Flat, query.Rows.Length));
    }
}
