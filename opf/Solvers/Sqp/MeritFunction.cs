using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Solvers.Sqp;

/// <summary>
/// The ℓ₁ exact penalty function that steps are judged by: the goal's value, plus a weight times each excess. A weight
/// need only pass its row's multiplier, and a larger one shortens the steps along curved limits. So each row has its
/// own (Powell, 1978), between a floor and the ceiling at which the quadratic program lets the row be broken.
/// </summary>
internal sealed class MeritFunction(OpfProblem problem, Goal goal, double penalty)
{
    /// <summary>An excess up to this is free, so that a power flow's last digits are no progress or setback.</summary>
    public const double FreeExcess = 2e-7;

    /// <summary>The intact state's limits give way last: each outweighs ten that break after outages.</summary>
    private const double IntactPriority = 10 * OutageRows.OutagesPerLimit;

    /// <summary>The least weight, as a share of the penalty, so that a row without a multiplier is not free.</summary>
    private const double FloorShare = 0.01;

    /// <summary>A multiplier is an estimate, so a weight is this many times as large.</summary>
    private const double MultiplierMargin = 2;

    private readonly Dictionary<long, double> weights = [];

    /// <summary>The most that a unit of a row's excess can weigh.</summary>
    public double Ceiling(Row row) => penalty * Scale(row) * (row.State.IsIntact ? IntactPriority : 1);

    public void SetWeight(Row row, double multiplier) =>
        weights[row.Key] = Math.Min(MultiplierMargin * multiplier, Ceiling(row));

    /// <summary>What a row would add to the merit at some excess.</summary>
    public double Penalty(Row row, double excess)
    {
        if (!(excess > FreeExcess))
            return 0;
        double floor = FloorShare * penalty * Scale(row);
        return (excess - FreeExcess) * Math.Max(weights.GetValueOrDefault(row.Key), floor);
    }

    /// <summary>Infinite if a state does not converge.</summary>
    public double Of(Sweep sweep)
    {
        bool converged = sweep.Intact.Converged && Array.TrueForAll(sweep.Outages, report => report.Converged);
        return converged ? goal.Value(sweep.Objectives) + PenaltyTerm(sweep) : double.PositiveInfinity;
    }

    public double PenaltyTerm(Sweep sweep) => ViolatedRows(sweep).Sum(row => Penalty(row, row.Excess));

    /// <summary>The limits and caps that are passed, and that count.</summary>
    public List<Row> ViolatedRows(Sweep sweep)
    {
        List<Row> rows = [];
        foreach (var finding in sweep.Intact.Findings ?? [])
        {
            if (finding.Excess > FreeExcess)
                rows.Add(new Row(StateId.Intact, finding));
        }
        rows.AddRange(OutageRanking.WorstRows(sweep.Outages, FreeExcess, OutageRows.OutagesPerLimit));
        rows.AddRange(CapRows(sweep).Where(cap => cap.Excess > FreeExcess));
        return rows;
    }

    /// <summary>A row for each objective that the goal caps, on the objective's own scale.</summary>
    public IEnumerable<Row> CapRows(Sweep sweep)
    {
        for (int k = 0; k < sweep.Objectives.Length; k++)
        {
            if (!double.IsFinite(goal.Caps[k]))
                continue;
            double excess = (sweep.Objectives[k] - goal.Caps[k]) / problem.Objectives[k].Scale;
            yield return new Row(StateId.Intact, Quantity.Objective(k), excess);
        }
    }

    private double Scale(Row row) => OutageRows.Scale(problem, row.Quantity);
}
