using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Evaluation.Derivatives;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Solvers.Programs;
using static OpfCluster.Opf.Solvers.SolverConstants;

namespace OpfCluster.Opf.Solvers.Outages;

/// <summary>
/// Models that cost no gradient, for the rows that matter little: the last step's, or for a limit on one variable,
/// that it moves after the outage as it does in the intact state.
/// </summary>
internal sealed class SpareModels(LocalSolve at, OpfProblem problem)
{
    private readonly HashSet<RowKey> watched = [.. at.Iterate.WorkingSet.Watched];
    private readonly VariableState intact = StartingState.At(problem, at.Iterate);

    /// <summary>Null if the row needs a fresh model.</summary>
    public SparseRow? For(Row row, bool mayBind)
    {
        if (row.Quantity.Role != QuantityRole.Limit || problem.OutageLimits.FamilyOf(row.Quantity).NeedsOutage)
            return null;

        var last = at.Memory.Rows.GetValueOrDefault(row.Key);
        var parts = problem.VariablePartsOf(row.Quantity, intact);
        bool isOutOfReach = problem.HasDearSweeps && parts is [{ Kind: PartKind.Voltage }] && HardlyMoves(row);
        if (mayBind && !(IsSlight(row) && (isOutOfReach || last is { IsRough: false })))
            return null;

        bool followsIntact = isOutOfReach || !(mayBind || watched.Contains(row.Key));
        return followsIntact && parts is [{ IsFlow: false } part] ? AsIntact(part) : last;
    }

    /// <summary>A large study has thousands of rows that are close to their limits, but hardly bind.</summary>
    private bool IsSlight(Row row) =>
        problem.HasDearSweeps
        && !row.State.IsEased
        && at.Iterate.Multipliers.Of(row) / problem.ScaleOf(row.Quantity) <= SlightMultiplier * at.GoalScale();

    private bool HardlyMoves(Row row)
    {
        double before = problem.OutageLimits.FamilyOf(row.Quantity).Excess(intact, row.Quantity);
        return Math.Abs(row.Excess - before) < SlightVoltageChange;
    }

    private SparseRow AsIntact(Part part)
    {
        double slope = part.Kind == PartKind.Voltage ? part.Slope * intact.Magnitude(part.Index) : part.Slope;
        var along = new SparseVector([problem.Space.VariableOf(part)], [slope]);
        return new SparseRow(along, SparseVector.Empty) { IsRough = true };
    }
}
