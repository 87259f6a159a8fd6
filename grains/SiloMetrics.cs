using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using OpfCluster.Grid.Flow;
using OpfCluster.Opf.Jobs;

namespace OpfCluster.Grains;

/// <summary>A silo's instruments. The only label is the id of a running job, and few jobs run at once.</summary>
internal sealed class SiloMetrics : IDisposable
{
    public const string MeterName = "OpfCluster";

    private readonly Meter meter = new(MeterName);
    private long flows, steps, failures, evaluations, migrations, checkpointBytes, checkpointFailures, recoveries, jobFailures, coordinationTicks;

    public SiloMetrics(ComputePool pool)
    {
        Count("power_flows", "Power flows attempted", () => flows);
        Count("newton_steps", "Newton and quasi-Newton steps", () => steps);
        Count("power_flow_failures", "Power flows that did not converge", () => failures);
        Count("evaluations", "Candidate settings judged, for the jobs coordinated here", () => evaluations);
        Count("migrations", "Settings sent to another island", () => migrations);
        Count("received_bytes", "Bytes of studies, orders, reports and blocks that came from other processes", () => Traffic.Received);
        Count("checkpoint_bytes", "Bytes of checkpoints taken", () => checkpointBytes);
        Count("checkpoint_failures", "Checkpoints that could not be stored", () => checkpointFailures);
        Count("job_recoveries", "Times that a job went back to its checkpoint", () => recoveries);
        Count("job_failures", "Jobs that failed", () => jobFailures);
        meter.CreateObservableCounter("opfcluster.compute_busy", () => pool.BusyTime.TotalSeconds, "s", "Time that the compute threads worked");
        meter.CreateObservableCounter("opfcluster.coordination", () => TimeSpan.FromTicks(coordinationTicks).TotalSeconds,
            "s", "Time of epochs in which no island was at work");
        meter.CreateObservableGauge("opfcluster.compute_threads", () => pool.Threads, description: "Compute threads");
        meter.CreateObservableGauge("opfcluster.jobs_running", () => Jobs.Count, description: "Jobs coordinated here");
        Gauge("best_objective", "The first objective of the best setting", progress => progress.Objective);
        Gauge("violation", "What the best setting breaks, in p.u.", progress => progress.Violation);
        Gauge("critical_outages", "Outages that the search carries", progress => progress.CriticalOutages);
        Gauge("archive_size", "Settings in the archive: one, for a single objective", progress => progress.ArchiveSize);
        Gauge("hypervolume", "Of the archive, scaled to its own range", progress => progress.Hypervolume);
        var buckets = new InstrumentAdvice<double> { HistogramBucketBoundaries = [0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100] };
        Epochs = meter.CreateHistogram("opfcluster.epoch_duration", "s", "Time of an epoch", advice: buckets);
        Checkpoints = meter.CreateHistogram("opfcluster.checkpoint_duration", "s", "Time to gather and store a checkpoint", advice: buckets);
    }

    public ConcurrentDictionary<string, Progress> Jobs { get; } = [];
    public Histogram<double> Epochs { get; }
    public Histogram<double> Checkpoints { get; }

    public void Solved(FlowCount count)
    {
        Interlocked.Add(ref flows, count.Flows);
        Interlocked.Add(ref steps, count.Steps);
        Interlocked.Add(ref failures, count.Failures);
    }

    public void Advanced(string job, Progress before, Progress after, TimeSpan coordination)
    {
        Interlocked.Add(ref coordinationTicks, coordination.Ticks);
        Interlocked.Add(ref evaluations, after.Evaluations - before.Evaluations);
        Interlocked.Add(ref migrations, after.Migrations - before.Migrations);
        Epochs.Record(after.Seconds - before.Seconds);
        Jobs[job] = after;
    }

    public void Checkpointed(long bytes) => Interlocked.Add(ref checkpointBytes, bytes);

    public void CheckpointFailed() => Interlocked.Increment(ref checkpointFailures);

    public void Recovered() => Interlocked.Increment(ref recoveries);

    public void JobFailed() => Interlocked.Increment(ref jobFailures);

    public void Dispose() => meter.Dispose();

    private void Count(string name, string description, Func<long> read) => meter.CreateObservableCounter($"opfcluster.{name}", read, description: description);

    private void Gauge(string name, string description, Func<Progress, double?> read) => meter.CreateObservableGauge($"opfcluster.job_{name}",
        () => Jobs.Where(job => read(job.Value) is not null)
            .Select(job => new Measurement<double>(read(job.Value)!.Value, new KeyValuePair<string, object?>("job_id", job.Key))),
        description: description);
}
