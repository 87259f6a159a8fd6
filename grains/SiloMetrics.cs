using System.Diagnostics.Metrics;
using OpfCluster.Grid.Flow;
using OpfCluster.Opf.Jobs;

namespace OpfCluster.Grains;

/// <summary>A silo's instruments. Only those of its <see cref="Jobs"/> have a label.</summary>
internal sealed class SiloMetrics : IDisposable
{
    public const string MeterName = "OpfCluster";

    /// <summary>In seconds, two to a decade.</summary>
    private static readonly InstrumentAdvice<double> DurationBuckets = new()
    {
        HistogramBucketBoundaries = [0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100],
    };

    private readonly Meter meter = new(MeterName);
    private long flows;
    private long newtonSteps;
    private long flowFailures;
    private long blocksSent;
    private long blocksRefused;
    private long blocksSolvedTwice;
    private long evaluations;
    private long migrations;
    private long checkpointBytes;
    private long checkpointFailures;
    private long recoveries;
    private long jobFailures;
    private long coordinationTicks;

    public SiloMetrics(ComputePool pool)
    {
        Count("power_flows", "Power flows attempted", () => flows);
        Count("newton_steps", "Newton and quasi-Newton steps", () => newtonSteps);
        Count("power_flow_failures", "Power flows that did not converge", () => flowFailures);
        Count("blocks_sent", "Blocks of work sent to another silo", () => blocksSent);
        Count("blocks_refused", "Those that it had no room for after all", () => blocksRefused);
        Count("blocks_solved_twice", "Those that were late, and were solved here as well", () => blocksSolvedTwice);
        Count("evaluations", "Candidate settings judged, for the jobs coordinated here", () => evaluations);
        Count("migrations", "Settings sent to another island", () => migrations);
        Count("received_bytes", "Bytes of studies, orders, reports and blocks that came from other processes",
            () => Traffic.Received);
        Count("checkpoint_bytes", "Bytes of checkpoints taken", () => checkpointBytes);
        Count("checkpoint_failures", "Checkpoints that could not be stored", () => checkpointFailures);
        Count("job_recoveries", "Times that a job went back to its checkpoint", () => recoveries);
        Count("job_failures", "Jobs that failed", () => jobFailures);

        CountTime("compute_busy", "Time that the compute threads worked", () => pool.BusyTime);
        CountTime("coordination", "Time of epochs in which no island was at work",
            () => TimeSpan.FromTicks(coordinationTicks));

        Gauge("compute_threads", "Compute threads", () => pool.Threads);
        Gauge("jobs_running", "Jobs coordinated here", () => Jobs.Count);

        Epochs = Durations("epoch_duration", "Time of an epoch");
        Checkpoints = Durations("checkpoint_duration", "Time to gather and store a checkpoint");
        RecordWrites = Durations("record_write_duration", "Time for Redis to take a job's record");
    }

    public JobGauges Jobs { get; } = new();
    public Histogram<double> Epochs { get; }
    public Histogram<double> Checkpoints { get; }
    public Histogram<double> RecordWrites { get; }

    public void Solved(FlowCount count)
    {
        Interlocked.Add(ref flows, count.Flows);
        Interlocked.Add(ref newtonSteps, count.Steps);
        Interlocked.Add(ref flowFailures, count.Failures);
    }

    public void BlockSent() => Interlocked.Increment(ref blocksSent);

    public void BlockRefused() => Interlocked.Increment(ref blocksRefused);

    public void BlockSolvedTwice() => Interlocked.Increment(ref blocksSolvedTwice);

    public void Advanced(string job, Progress before, Progress after, TimeSpan coordination)
    {
        Interlocked.Add(ref coordinationTicks, coordination.Ticks);
        Interlocked.Add(ref evaluations, after.Evaluations - before.Evaluations);
        Interlocked.Add(ref migrations, after.Migrations - before.Migrations);
        Epochs.Record(after.Seconds - before.Seconds);
        Jobs.Show(job, after);
    }

    public void Checkpointed(long bytes) => Interlocked.Add(ref checkpointBytes, bytes);

    public void CheckpointFailed() => Interlocked.Increment(ref checkpointFailures);

    public void Recovered() => Interlocked.Increment(ref recoveries);

    public void JobFailed() => Interlocked.Increment(ref jobFailures);

    public void Dispose()
    {
        meter.Dispose();
        Jobs.Dispose();
    }

    private void Count(string name, string description, Func<long> read) =>
        meter.CreateObservableCounter($"opfcluster.{name}", read, description: description);

    private void CountTime(string name, string description, Func<TimeSpan> read) =>
        meter.CreateObservableCounter($"opfcluster.{name}", () => read().TotalSeconds, "s", description);

    private void Gauge(string name, string description, Func<int> read) =>
        meter.CreateObservableGauge($"opfcluster.{name}", read, description: description);

    private Histogram<double> Durations(string name, string description) =>
        meter.CreateHistogram($"opfcluster.{name}", "s", description, advice: DurationBuckets);
}
