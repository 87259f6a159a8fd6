using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Evaluation.Timing;

namespace OpfCluster.Opf.Strategies.Auto;

/// <summary>
/// The steps of a refinement, taken before the coordinator asks for them. Their course needs nothing from it, so an
/// island need not wait while the others end their epoch, or while the coordinator sweeps. Each step works on a copy,
/// and counts only once it is handed over. So reports and checkpoints are the same however far ahead it has got.
/// </summary>
internal sealed class StepsAhead(Refinement from, SearchPolicies policies)
{
    private readonly Queue<Task<Step?>> steps = [];
    private Task<Step?> latest = Task.FromResult<Step?>(new Step(from, new Cost(0, 0, Effort.None)));

    /// <summary>
    /// The refinement after its next step, whose cost the evaluator takes on. Null if the search was stopped first.
    /// </summary>
    /// <param name="lead">How many more steps may be taken beyond that one.</param>
    /// <param name="evaluator">That of the order which asks.</param>
    public async Task<Refinement?> NextAsync(int lead, ProblemEvaluator evaluator)
    {
        var asked = evaluator.Strand.Pause();
        while (steps.Count <= lead)
        {
            latest = TakeAsync(latest, asked, evaluator);
            steps.Enqueue(latest);
        }

        var step = await steps.Dequeue();
        evaluator.TakeOn(step is null ? [] : [step.Cost]);
        return step?.Reached;
    }

    /// <summary>Null if the refinement has ended, or the search is stopped.</summary>
    private async Task<Step?> TakeAsync(Task<Step?> previous, Effort asked, ProblemEvaluator asker)
    {
        var before = await previous;

        // Whoever waits for the step before goes first.
        await Task.Yield();
        if (before is null || before.Reached.IsDone || asker.Stop.IsCancellationRequested)
            return null;

        var evaluator = asker.Branch(asked);
        evaluator.Strand.Resume(before.Cost.Effort with { Work = 0 });
        var refinement = before.Reached.Copy();
        await refinement.StepAsync(policies, evaluator);
        return new Step(refinement, evaluator.End());
    }

    private sealed record Step(Refinement Reached, Cost Cost);
}
