using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Evaluation.Corrections;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Corrective;

namespace OpfCluster.Opf.Solvers.Policies;

/// <summary>Makes the playbook of a setting that is settled, outage by outage.</summary>
internal sealed class CorrectionPlanner(ProblemEvaluator evaluator)
{
    private readonly OpfProblem problem = evaluator.Problem;

    /// <summary>
    /// The playbook for an operator: few and small actions, and none where none is needed. It is no less secure than
    /// the point's own, and pays no more.
    /// </summary>
    public async Task<Playbook> FinishAsync(OperatingPoint point)
    {
        var every = StateId.After(Enumerable.Range(0, problem.Outages.Length));
        var unaided = point with { Playbook = Playbook.Empty };
        var swept = await evaluator.SweepAsync(unaided, every, reach: 0);
        var secure = CorrectionTargets.ForOperator;
        var found = await evaluator.CorrectAsync(unaided, secure.MissedBy(problem, swept.Outages), secure);

        // Of the rest, each goes on from the point's own correction, or else from the nearest that was found.
        var rest = Array.FindAll(found, entry => !entry.Holds);
        var starts = rest.Select(entry => (entry.Outage,
            point.Playbook.Corrects(entry.Outage) ? point.Playbook.For(entry.Outage) : entry.Correction));
        var playbook = Playbook.Empty.With(Holding(found)).With(starts);
        int[] left = Array.ConvertAll(rest, entry => entry.Outage);
        var states = await evaluator.SweepAsync(point with { Playbook = playbook }, StateId.After(left), reach: 0);
        var given = await evaluator.SweepAsync(point, StateId.After(left), reach: 0);
        var paid = new[] { given, states }
            .Select(sweep => Penalty.OfSurvived(problem, sweep.Outages))
            .MinBy(penalty => penalty.Total)!;

        var withinPenalty = CorrectionTargets.Within(paid, Ambition.SmallerActions);
        var afresh = await evaluator.CorrectAsync(unaided, left, withinPenalty);
        playbook = playbook.With(Holding(afresh));
        left = [.. left.Except(Holding(afresh).Select(entry => entry.Outage))];
        var reduced = await evaluator.CorrectAsync(point with { Playbook = playbook }, left, withinPenalty);
        return playbook.With(Holding(reduced));
    }

    /// <summary>
    /// The playbook of a search that was cut short may have actions that are too small, or too many. Only those
    /// outages get other ones. If the evaluator is stopped, it stays as it is.
    /// </summary>
    public async Task<Playbook> RoundAsync(OperatingPoint point)
    {
        var space = problem.Corrections;
        int[] rough = [.. point.Playbook.Corrections.Keys.Where(IsRough).Order()];
        if (rough.Length == 0)
            return point.Playbook;
        try
        {
            var states = await evaluator.SweepAsync(point, StateId.After(rough), reach: 0);
            var targets = CorrectionTargets.Within(Penalty.OfSurvived(problem, states.Outages), Ambition.Nothing);
            var found = await evaluator.CorrectAsync(point, rough, targets);
            var solved = found.Where(entry => double.IsFinite(entry.Merit));
            return point.Playbook.With(solved.Select(entry => (entry.Outage, entry.Correction)));
        }
        catch (OperationCanceledException) when (evaluator.Stop.IsCancellationRequested)
        {
            return point.Playbook;
        }

        bool IsRough(int outage)
        {
            var correction = point.Playbook.For(outage);
            return space.CountActions(space.Practicable(correction)) < space.CountActions(correction);
        }
    }

    private static IEnumerable<(int Outage, Correction Correction)> Holding(FoundCorrection[] found) =>
        found.Where(entry => entry.Holds).Select(entry => (entry.Outage, entry.Correction));
}
