using System.Diagnostics;
using OpfCluster.Opf.Evaluation;

namespace OpfCluster.Grains.Compute;

/// <summary>
/// Hands one job's blocks from this silo to the evaluation grains. This silo takes them first. Another gets one only
/// if, going by its recent answers, it would finish sooner than this silo would get to it, so a slow or busy silo gets
/// few and a new one is tried at once. A block that stays away too long, or is lost, is done here as well: its outcome
/// is the same anywhere, and the first to come counts.
/// </summary>
internal sealed class Dispatcher(string job, IGrainFactory grains, Silos silos, int threads) : IEvaluator
{
    /// <summary>In seconds. A silo's expected latency decays while it is not used, until it is tried again.</summary>
    private const double LatencyHalfLife = 0.5;

    /// <summary>The seconds that a failed call counts as, which keeps blocks from that silo for a while.</summary>
    private const double FailureLatency = 10;

    /// <summary>A block is taken back after this many times the latencies of this silo and its peer together.</summary>
    private const double TimeoutFactor = 2;

    /// <summary>In seconds.</summary>
    private const double ShortestTimeout = 0.005;

    /// <summary>
    /// The seconds of work that each of this silo's threads keeps queued. On busy cores the thread that would hand it
    /// the next block may wait a whole time slice.
    /// </summary>
    private const double LeadTime = 0.003;

    /// <summary>One block at work, and one queued behind it.</summary>
    private const int SlotsPerThread = 2;

    /// <summary>Bounds what <see cref="LeadTime"/> asks for, when blocks are very short.</summary>
    private const int MostSlotsPerThread = 64;

    /// <summary>The blocks not yet sent. It is also the lock on the rest of the state.</summary>
    private readonly LinkedList<Block> waiting = [];
    private readonly Target local = new(GrainOn(silos.Local, grains)) { Slots = SlotsPerThread * threads };
    private Dictionary<SiloAddress, Target> peers = [];

    /// <summary>The active silos that <see cref="peers"/> was made from.</summary>
    private SiloAddress[] members = [];

    public async Task<Outcome> RunAsync(Work work, CancellationToken cancel)
    {
        var block = new Block(new(work));
        using var cancelling = cancel.Register(() => block.Outcome.TrySetCanceled(cancel));
        lock (waiting)
            waiting.AddLast(block);
        Dispatch();
        return await block.Outcome.Task.ConfigureAwait(false);
    }

    private static IEvaluationGrain GrainOn(SiloAddress silo, IGrainFactory grains) =>
        grains.GetGrain<IEvaluationGrain>(OnNamedSilo.Key(silo));

    /// <summary>An exponential moving average, in which the latest sample has a weight of 0.3.</summary>
    private static double Smooth(double mean, double sample) => 0.7 * mean + 0.3 * sample;

    private void Dispatch()
    {
        while (Next() is var (block, target))
            _ = SendAsync(block, target);
    }

    /// <summary>
    /// This silo takes from the front of the queue, and peers from the back. Null if nothing can be sent for now.
    /// </summary>
    private (Block Block, Target Target)? Next()
    {
        lock (waiting)
        {
            // A block that was taken back may since have been answered by its peer, and any may be cancelled.
            while (waiting.First?.Value.Outcome.Task.IsCompleted == true)
                waiting.RemoveFirst();
            if (waiting.Count == 0)
                return null;

            if (local.HasFreeSlot)
                return Assign(waiting.First!, local);

            var last = waiting.Last!;
            var peer = last.Value.WasTakenBack ? null : QuickestPeer();
            return peer is null ? null : Assign(last, peer);
        }
    }

    /// <summary>The caller holds the lock.</summary>
    private (Block Block, Target Target) Assign(LinkedListNode<Block> place, Target target)
    {
        waiting.Remove(place);
        target.InFlight++;
        return (place.Value, target);
    }

    /// <summary>Null if none would answer before this silo has worked through the queue.</summary>
    private Target? QuickestPeer()
    {
        UpdatePeers();

        double localWait = local.Latency * (1 + (double)waiting.Count / local.Slots);
        return peers.Values
            .Where(peer => peer.HasFreeSlot && peer.ExpectedLatency < localWait)
            .MinBy(peer => peer.ExpectedLatency * (1 + peer.InFlight));
    }

    /// <summary>Follows the membership, and keeps what is known of the silos that stay.</summary>
    private void UpdatePeers()
    {
        var active = silos.OfThisRelease;
        if (ReferenceEquals(active, members))
            return;

        members = active;
        peers = active
            .Where(silo => !silo.Equals(silos.Local))
            .ToDictionary(silo => silo, silo => peers.GetValueOrDefault(silo) ?? new Target(GrainOn(silo, grains)));
    }

    private async Task SendAsync(Block block, Target target)
    {
        long began = Stopwatch.GetTimestamp();
        Done? done = null;
        try
        {
            var call = target.Grain.Run(job, block.Work);
            if (target != local)
            {
                var answeredOrLate = ((Task)call).WaitAsync(TimeoutFor(target));
                await answeredOrLate.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                if (!call.IsCompletedSuccessfully)
                    TakeBack(block);
            }
            var answer = await call.ConfigureAwait(false);
            done = answer.Open();
        }
        catch (Exception error)
        {
            // A peer's failure needs no answer: the block is back in the queue, and if the fault is the job's it
            // recurs here.
            if (target == local)
                block.Outcome.TrySetException(error);
        }

        RecordAnswer(target, done, began);
        Dispatch();
        if (done is not null)
            block.Outcome.TrySetResult(done.Outcome);
    }

    private TimeSpan TimeoutFor(Target peer)
    {
        double seconds = TimeoutFactor * (local.Latency + peer.ExpectedLatency);
        return TimeSpan.FromSeconds(Math.Max(ShortestTimeout, seconds));
    }

    private void TakeBack(Block block)
    {
        lock (waiting)
        {
            block.WasTakenBack = true;
            waiting.AddFirst(block);
        }
        Dispatch();
    }

    /// <summary>Frees the call's slot, and updates what is known of its silo. A failed call has no answer.</summary>
    private void RecordAnswer(Target target, Done? answer, long began)
    {
        lock (waiting)
        {
            double seconds = answer is null ? FailureLatency : Stopwatch.GetElapsedTime(began).TotalSeconds;
            target.Latency = target.Latency == 0 ? seconds : Smooth(target.ExpectedLatency, seconds);
            target.LastAnswered = Stopwatch.GetTimestamp();
            target.InFlight--;
            if (answer is null)
                return;

            target.BlockSeconds = Smooth(target.BlockSeconds, answer.Seconds);
            int slotsPerThread = target == local ? LocalSlotsPerThread() : SlotsPerThread;
            target.Slots = answer.Threads * slotsPerThread;
        }
    }

    private int LocalSlotsPerThread() =>
        (int)Math.Clamp(LeadTime / local.BlockSeconds, SlotsPerThread, MostSlotsPerThread);

    private sealed record Block(Envelope<Work> Work)
    {
        public TaskCompletionSource<Outcome> Outcome { get; } = new();

        /// <summary>Such a block is not sent to a peer again.</summary>
        public bool WasTakenBack { get; set; }
    }

    /// <summary>A silo's evaluation grain, and what its answers have shown.</summary>
    private sealed class Target(IEvaluationGrain grain)
    {
        public IEvaluationGrain Grain => grain;

        /// <summary>How many blocks it may have at once. A peer has one until it has told its threads.</summary>
        public int Slots { get; set; } = 1;
        public int InFlight { get; set; }
        public bool HasFreeSlot => InFlight < Slots;

        /// <summary>A moving average of the seconds from sending a block to its answer. 0 before the first.</summary>
        public double Latency { get; set; }

        /// <summary>A moving average of the seconds that a block takes to compute.</summary>
        public double BlockSeconds { get; set; }

        /// <summary>A <see cref="Stopwatch"/> timestamp.</summary>
        public long LastAnswered { get; set; }

        public double ExpectedLatency =>
            Latency * Math.Pow(0.5, Stopwatch.GetElapsedTime(LastAnswered).TotalSeconds / LatencyHalfLife);
    }
}
