using System.Collections.Concurrent;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Evaluation.Timing;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Results;
using OpfCluster.Opf.Strategies;

namespace OpfCluster.Opf.Jobs.FirstOutages;

/// <summary>
/// The part of an N-1-1 job that follows the whole network's search. Each first outage is a block of work, and all are
/// handed out at once, so that no thread waits for another. An epoch only lets some time pass, after which a checkpoint
/// keeps those that are done. None depends on another, so the answer does not depend on where the epochs fall.
/// </summary>
/// <param name="local">The study of the whole network, as this process holds it.</param>
/// <param name="restored">The results of a checkpoint.</param>
internal sealed class FirstOutageRun(LocalEvaluator local, IEnumerable<FirstOutageResult> restored)
{
    /// <summary>A checkpoint is due about every other second.</summary>
    private static readonly TimeSpan Epoch = TimeSpan.FromSeconds(0.5);

    private readonly ConcurrentDictionary<OutageName, FirstOutageResult> done =
        new(restored.Select(entry => KeyValuePair.Create(entry.Outage, entry)));

    private readonly OpfProblem whole = local.Problem;
    private readonly OutageName[] names =
        Array.ConvertAll(local.Problem.FirstOutages, outage => OutageName.Of(outage) with { Label = outage.Label });

    private TaskCompletionSource anyDone = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private Task? running;

    public bool IsDone => running?.IsCompletedSuccessfully ?? done.Count == names.Length;

    /// <summary>Those that are done, in the study's order.</summary>
    public FirstOutageResult[] Results => [.. names.Select(done.GetValueOrDefault).OfType<FirstOutageResult>()];

    /// <summary>Waits until at least one more is done, or the job is stopped.</summary>
    /// <param name="search">The whole network's, which is done. It is charged with their work.</param>
    /// <param name="blocks">Where they are solved.</param>
    /// <param name="stop">Gives up those that are not done.</param>
    public async Task RunEpochAsync(Strategy search, IEvaluator blocks, CancellationToken stop)
    {
        anyDone = new(TaskCreationOptions.RunContinuationsAsynchronously);
        running ??= RunAsync(search, blocks, stop);
        var ended = await Task.WhenAny(running, Task.WhenAll(anyDone.Task, Task.Delay(Epoch, stop)).WaitAsync(stop));
        if (!stop.IsCancellationRequested)
            await ended;
    }

    /// <summary>The result of the whole network, with what is known of its first outages.</summary>
    /// <param name="result">That result.</param>
    /// <param name="isInterrupted">Whether the user has asked for what there is so far.</param>
    public SolveResult AddTo(SolveResult result, bool isInterrupted)
    {
        if (names.Length == 0)
            return result;
        var first = Results;
        OutageName[] unsolved = [.. names.Except(first.Select(entry => entry.Outage))];
        result = result with
        {
            First = first,
            FirstSecure = unsolved.Length == 0 && Array.TrueForAll(first, entry => entry.Secure),
            Evaluations = result.Evaluations + first.Sum(entry => entry.Evaluations),
            PowerFlows = result.PowerFlows + first.Sum(entry => entry.PowerFlows),
        };
        if (unsolved.Length == 0)
            return result;

        string cause = TerminationReport.Stopped(isInterrupted, whole.Study.Search.TimeLimit);
        return result with
        {
            FirstUnsolved = unsolved,
            Status = isInterrupted ? SolveResult.Cancelled : result.Status,
            Termination = result.Termination! with { Reason = Termination.CutShort, Cause = cause },
        };
    }

    private async Task RunAsync(Strategy search, IEvaluator blocks, CancellationToken stop)
    {
        using var stage = local.Activity.Begin("solving first outages", () => (double)done.Count / names.Length);
        var evaluator = new ProblemEvaluator(whole, 0, new Keeper(this, blocks))
        {
            Strand = new Strand(search.Effort),
            Stop = stop,
        };
        var from = WholeAnswer.Of(search);
        var inOrder = from?.HeaviestFirst(local) ?? Enumerable.Range(0, names.Length);
        var open = inOrder.Where(place => !done.ContainsKey(names[place]));
        await evaluator.RunAsync<FirstOutageOutcome>(open.Select(place => new FirstOutageWork(place, from)));
        var effort = evaluator.End().Effort;
        search.Effort = effort with { Work = search.Effort.Work + effort.Work };
    }

    /// <summary>Keeps each result as it comes.</summary>
    private sealed class Keeper(FirstOutageRun run, IEvaluator blocks) : IEvaluator
    {
        public async Task<Outcome> RunAsync(Work work, CancellationToken cancel)
        {
            var outcome = (FirstOutageOutcome)await blocks.RunAsync(work, cancel).ConfigureAwait(false);
            run.done[outcome.Result.Outage] = outcome.Result;
            run.anyDone.TrySetResult();
            return outcome;
        }
    }
}
