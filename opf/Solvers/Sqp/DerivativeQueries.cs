using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Evaluation.Derivatives;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Solvers.Sqp;

/// <summary>What to ask of each state: its rows' gradients, and its share of the Lagrangian's Hessian.</summary>
internal sealed class DerivativeQueries(OpfProblem problem, SqpState state)
{
    /// <summary>
    /// Buses × controls × states for which exact curvature is worth its time. Beyond that, the outages with the
    /// smallest multipliers borrow the intact network's, which costs steps and not accuracy.
    /// </summary>
    private const double CurvatureBudget = 1.3e5;

    /// <summary>The intact state comes first, and its gradients begin with those of the objectives.</summary>
    public StateQuery[] For(Row[] rows, int freeControls)
    {
        var rowsByOutage = rows.Where(row => !row.State.IsIntact).GroupBy(row => row.State.Outage);
        StateQuery[] ofOutages = [.. rowsByOutage.Select(ofOutage => Query(ofOutage.First().State, [.. ofOutage]))];

        int affordable = (int)(CurvatureBudget / problem.Model.Size / Math.Max(1, freeControls));
        var borrowers = ofOutages
            .Where(query => query.Lagrangian.Length > 0)
            .OrderByDescending(query => query.Lagrangian.Sum(term => term.Weight))
            .Skip(affordable)
            .ToList();
        var borrowed = borrowers.SelectMany(query => query.Lagrangian).Where(term => ExistsIntact(term.Quantity));

        Weighted[] objectives =
            [.. state.Problem.Goal.Weights.Select((weight, k) => new Weighted(Quantity.Objective(k), weight))];
        var intact = Query(StateId.Intact, Array.FindAll(rows, row => row.State.IsIntact));
        intact = intact with
        {
            Gradients = [.. Array.ConvertAll(objectives, term => term.Quantity), .. intact.Gradients],
            Lagrangian = [.. objectives, .. intact.Lagrangian, .. borrowed],
        };

        var borrowing = borrowers.Select(query => query.State.Outage).ToHashSet();
        return [intact, .. ofOutages.Select(WithoutBorrowed)];

        StateQuery WithoutBorrowed(StateQuery query) =>
            borrowing.Contains(query.State.Outage) ? query with { Lagrangian = [] } : query;
    }

    private StateQuery Query(StateId id, Row[] rows)
    {
        var terms = rows.Select(row => new Weighted(row.Quantity, WeightOf(row))).Where(term => term.Weight > 0);
        return new StateQuery(id, Array.ConvertAll(rows, row => row.Quantity), [.. terms]);
    }

    /// <summary>A cap's row is on its objective's scale, and the objective's own derivatives are not.</summary>
    private double WeightOf(Row row)
    {
        double multiplier = state.Iterate.Multipliers.Of(row);
        bool isCap = row.Quantity.Role == QuantityRole.Objective;
        return isCap ? multiplier / problem.Objectives[row.Quantity.Family].Scale : multiplier;
    }

    private bool ExistsIntact(Quantity quantity) =>
        quantity.Role == QuantityRole.Limit && !problem.OutageLimits.FamilyOf(quantity).NeedsOutage;
}
