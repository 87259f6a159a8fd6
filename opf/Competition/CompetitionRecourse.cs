using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Evaluation.Corrections;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Corrective;
using OpfCluster.Opf.Solvers;
using OpfCluster.Opf.Solvers.Outages;
using OpfCluster.Opf.Solvers.Policies;
using OpfCluster.Opf.Solvers.Programs;

namespace OpfCluster.Opf.Competition;

/// <summary>
/// In the competition each outage pays for itself, and its only actions are its shunts. Hundreds of outages pay a
/// little, and those would save most of them next to nothing.
/// </summary>
internal sealed class CompetitionRecourse() : CorrectiveRecourse(unitsSaturate: true)
{
    /// <summary>Thousands of pooled rows may err a little, so only so many get a cut in one step.</summary>
    public const int MostCuts = 40;

    /// <summary>The highest price is seldom paid.</summary>
    private const double UsualShareOfPrice = 0.1;

    /// <summary>The multiplier at which an outage's shunts may save a part in 10,000.</summary>
    private const double MultiplierWorthActing = 0.3;

    /// <summary>Each outage that acts adds its shunts to the program.</summary>
    private const int MostActing = 8;

    /// <summary>Outages beyond so many pay too little to be worth a search.</summary>
    private const int MostRelieved = 128;

    public override double UsualMultiplier(double dearestPrice) => UsualShareOfPrice * dearestPrice;

    public override IEnumerable<Row> OwnRows(OpfProblem problem, StateReport report, Iterate iterate)
    {
        Row[] rows = [.. OutageRanking.AllRows([report])];
        var paying = rows.Where(row =>
            problem.OutageLimits.PaysInEachOutage(row.Quantity) && RowChoice.IsClose(problem, row));
        bool acts = iterate.Playbook.Corrects(report.State.Outage)
            && rows.Any(row => iterate.Multipliers.Of(row) > MultiplierWorthActing);
        return acts ? paying.Concat(base.OwnRows(problem, report, iterate)) : paying;
    }

    public override (Row[] Own, ModelledRow[] Pooled) Pool(OpfProblem problem, Row[] rows, Iterate iterate) =>
        new RowPooling(problem, StartingState.At(problem, iterate)).Split(rows, [.. iterate.WorkingSet.Watched]);

    /// <summary>Too many outages pay to correct each, so they join as they are.</summary>
    public override Task<Screening> ScreenAsync(LocalSolve solve, SweepWork work, ProblemEvaluator evaluator) =>
        OutageScreening.ScreenAsync(solve, work, evaluator);

    /// <summary>Its shunts are continuous, and any number of them may move.</summary>
    public override bool WillRevise(Subproblem problem) => false;

    public override Task<LocalSolve> ReviseAsync(LocalSolve solve, ProblemEvaluator evaluator) =>
        Task.FromResult(solve);

    /// <summary>Only the penalty counts, and a new correction is taken if it lowers that.</summary>
    public override async Task<Playbook> FinishAsync(OperatingPoint point, ProblemEvaluator evaluator)
    {
        var problem = evaluator.Problem;
        var every = StateId.After(Enumerable.Range(0, problem.Outages.Length));
        var before = await evaluator.SweepAsync(point, every, reach: 0);
        var paying = before.Outages.Where(report => ChargeOf(report) > 0).OrderByDescending(ChargeOf);
        int[] dearest = [.. paying.Take(MostRelieved).Select(report => report.State.Outage)];
        var found = await evaluator.CorrectAsync(point, dearest, CorrectionTargets.AtAnySize);

        var tried = point.Playbook.With(found.Select(entry => (entry.Outage, entry.Correction)));
        var after = await evaluator.SweepAsync(point with { Playbook = tried }, StateId.After(dearest), reach: 0);
        var relieved = after.Outages.Where(report => ChargeOf(report) < ChargeOf(before.Outages[report.State.Outage]));
        return point.Playbook.With(relieved.Select(report => (report.State.Outage, tried.For(report.State.Outage))));

        double ChargeOf(StateReport report) => report.Converged ? Penalty.Of(problem, [report]).Total : double.MaxValue;
    }

    protected override bool Acts(int rank, double multiplier, bool isBroken) =>
        rank < MostActing && multiplier > MultiplierWorthActing;
}
