using Microsoft.Extensions.Logging;

namespace OpfCluster.Grains.Scheduling;

/// <summary>The job list's calls to the coordinators. One that does not answer holds up no other.</summary>
internal sealed class JobCalls(IGrainFactory grains, ILogger logger)
{
    /// <summary>How the unfinished jobs stand, by their ids, as far as they answer.</summary>
    public async Task<Dictionary<string, JobStanding>> AskAsync(JobEntry[] jobs)
    {
        Dictionary<string, JobStanding> standings = [];
        await TryAllAsync(jobs.Where(job => job.Ended is null), async job =>
        {
            var standing = await Job(job.Id).Standing();
            standings[job.Id] = standing.Open();
        });
        return standings;
    }

    /// <summary>Stops the jobs that have no turn, and then starts those that have.</summary>
    public async Task DirectAsync(JobEntry[] jobs, Dictionary<string, JobStanding> standings)
    {
        JobEntry[] answered = [.. jobs.Where(job => job.Ended is null && standings.ContainsKey(job.Id))];
        JobEntry[] toStop = [.. answered.Where(MustStop)];
        var stopped = await TryAllAsync(
            toStop, job => VerdictOn(job) is { } cause ? Job(job.Id).Fail(cause) : Job(job.Id).Pause());

        var toStart = answered.Where(job => job.Turn is not null && !IsAtWork(job));
        if (stopped.Count == toStop.Length)
            await TryAllAsync(toStart, StartAsync);

        bool IsAtWork(JobEntry job) => standings[job.Id].IsAtWork;

        bool MustStop(JobEntry job) => job.Turn is null && (IsAtWork(job) || VerdictOn(job) is not null);

        static string? VerdictOn(JobEntry job) => job.Suspicion?.Verdict;
    }

    public Task ForgetAsync(string id) => Job(id).Forget();

    /// <summary>The ids of those that are gone.</summary>
    public Task<HashSet<string>> TryForgetAsync(IEnumerable<JobEntry> jobs) =>
        TryAllAsync(jobs, job => ForgetAsync(job.Id));

    private ICoordinatorGrain Job(string id) => grains.GetGrain<ICoordinatorGrain>(id);

    private Task StartAsync(JobEntry job)
    {
        if (job.Turn is { IsAlone: true })
            logger.TriedAlone(job.Id);
        return Job(job.Id).Run();
    }

    /// <summary>The ids of the jobs whose calls succeeded.</summary>
    private async Task<HashSet<string>> TryAllAsync(IEnumerable<JobEntry> jobs, Func<JobEntry, Task> call)
    {
        HashSet<string> succeeded = [];
        await Task.WhenAll(jobs.Select(async job =>
        {
            try
            {
                await call(job);
                succeeded.Add(job.Id);
            }
            catch (Exception error)
            {
                logger.NotTended(job.Id, error.Message);
            }
        }));
        return succeeded;
    }
}
