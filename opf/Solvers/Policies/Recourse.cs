using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Corrective;
using OpfCluster.Opf.Solvers.Outages;

namespace OpfCluster.Opf.Solvers.Policies;

/// <summary>What the operator may do after an outage. Here nothing: the intact setting alone must be secure.</summary>
internal class Recourse
{
    /// <summary>Whether an outage's state follows from the setting alone, with no actions to be kept up.</summary>
    public virtual bool IsPassive => true;

    /// <summary>How large the multipliers of the outages' rows will be, which sets the first damping.</summary>
    /// <param name="dearestPrice">In the goal's scale. 0 where every limit is hard.</param>
    public virtual double UsualMultiplier(double dearestPrice) => dearestPrice;

    /// <summary>The rows that an outage needs even where another outage takes their limits further.</summary>
    public virtual IEnumerable<Row> OwnRows(OpfProblem problem, StateReport report, Iterate iterate) => [];

    /// <summary>The outages whose corrections the next step may change.</summary>
    public virtual HashSet<int> Acting(OpfProblem problem, IEnumerable<Row> mayBind, Iterate iterate) => [];

    /// <summary>Splits a trimmed sweep's rows into those to be modelled, and some that stand for the rest.</summary>
    public virtual (Row[] Own, ModelledRow[] Pooled) Pool(OpfProblem problem, Row[] rows, Iterate iterate) =>
        (rows, []);

    /// <summary>Does a sweep of the outages outside the working set, and tells which must join it.</summary>
    public virtual Task<Screening> ScreenAsync(LocalSolve solve, SweepWork work, ProblemEvaluator evaluator) =>
        OutageScreening.ScreenAsync(solve, work, evaluator);

    /// <summary>A playbook with other corrections for some outages that collapse. Null if there can be none.</summary>
    public virtual Task<Playbook?> RescueAsync(
        OperatingPoint point, int[] collapsed, Penalty paid, ProblemEvaluator evaluator) =>
        Task.FromResult<Playbook?>(null);

    /// <summary>Whether a solve will be revised, and so need only come near its optimum.</summary>
    public virtual bool WillRevise(Subproblem problem) => false;

    /// <summary>Makes the choices that programs cannot, where a solve has arrived. It may then run again.</summary>
    public virtual Task<LocalSolve> ReviseAsync(LocalSolve solve, ProblemEvaluator evaluator) => Task.FromResult(solve);

    /// <summary>The playbook to hand in with a setting that is settled.</summary>
    public virtual Task<Playbook> FinishAsync(OperatingPoint point, ProblemEvaluator evaluator) =>
        Task.FromResult(point.Playbook);
}
