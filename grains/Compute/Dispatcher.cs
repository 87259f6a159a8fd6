using System.Diagnostics;
using OpfCluster.Opf.Evaluation;

namespace OpfCluster.Grains.Compute;

/// <summary>
/// Sees that one job's blocks on this silo get done. Each is queued for this silo's threads, which take from the front.
/// The evaluation grains of silos that have nothing to do take from the back. A block that is refused, lost or late is
/// done here after all: its outcome is the same anywhere, and the first to come counts.
/// </summary>
internal sealed class Dispatcher(
    string job, LocalEvaluator local, TaskFactory compute, Peers peers, ComputePool pool, SiloMetrics metrics)
    : IEvaluator
{
    /// <summary>A block is late after this many times the longest of its kind: it may wait behind another.</summary>
    private const double LatenessFactor = 4;

    /// <summary>In seconds. It allows for a message's way, and for a peer's garbage collection.</summary>
    private const double ShortestWait = 0.1;

    /// <summary>About the seconds that sending a block and its answer add. One that starts sooner here stays.</summary>
    private const double RoundTrip = 0.001;

    /// <summary>A peer that has failed is left alone for this long.</summary>
    private static readonly TimeSpan PauseAfterFailure = TimeSpan.FromSeconds(1);

    /// <summary>The blocks that no one has begun. It is also the lock on the rest of the state, and on peers.</summary>
    private readonly LinkedList<Block> waiting = [];
    private readonly BlockTimes times = new();
    private readonly Turnstile turnstile = new(pool.Threads);

    public Task<Outcome> RunAsync(Work work, CancellationToken cancel)
    {
        var block = new Block(work, cancel);
        Queue(block);

        // The first blocks of a batch are about to be begun here.
        Offer(kept: pool.Threads);
        return block.Outcome.Task;
    }

    private void Queue(Block block)
    {
        var place = new LinkedListNode<Block>(block);
        lock (waiting)
            waiting.AddLast(place);
        turnstile.Begin(compute, block.Work.IsSearch, () => ClaimAsync(place));
    }

    private Task ClaimAsync(LinkedListNode<Block> place)
    {
        lock (waiting)
        {
            bool wasSentAway = place.List is null;
            if (wasSentAway)
                return Task.CompletedTask;
            waiting.Remove(place);
        }
        Offer(kept: pool.Threads - 1);
        return RunHereAsync(place.Value);
    }

    private async Task RunHereAsync(Block block)
    {
        if (block.Cancel.IsCancellationRequested)
            block.Outcome.TrySetCanceled(block.Cancel);
        if (block.Outcome.Task.IsCompleted)
            return;

        try
        {
            var outcome = await block.Work.RunAsync(local, block.Cancel);
            metrics.Solved(outcome.Count);
            Deliver(block, outcome);
        }
        catch (Exception error)
        {
            block.Outcome.TrySetException(error);
        }
    }

    private void Deliver(Block block, Outcome outcome)
    {
        lock (waiting)
            times.Add(block.Work, outcome.Seconds);
        if (!block.Outcome.TrySetResult(outcome))
            metrics.BlockSolvedTwice();
    }

    /// <summary>Sends blocks to the peers that have room, and asks others to say when they have.</summary>
    /// <param name="kept">How many blocks are to stay in the queue.</param>
    private void Offer(int kept)
    {
        List<(Block Block, Peer Peer)> sent = [];
        Peer[] asked;
        lock (waiting)
        {
            while (NextToLeave(kept) is { } place
                && peers.Reserve(waiting.Count, place.Value.Work.IsSearch) is { } peer)
            {
                sent.Add((place.Value, peer));
                waiting.Remove(place);
            }
            asked = NextToLeave(kept) is not null ? peers.BeginAsking(waiting.Count - kept) : [];
        }

        foreach (var (block, peer) in sent)
            _ = SendAsync(block, peer);
        foreach (var peer in asked)
            _ = AskAsync(peer);
    }

    /// <summary>
    /// The block that would wait longest here, but searches go in their order, since the longest come first. Null if
    /// none is to leave. The caller holds the lock.
    /// </summary>
    private LinkedListNode<Block>? NextToLeave(int kept)
    {
        if (waiting.Count <= kept)
            return null;
        var place = waiting.Last!.Value.Work.IsSearch ? waiting.First! : waiting.Last;
        var block = place.Value;
        double waitHere = waiting.Count * times.Of(block.Work).Usual / pool.Threads;
        return waitHere > RoundTrip && !block.Cancel.IsCancellationRequested ? place : null;
    }

    private async Task AskAsync(Peer peer)
    {
        int threads = 0;
        try
        {
            threads = await peer.Grain.WaitForRoom(job).ConfigureAwait(false);
        }
        catch (Exception)
        {
            // The job goes on without that silo, whatever is wrong with it.
            await Task.Delay(PauseAfterFailure).ConfigureAwait(false);
        }

        lock (waiting)
        {
            peer.IsBeingAsked = false;
            peer.Room = threads;
        }
        Offer(kept: 0);
    }

    private async Task SendAsync(Block block, Peer peer)
    {
        using var cancelling = block.Cancel.Register(() => block.Outcome.TrySetCanceled(block.Cancel));
        var call = CallAsync(block, peer);
        bool isLate = !await AnswersInTimeAsync(call, block).ConfigureAwait(false);

        // Searches differ widely, so a late one says nothing of its peer. It only joins the end of the line here.
        if (isLate && block.Work.IsSearch)
            BeginHere(block);
        else if (isLate)
            TakeBack(block, peer, mayLeaveAgain: false);

        var (outcome, hasFailed) = await call.ConfigureAwait(false);
        if (outcome is null && !isLate)
            TakeBack(block, peer, mayLeaveAgain: !hasFailed);
        else if (outcome is null)
            LetDownBy(peer);
        if (hasFailed)
            await Task.Delay(PauseAfterFailure).ConfigureAwait(false);

        // The peer gets its next block before this one's outcome is put to use.
        lock (waiting)
            peer.InFlight--;
        Offer(kept: 0);
        if (outcome is not null)
            Deliver(block, outcome);
    }

    /// <summary>A failure needs no answer: if the fault is the job's own, it recurs when the block runs here.</summary>
    private async Task<(Outcome? Outcome, bool HasFailed)> CallAsync(Block block, Peer peer)
    {
        try
        {
            metrics.BlockSent();
            var sent = new Envelope<Work>(block.Work);
            var call = block.Work.IsSearch ? peer.Grain.Search(job, sent) : peer.Grain.Run(job, sent);
            var answer = await call.ConfigureAwait(false);
            if (answer is null)
                metrics.BlockRefused();
            return (answer?.Open(), false);
        }
        catch (Exception)
        {
            return (null, true);
        }
    }

    /// <summary>The time allowed grows if longer blocks of the same kind are seen meanwhile.</summary>
    private async Task<bool> AnswersInTimeAsync(Task call, Block block)
    {
        long began = Stopwatch.GetTimestamp();
        while (!call.IsCompleted)
        {
            var left = TimeAllowed(block) - Stopwatch.GetElapsedTime(began);
            if (left <= TimeSpan.Zero)
                return false;
            await call.WaitAsync(left).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
        return true;
    }

    private TimeSpan TimeAllowed(Block block)
    {
        lock (waiting)
            return TimeSpan.FromSeconds(ShortestWait + LatenessFactor * times.Of(block.Work).Longest);
    }

    private void LetDownBy(Peer peer)
    {
        lock (waiting)
        {
            peer.Room = 0;
            peer.LastLetDown = Stopwatch.GetTimestamp();
        }
    }

    private void TakeBack(Block block, Peer peer, bool mayLeaveAgain)
    {
        LetDownBy(peer);
        if (mayLeaveAgain)
            Queue(block);
        else
            BeginHere(block);
    }

    private void BeginHere(Block block) => turnstile.Begin(compute, block.Work.IsSearch, () => RunHereAsync(block));

    private sealed record Block(Work Work, CancellationToken Cancel)
    {
        public TaskCompletionSource<Outcome> Outcome { get; } = new();
    }
}
