using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Evaluation.Corrections;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Corrective;
using OpfCluster.Opf.Solvers.Outages;
using static OpfCluster.Opf.Solvers.SolverConstants;

namespace OpfCluster.Opf.Solvers.Policies;

/// <summary>The operator may act after an outage, and the solver finds those actions with the setting.</summary>
/// <param name="unitsSaturate">Whether a unit at its reactive limit gives up its voltage by itself.</param>
internal class CorrectiveRecourse(bool unitsSaturate) : Recourse
{
    public override bool IsPassive => false;

    public override double UsualMultiplier(double dearestPrice) =>
        dearestPrice > 0 ? DampingOfActions * dearestPrice : UsualCorrectedMultiplier;

    /// <summary>An outage that has actions of its own cannot stand for another.</summary>
    public override IEnumerable<Row> OwnRows(OpfProblem problem, StateReport report, Iterate iterate)
    {
        double within = iterate.Playbook.Corrects(report.State.Outage) ? CloseAfterAction : Close;
        return OutageRanking.AllRows([report], threshold: -within)
            .Where(row => RowChoice.IsCorrectable(problem, row) && RowChoice.IsClose(problem, row, within))
            .OrderByDescending(row => row.Excess * problem.ScaleOf(row.Quantity))
            .Take(unitsSaturate ? MostRowsOfOutage : MostRowsWithReactiveLimits);
    }

    public override HashSet<int> Acting(OpfProblem problem, IEnumerable<Row> mayBind, Iterate iterate)
    {
        var dearestFirst = mayBind
            .Where(row => RowChoice.IsCorrectable(problem, row))
            .GroupBy(row => row.State.Outage)
            .Select(ofOutage => (
                Outage: ofOutage.Key,
                IsBroken: ofOutage.Any(row => row.Excess > Feasibility.SearchTolerance),
                Multiplier: ofOutage.Sum(row => iterate.Multipliers.Of(row) / problem.ScaleOf(row.Quantity))))
            .OrderByDescending(outage => outage.Multiplier);
        var acting = dearestFirst.Where((outage, rank) => Acts(rank, outage.Multiplier, outage.IsBroken));
        return [.. acting.Select(outage => outage.Outage)];
    }

    public override Task<Screening> ScreenAsync(LocalSolve solve, SweepWork work, ProblemEvaluator evaluator) =>
        new CorrectiveScreening(solve, work, evaluator).ScreenAsync();

    public override async Task<Playbook?> RescueAsync(
        OperatingPoint point, int[] collapsed, Penalty paid, ProblemEvaluator evaluator)
    {
        var found = await evaluator.CorrectAsync(point, collapsed, CorrectionTargets.WhileSearching(paid));
        return point.Playbook.With(found.Select(entry => (entry.Outage, entry.Correction)));
    }

    public override bool WillRevise(Subproblem problem) => !problem.IsSettled;

    public override Task<LocalSolve> ReviseAsync(LocalSolve solve, ProblemEvaluator evaluator) =>
        new PlaybookRevision(solve, evaluator).ReviseAsync();

    public override Task<Playbook> FinishAsync(OperatingPoint point, ProblemEvaluator evaluator) =>
        new CorrectionPlanner(evaluator).FinishAsync(point);

    /// <param name="rank">How many outages are dearer.</param>
    /// <param name="multiplier">The sum of the outage's multipliers, by p.u. of power.</param>
    /// <param name="isBroken">Whether it breaks a limit.</param>
    protected virtual bool Acts(int rank, double multiplier, bool isBroken) => rank < MostActing || isBroken;
}
