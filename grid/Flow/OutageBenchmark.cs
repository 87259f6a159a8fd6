using System.Diagnostics;
using System.Numerics;

namespace OpfCluster.Grid.Flow;

/// <summary>Outages in one sweep, how many of them converged, and the rate over all attempts.</summary>
internal sealed record BenchmarkResult(
    int Outages, int Converged, double PowerFlowsPerSecond, double StepsPerFlow, int Threads, int VectorBits);

/// <summary>Times the sweep that a search uses, from the case's own setting.</summary>
internal sealed class OutageBenchmark(GridModel model, IEnumerable<Outage> swept, int threads, TimeSpan duration)
    : ILaneWork<BenchmarkResult?>
{
    private const int BitsInLane = 64;

    private readonly ScaledOutage[] outages = [.. swept];

    public ReactiveRule ReactiveRule { get; init; }

    /// <summary>Null if the intact network does not converge.</summary>
    public BenchmarkResult? Run<T>() where T : unmanaged, ILanes<T>
    {
        var workers = Enumerable.Range(0, threads).Select(_ => new Worker<T>(model, outages, ReactiveRule)).ToArray();
        if (!workers.All(worker => worker.Start()))
            return null;

        var clock = Stopwatch.StartNew();
        var tasks = Array.ConvertAll(workers, worker => Task.Factory.StartNew(
            () => worker.SweepUntil(clock, duration),
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default));
        long sweeps = Task.WhenAll(tasks).Result.Sum();
        double rate = sweeps * outages.Length / clock.Elapsed.TotalSeconds;

        return new BenchmarkResult(
            Outages: outages.Length,
            Converged: workers[0].Converged,
            PowerFlowsPerSecond: Math.Round(rate),
            StepsPerFlow: Math.Round(workers[0].StepsPerFlow, 2),
            Threads: threads,
            VectorBits: BitsInLane * T.Count);
    }

    private sealed class Worker<T>(GridModel model, ScaledOutage[] outages, ReactiveRule rule) : ISweepObserver
        where T : unmanaged, ILanes<T>
    {
        private readonly FlowSolver<T> solver = new(model) { ReactiveRule = rule };
        private double[] intact = [];

        public int Converged { get; private set; }
        public double StepsPerFlow => (double)solver.Count.Steps / solver.Count.Flows;

        /// <summary>Solves the intact state, and sweeps once so that compiling is not timed.</summary>
        public bool Start()
        {
            if (model.Starts().All(start => solver.SolveIntact(start, 1) == 0))
                return false;
            intact = solver.Lanes.Voltage.ToArray(0);
            Sweep();
            return true;
        }

        /// <summary>Gives the number of sweeps, which is at least one.</summary>
        public long SweepUntil(Stopwatch clock, TimeSpan end)
        {
            long sweeps = 0;
            for (; sweeps == 0 || clock.Elapsed < end; sweeps++)
                Sweep();
            return sweeps;
        }

        private void Sweep()
        {
            Converged = 0;
            solver.SolveIntact(intact, Lane.First(T.Count), polish: true, counted: 1);
            solver.Sweep(outages, this);
        }

        public void Observe(ReadOnlySpan<int> outages, int settled, int converged) =>
            Converged += BitOperations.PopCount((uint)converged);
    }
}
