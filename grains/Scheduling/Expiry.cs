namespace OpfCluster.Grains.Scheduling;

/// <summary>
/// Decides which ended jobs are forgotten. A result that no one has fetched may be the only copy, so it stays for all
/// of its retention, and new jobs are refused in its favour.
/// </summary>
internal static class Expiry
{
    /// <summary>However large a result is, a client whose first fetch failed has this long for another.</summary>
    public static readonly TimeSpan TimeToFetch = TimeSpan.FromHours(1);

    /// <summary>Those that are too old, and of too many or too large, the oldest that have been fetched.</summary>
    /// <param name="jobs">All the jobs.</param>
    /// <param name="retention">How long an ended job is kept.</param>
    /// <param name="budget">The bytes that their results may take.</param>
    /// <param name="now">The present.</param>
    public static IEnumerable<JobEntry> Due(JobEntry[] jobs, TimeSpan retention, long budget, DateTimeOffset now)
    {
        budget -= jobs.Where(IsUnfetched).Sum(job => job.ResultBytes);
        var latestFirst = jobs.Where(job => job.Ended is not null).OrderByDescending(job => job.Ended);
        foreach (var (place, job) in latestFirst.Index())
        {
            bool mayGiveWay = !IsUnfetched(job);
            budget -= mayGiveWay ? job.ResultBytes : 0;
            bool takesTooMuch = budget < 0 && job.ResultBytes > 0 && now - job.Fetched > TimeToFetch;
            if (now - job.Ended > retention || (mayGiveWay && place >= JobLimits.MostKept) || takesTooMuch)
                yield return job;
        }
    }

    /// <summary>Null unless the results that are yet to be fetched leave no room for a new job.</summary>
    /// <param name="jobs">All the jobs.</param>
    /// <param name="budget">The bytes that those results may take.</param>
    public static string? Refusal(JobEntry[] jobs, long budget)
    {
        JobEntry[] unfetched = Array.FindAll(jobs, IsUnfetched);
        long bytes = unfetched.Sum(job => job.ResultBytes);
        if (unfetched.Length < JobLimits.MostUnfetched && bytes <= budget)
            return null;
        return $"the cluster holds {unfetched.Length:N0} results of {bytes / JobLimits.Megabyte:N0} MB that no one has "
            + "fetched, and has no room for more. Make room with 'opfcluster result' or 'opfcluster delete'";
    }

    /// <summary>A job that has ended without a result has the cause in its status.</summary>
    private static bool IsUnfetched(JobEntry job) => job is { Ended: not null, Fetched: null, Status.Error: null };
}
