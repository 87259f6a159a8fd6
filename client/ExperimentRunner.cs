using System.Diagnostics;
using OpfCluster.Abstractions;
using OpfCluster.Opf.Experiments;
using OpfCluster.Opf.Input;
using OpfCluster.Opf.Studies;
using OpfCluster.Silo;

namespace OpfCluster.Client;

/// <summary>Fills in the runs of an experiment: from the store where it has them, and otherwise as jobs, side by side.</summary>
internal sealed class ExperimentRunner(RunStore store, Func<Task<ClusterConnection>> connect, bool clustered, int threads)
{
    private static readonly TimeSpan ReportInterval = TimeSpan.FromSeconds(5);

    /// <summary>Returns early if interrupted. A cluster then goes on with the jobs that it has, and the next command collects them.</summary>
    public async Task RunAsync(IReadOnlyList<Series> all, CancellationToken interrupt)
    {
        // Seed by seed, so that an interruption leaves all series about as far.
        var runs = Enumerable.Range(0, all[0].Runs.Length).SelectMany(run => all.Select(series => (Series: series, Run: run))).ToArray();
        foreach (var (series, run) in runs)
            series.Runs[run] = store.Find(series.KeyOf(run));
        var missing = runs.Where(entry => entry.Series.Runs[entry.Run] is null).GroupBy(entry => entry.Series.KeyOf(entry.Run)).ToArray();
        int done = runs.Length - missing.Sum(same => same.Count());
        Console.Error.WriteLine($"{runs.Length:N0} runs{(done > 0 ? $", of which {done:N0} are kept from before" : "")}");
        if (missing.Length == 0)
            return;

        await using var cluster = await connect();
        // Time is an equal budget only for runs that have the cores to themselves.
        int width = all.Any(series => series.Study.Search.TimeLimit is not null) ? 1 : clustered ? JobLimits.MostRunning : threads;
        var clock = Stopwatch.StartNew();
        try
        {
            await Parallel.ForEachAsync(missing, new ParallelOptions { MaxDegreeOfParallelism = width, CancellationToken = interrupt }, async (same, cancel) =>
            {
                var study = same.First().Series.StudyOf(same.First().Run);
                var record = RunRecord.Of(await SolveAsync(cluster, same.Key, study, cancel), [.. study.Objectives.Select(Names.Of)]);
                store.Keep(same.Key, record);
                lock (clock)
                {
                    foreach (var (series, run) in same)
                        (series.Runs[run], done) = (record, done + 1);
                    if (clock.Elapsed < ReportInterval)
                        return;
                    Console.Error.WriteLine($"{done:N0} of {runs.Length:N0} runs done");
                    clock.Restart();
                }
            });
        }
        catch (OperationCanceledException) when (interrupt.IsCancellationRequested)
        {
            Console.Error.WriteLine($"Interrupted after {done:N0} of {runs.Length:N0} runs. The same command resumes.{(clustered ? " The cluster finishes the runs that it has begun." : "")}");
        }
    }

    private async Task<SolveResult> SolveAsync(ClusterConnection cluster, string key, StudySpec study, CancellationToken cancel)
    {
        var job = new JobHandle(cluster, $"run-{key}");
        // A job that failed or was cancelled keeps its id, so the run takes the next.
        for (int attempt = 2; clustered && (await job.StatusAsync().WaitAsync(cancel)).Phase is JobPhase.Cancelled or JobPhase.Failed; attempt++)
            job = new JobHandle(cluster, $"run-{key}.{attempt}");
        await (clustered ? job.SubmitAsync(study) : job.StartAsync(study)).WaitAsync(cancel);
        await job.WaitAsync(cancel);
        var result = await job.ResultAsync();
        if (!clustered)
            await job.ForgetAsync();
        return result.Status != SolveResult.Cancelled ? result
            : throw new IOException($"the job {job.Id} was cancelled. The same command resumes, and makes that run again");
    }
}
