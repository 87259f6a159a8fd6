using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using OpfCluster.Opf.Jobs;

namespace OpfCluster.Grains;

/// <summary>
/// How the jobs that are coordinated here stand, each under its id. OpenTelemetry keeps every label that an instrument
/// has ever had, and drops new ones past a limit. So the instruments are replaced before they get there.
/// </summary>
internal sealed class JobGauges : IDisposable
{
    /// <summary>Of one instrument. Few, since the exporter holds on to its first thousand instruments.</summary>
    public const int MostLabels = 8 * JobLimits.MostRunning;

    /// <summary>The other half is room for the jobs that are running by then.</summary>
    private const int LabelsBeforeRenewal = MostLabels / 2;

    /// <summary>The latest progress of each job, by its id. Null in a first epoch.</summary>
    private readonly ConcurrentDictionary<string, Progress?> jobs = [];

    /// <summary>The ids that the present instruments have given out.</summary>
    private readonly ConcurrentDictionary<string, bool> labelled = [];
    private readonly Lock renewal = new();
    private Meter meter;

    public JobGauges() => meter = NewMeter();

    public int Count => jobs.Count;

    public void Add(string job)
    {
        lock (renewal)
        {
            if (labelled.Count >= LabelsBeforeRenewal)
            {
                meter.Dispose();
                labelled.Clear();
                meter = NewMeter();
            }
        }
        jobs[job] = null;
    }

    public void Show(string job, Progress progress) => jobs[job] = progress;

    public void Remove(string job) => jobs.TryRemove(job, out _);

    public void Dispose() => meter.Dispose();

    private Meter NewMeter()
    {
        var fresh = new Meter(SiloMetrics.MeterName);
        Gauge("best_objective", "The first objective of the best setting", progress => progress.Objective);
        Gauge("violation", "What the best setting breaks, in p.u.", progress => progress.Violation);
        Gauge("critical_outages", "Outages that the search carries", progress => progress.CriticalOutages);
        Gauge("archive_size", "Settings in the archive: one, for a single objective", progress => progress.ArchiveSize);
        Gauge("hypervolume", "Of the archive, scaled to its own range", progress => progress.Hypervolume);
        return fresh;

        void Gauge(string name, string description, Func<Progress, double?> read) =>
            fresh.CreateObservableGauge($"opfcluster.job_{name}", () => Measure(read), description: description);
    }

    private IEnumerable<Measurement<double>> Measure(Func<Progress, double?> read)
    {
        foreach (var (id, progress) in jobs)
        {
            if (progress is null || read(progress) is not { } value)
                continue;
            labelled[id] = true;
            yield return new Measurement<double>(value, new KeyValuePair<string, object?>("job_id", id));
        }
    }
}
