using System.Diagnostics;

namespace OpfCluster.Grains.Compute;

/// <summary>
/// A silo's compute threads. All numerics run here, off the grain scheduler and the thread pool, or membership probes would
/// starve and a busy silo be voted dead. Each job has a queue, and a free thread serves the job that has had the least time.
/// </summary>
internal sealed class ComputePool : IDisposable
{
    private readonly List<JobQueue> waiting = [];
    private long busyTicks;
    private long clock;
    private bool closed;

    public ComputePool(int threads)
    {
        Threads = threads;
        for (int i = 0; i < threads; i++)
            new Thread(Serve) { IsBackground = true, Name = $"compute {i}" }.Start();
    }

    public int Threads { get; }

    /// <summary>The time that all threads together have spent working.</summary>
    public TimeSpan BusyTime => Stopwatch.GetElapsedTime(0, Interlocked.Read(ref busyTicks));

    /// <summary>A scheduler for one job. Asynchronous code that is started on it also resumes on it.</summary>
    public TaskFactory CreateQueue() => new(new JobQueue(this));

    public void Dispose()
    {
        lock (waiting)
        {
            closed = true;
            Monitor.PulseAll(waiting);
        }
    }

    private void Serve()
    {
        while (Take() is ({ } queue, { } task))
        {
            long began = Stopwatch.GetTimestamp();
            queue.Execute(task);
            long spent = Stopwatch.GetTimestamp() - began;
            Interlocked.Add(ref busyTicks, spent);
            lock (waiting)
                queue.Served += spent;
        }
    }

    private (JobQueue?, Task?) Take()
    {
        lock (waiting)
        {
            while (waiting.Count == 0 && !closed)
                Monitor.Wait(waiting);
            if (closed)
                return default;
            var queue = waiting.MinBy(job => job.Served)!;
            var task = queue.Tasks.Dequeue();
            clock = Math.Max(clock, queue.Served);
            if (queue.Tasks.Count == 0)
                waiting.Remove(queue);
            return (queue, task);
        }
    }

    private sealed class JobQueue(ComputePool pool) : TaskScheduler
    {
        /// <summary>A job that was idle, or is new, may catch up on no more than this much time.</summary>
        private static readonly long Credit = Stopwatch.Frequency / 10;

        public Queue<Task> Tasks { get; } = new();
        public long Served { get; set; }

        public void Execute(Task task) => TryExecuteTask(task);

        protected override void QueueTask(Task task)
        {
            lock (pool.waiting)
            {
                if (Tasks.Count == 0)
                {
                    Served = Math.Max(Served, pool.clock - Credit);
                    pool.waiting.Add(this);
                }
                Tasks.Enqueue(task);
                Monitor.Pulse(pool.waiting);
            }
        }

        protected override bool TryExecuteTaskInline(Task task, bool taskWasPreviouslyQueued) =>
            !taskWasPreviouslyQueued && Current == this && TryExecuteTask(task);

        protected override IEnumerable<Task>? GetScheduledTasks() => null;
    }
}
