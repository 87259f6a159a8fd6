using System.Diagnostics;
using OpfCluster.Abstractions;
using OpfCluster.Opf.Experiments;
using OpfCluster.Opf.Input;
using OpfCluster.Opf.Studies;
using OpfCluster.Silo;

namespace OpfCluster.Client;

/// <summary>
/// Fills in the runs of an experiment: from the store where it has them, and otherwise as jobs, side by side.
/// </summary>
internal sealed class ExperimentRunner(
    RunStore store, Func<Task<ClusterConnection>> connect, bool clustered, int threads)
{
    private static readonly TimeSpan ReportInterval = TimeSpan.FromSeconds(5);

    /// <summary>
    /// Returns early if interrupted. A cluster then goes on with the jobs that it has, and the next command collects
    /// them.
    /// </summary>
    public async Task RunAsync(IReadOnlyList<Series> all, CancellationToken interrupt)
    {
        // A cluster's silos make the runs, so theirs is the version that tells which are still good.
        await using var remote = clustered ? await connect() : null;
        string? ofSilos = remote is null ? null : await remote.LatestBuildAsync();
        Run[] runs = [.. SeedBySeed(all, ofSilos ?? ProductVersion.Full)];
        foreach (var run in runs)
            run.Record = store.Find(run.Key);

        Run[] missing = [.. runs.Where(run => run.Record is null)];
        int kept = runs.Length - missing.Length;
        string ofWhich = kept > 0 ? $", of which {kept:N0} are kept from before" : "";
        Console.Error.WriteLine($"{runs.Length:N0} runs{ofWhich}");
        if (missing.Length == 0)
            return;

        // Runs with the same key have the same study and seed, so one job serves them all.
        var jobs = missing.GroupBy(run => run.Key).ToArray();
        await using var embedded = clustered ? null : await connect();
        var cluster = remote ?? embedded!;
        var options = new ParallelOptions { MaxDegreeOfParallelism = JobsAtOnce(all), CancellationToken = interrupt };
        var counter = new RunCounter(kept, runs.Length);
        try
        {
            await Parallel.ForEachAsync(jobs, options, async (alike, cancel) =>
            {
                await FillInAsync(cluster, alike, cancel);
                counter.Add(alike.Count());
            });
        }
        catch (OperationCanceledException) when (interrupt.IsCancellationRequested)
        {
            string onCluster = clustered ? " The cluster finishes the runs that it has begun." : "";
            Console.Error.WriteLine($"Interrupted after {counter}. The same command resumes.{onCluster}");
        }
    }

    /// <summary>In this order, an interruption leaves all series about as far.</summary>
    private static IEnumerable<Run> SeedBySeed(IReadOnlyList<Series> all, string build)
    {
        string[][] keys = [.. all.Select(series => series.KeysOn(build))];
        for (int index = 0; index < all[0].Runs.Length; index++)
        {
            foreach (var (series, ofSeries) in all.Zip(keys))
                yield return new Run(series, index, ofSeries[index]);
        }
    }

    private int JobsAtOnce(IReadOnlyList<Series> all)
    {
        // Time is an equal budget only for runs that have the cores to themselves.
        if (all.Any(series => series.Study.Search.TimeLimit is not null))
            return 1;
        return clustered ? JobLimits.MostRunning : threads;
    }

    private async Task FillInAsync(ClusterConnection cluster, IGrouping<string, Run> alike, CancellationToken cancel)
    {
        var study = alike.First().Study;
        var result = await SolveAsync(cluster, alike.Key, study, cancel);
        var record = RunRecord.Of(result, [.. study.Objectives.Select(Names.Of)]);

        store.Keep(alike.Key, record);
        foreach (var run in alike)
            run.Record = record;
    }

    private async Task<SolveResult> SolveAsync(
        ClusterConnection cluster, string key, StudySpec study, CancellationToken cancel)
    {
        var job = await FindJobAsync(cluster, key, cancel);
        await job.StartAsync(study).WaitAsync(cancel);
        await job.WaitAsync(cancel);
        var result = await job.ResultAsync();
        if (!clustered)
            await job.ForgetAsync();

        if (result.Status == SolveResult.Cancelled)
        {
            throw new IOException(
                $"the job {job.Id} was cancelled. The same command resumes, and makes that run again");
        }
        return result;
    }

    /// <summary>A cluster's job that failed or was cancelled keeps its id, so the run takes the next.</summary>
    private async Task<JobHandle> FindJobAsync(ClusterConnection cluster, string key, CancellationToken cancel)
    {
        var job = new JobHandle(cluster, $"run-{key}");
        if (!clustered)
            return job;

        for (int attempt = 2; ; attempt++)
        {
            var status = await job.StatusAsync().WaitAsync(cancel);
            if (status.Phase is not (JobPhase.Cancelled or JobPhase.Failed))
                return job;
            job = new JobHandle(cluster, $"run-{key}.{attempt}");
        }
    }

    /// <summary>One seed of one series.</summary>
    private sealed class Run(Series series, int index, string key)
    {
        public string Key => key;
        public StudySpec Study => series.StudyOf(index);

        public RunRecord? Record
        {
            get => series.Runs[index];
            set => series.Runs[index] = value;
        }
    }

    /// <summary>Counts the runs that are done, from any thread, and says so now and then.</summary>
    private sealed class RunCounter(int done, int total)
    {
        private readonly Lock gate = new();
        private readonly Stopwatch sinceReport = Stopwatch.StartNew();

        public void Add(int runs)
        {
            lock (gate)
            {
                done += runs;
                if (sinceReport.Elapsed < ReportInterval)
                    return;

                Console.Error.WriteLine($"{this} done");
                sinceReport.Restart();
            }
        }

        public override string ToString() => $"{done:N0} of {total:N0} runs";
    }
}
