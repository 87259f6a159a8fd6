using System.Diagnostics;
using OpfCluster.Opf.Evaluation;

namespace OpfCluster.Grains.Compute;

/// <summary>
/// Hands one job's blocks from this silo to the evaluation grains. This silo takes them first. Another gets one only if, going by
/// its recent answers, it would finish sooner than this silo would get to it, so a slow or busy silo gets few and a new one is tried at once.
/// A block that stays away too long, or is lost, is done here as well: its outcome is the same anywhere, and the first to come counts.
/// </summary>
internal sealed class Dispatcher(string job, IGrainFactory grains, Silos silos, int threads) : IEvaluator
{
    /// <summary>The seconds in which a silo that is not being used halves its reputation for slowness.</summary>
    private const double Forgiveness = 0.5;
    private const double LeastPatience = 0.005;

    /// <summary>
    /// The seconds of work that each of this silo's threads keeps queued. On busy cores the thread that would hand it the next
    /// block may wait a whole time slice.
    /// </summary>
    private const double Lead = 0.003;

    private readonly LinkedList<Block> waiting = [];
    private readonly Target local = new(grains.GetGrain<IEvaluationGrain>(OnNamedSilo.Key(silos.Local))) { Slots = 2 * threads };
    private Dictionary<SiloAddress, Target> peers = [];
    private SiloAddress[] members = [];

    public Task<Outcome> RunAsync(Work work)
    {
        var block = new Block(new(work));
        lock (waiting)
            waiting.AddLast(block);
        Dispatch();
        return block.Outcome.Task;
    }

    private void Dispatch()
    {
        while (Next() is ({ } block, { } target))
            _ = SendAsync(block, target);
    }

    private (Block?, Target?) Next()
    {
        lock (waiting)
        {
            while (waiting.First?.Value.Outcome.Task.IsCompleted == true)
                waiting.RemoveFirst();
            if (waiting.Count == 0)
                return default;
            var (place, target) = local.InFlight < local.Slots ? (waiting.First!, local) : (waiting.Last!, waiting.Last!.Value.WasAway ? null : QuickestPeer());
            if (target is null)
                return default;
            waiting.Remove(place);
            target.InFlight++;
            return (place.Value, target);
        }
    }

    private Target? QuickestPeer()
    {
        if (silos.Active is var active && active != members)
        {
            members = active;
            peers = active.Where(silo => !silo.Equals(silos.Local))
                .ToDictionary(silo => silo, silo => peers.GetValueOrDefault(silo) ?? new Target(grains.GetGrain<IEvaluationGrain>(OnNamedSilo.Key(silo))));
        }
        double here = local.Latency * (1 + (double)waiting.Count / local.Slots);
        return peers.Values.Where(peer => peer.InFlight < peer.Slots && peer.Expected < here).MinBy(peer => peer.Expected * (1 + peer.InFlight));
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
                await ((Task)call).WaitAsync(TimeSpan.FromSeconds(Math.Max(LeastPatience, 2 * (local.Latency + target.Expected))))
                    .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                if (!call.IsCompletedSuccessfully)
                    TakeBack(block);
            }
            done = (await call.ConfigureAwait(false)).Open();
        }
        catch (Exception error)
        {
            // A peer's failure needs no answer: the block is back in the queue, and if the fault is the job's it recurs here.
            if (target == local)
                block.Outcome.TrySetException(error);
        }
        lock (waiting)
        {
            double seconds = done is null ? 10 : Stopwatch.GetElapsedTime(began).TotalSeconds;
            (target.Latency, target.Answered) = (target.Latency == 0 ? seconds : 0.7 * target.Expected + 0.3 * seconds, Stopwatch.GetTimestamp());
            target.InFlight--;
            if (done is not null)
            {
                target.BlockSeconds = 0.7 * target.BlockSeconds + 0.3 * done.Seconds;
                target.Slots = done.Threads * (target == local ? (int)Math.Clamp(Lead / target.BlockSeconds, 2, 64) : 2);
            }
        }
        Dispatch();
        if (done is not null)
            block.Outcome.TrySetResult(done.Outcome);
    }

    private void TakeBack(Block block)
    {
        lock (waiting)
        {
            block.WasAway = true;
            waiting.AddFirst(block);
        }
        Dispatch();
    }

    private sealed record Block(Envelope<Work> Work)
    {
        public TaskCompletionSource<Outcome> Outcome { get; } = new();
        public bool WasAway { get; set; }
    }

    private sealed class Target(IEvaluationGrain grain)
    {
        public IEvaluationGrain Grain => grain;
        public int Slots { get; set; } = 1;
        public int InFlight { get; set; }

        /// <summary>A running mean of the seconds from sending a block to its answer.</summary>
        public double Latency { get; set; }
        public double BlockSeconds { get; set; }
        public long Answered { get; set; }
        public double Expected => Latency * Math.Pow(0.5, Stopwatch.GetElapsedTime(Answered).TotalSeconds / Forgiveness);
    }
}
