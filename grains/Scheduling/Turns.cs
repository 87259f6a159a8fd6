namespace OpfCluster.Grains.Scheduling;

/// <summary>Decides which jobs run.</summary>
internal static class Turns
{
    /// <summary>The jobs, each with its turn or without.</summary>
    /// <param name="jobs">In the order of their submission.</param>
    /// <param name="memory">The bytes that the silos have together.</param>
    /// <param name="now">The present.</param>
    public static JobEntry[] Assign(JobEntry[] jobs, long memory, DateTimeOffset now)
    {
        JobEntry[] candidates = [.. jobs.Where(CanRun)];
        var onTrial = NextSuspect(candidates);
        bool isAlone = onTrial is not null && !(onTrial.Suspicion!.RestsUntil > now);

        // No other suspect is tried while one rests, or the harm that it did would clear the first.
        var running = isAlone ? [onTrial!] : FirstThatFit(candidates.Where(job => !Triage.IsSuspect(job)), memory);
        return Array.ConvertAll(jobs, job => job with { Turn = running.Contains(job) ? TurnOf(job) : null });

        Turn TurnOf(JobEntry job) => job.Turn?.IsAlone == isAlone ? job.Turn : new Turn(now, isAlone);
    }

    private static bool CanRun(JobEntry job) =>
        job is { Ended: null, Status.Hold: not Hold.Unreadable } && job.Suspicion?.Verdict is null;

    /// <summary>A case that is open is seen through. Then the smallest go first, as they are soon cleared.</summary>
    private static JobEntry? NextSuspect(JobEntry[] jobs) => jobs
        .Where(Triage.IsSuspect)
        .OrderByDescending(job => job.Suspicion!.LostTrials > 0 || job.Turn is { IsAlone: true })
        .ThenBy(job => job.Memory)
        .FirstOrDefault();

    /// <summary>None overtakes an earlier one, so that a large job gets its turn.</summary>
    private static List<JobEntry> FirstThatFit(IEnumerable<JobEntry> jobs, long memory)
    {
        List<JobEntry> fitting = [];
        foreach (var job in jobs.Take(JobLimits.MostRunning))
        {
            memory -= job.Memory;
            if (memory < 0 && fitting.Count > 0)
                break;
            fitting.Add(job);
        }
        return fitting;
    }
}
