using System.Security.Cryptography;
using Microsoft.Extensions.Logging;
using OpfCluster.Grains.Scheduling;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Grains;

/// <summary>
/// Admits jobs, and makes rounds of them. A round asks each how it stands, decides whose turn it is, stores that, and
/// then tells them. The silos' <see cref="Heartbeat"/> keeps it active. The grain type is part of the list's key in
/// Redis.
/// </summary>
[GrainType("job-list")]
internal sealed class JobListGrain(
    [PersistentState("jobs")] IPersistentState<Stored<JobEntry[]>> stored,
    Silos silos,
    Vitals vitals,
    RedisRoom room,
    RedisDisk disk,
    HostingOptions options,
    ILogger<JobListGrain> logger) : Grain, IJobListGrain
{
    /// <summary>Between rounds, unless something calls for one sooner.</summary>
    public static readonly TimeSpan Period = TimeSpan.FromSeconds(2);

    /// <summary>The results that were handed out since the last round. To lose one only keeps it for longer.</summary>
    private readonly HashSet<string> fetched = [];
    private IGrainTimer? nextRound;

    /// <summary>What .NET may use here, under any container's limit. The other silos are taken to be alike.</summary>
    private static long SiloMemory => GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    /// <summary>In the order of their submission.</summary>
    private JobEntry[] Entries
    {
        get
        {
            if (stored.State.Fault is not null)
                this.LeaveUnreadable(silos);
            return stored.State.Content ?? [];
        }
    }

    private JobCalls Calls => new(GrainFactory, logger);

    public async Task<Envelope<Refusal>?> Submit(string id, Envelope<StudySpec> study)
    {
        this.RequireLatestBuild(silos);
        try
        {
            var refusal = await AdmitAsync(id, study);
            if (refusal is not null)
                return new(refusal);
            await GrainFactory.GetGrain<ICoordinatorGrain>(id).Accept(study);
            return null;
        }
        catch (Exception error) when (error is StorageFullException or NewerBuildException)
        {
            return new(new Refusal(error.Message, IsBadInput: false));
        }
        catch (Exception error) when (Faults.IsLackOfMemory(error))
        {
            return new(new Refusal("a silo has too little memory free to read this study", IsBadInput: false));
        }
        catch (Exception error) when (Faults.IsTransient(error))
        {
            // Redis may have lost the job's entry as well.
            DeactivateOnIdle();
            throw;
        }
        finally
        {
            await Tend();
        }
    }

    public Task<Envelope<JobEntry[]>> List() => Task.FromResult(new Envelope<JobEntry[]>(Entries));

    public async Task Delete(string id)
    {
        await Calls.ForgetAsync(id);
        fetched.Remove(id);
        await StoreAsync([.. Entries.Where(entry => entry.Id != id)]);
        await ReadAnewUnlessAsync(disk.FlushAsync());
        await Tend();
    }

    public Task NoteFetched(string id)
    {
        fetched.Add(id);
        return Task.CompletedTask;
    }

    /// <summary>The calls that come during a round lead to one more, and so cannot pile up.</summary>
    public Task Tend()
    {
        nextRound ??= this.RegisterGrainTimer(TryRoundAsync, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        nextRound.Change(TimeSpan.Zero, Timeout.InfiniteTimeSpan);
        return Task.CompletedTask;
    }

    /// <summary>A change of progress alone is not worth a write.</summary>
    private static bool NeedsStoring(JobEntry[] before, JobEntry[] after)
    {
        return !before.Select(Essence).SequenceEqual(after.Select(Essence));

        static JobEntry Essence(JobEntry entry) => entry with { Status = new JobStatus(entry.Status.Phase) };
    }

    /// <summary>Null if the job is in the list, by this call or an earlier one.</summary>
    private async Task<Refusal?> AdmitAsync(string id, Envelope<StudySpec> study)
    {
        if (JobLimits.Fault(id, study) is { } fault)
            return new Refusal(fault, IsBadInput: true);

        string fingerprint = Convert.ToHexStringLower(SHA256.HashData(study.Bytes));
        if (Array.Find(Entries, entry => entry.Id == id) is { } known)
        {
            string clash = $"the job {id} exists, with another study or other settings";
            return known.Fingerprint == fingerprint ? null : new Refusal(clash, IsBadInput: true);
        }
        if (Entries.Count(entry => entry.Ended is null) >= JobLimits.MostUnfinished)
        {
            string crowded = $"the cluster already has {JobLimits.MostUnfinished} unfinished jobs, which is its limit";
            return new Refusal(crowded, IsBadInput: false);
        }

        var spec = await Task.Run(() => StudyShelf.Read<StudySpec>(study.Bytes));
        var estimate = MemoryEstimate.Of(spec);
        if (estimate.Refusal(Math.Max(1, silos.OfThisBuild.Length), SiloMemory) is { } tooLarge)
            return new Refusal(tooLarge, IsBadInput: true);

        var memory = await room.MeasureAsync();
        string? noRoom = memory.Refusal(bytes: 0, RedisMemory.ShareForNewJobs)
            ?? Expiry.Refusal(Entries, memory.BudgetForUnfetched);
        if (noRoom is not null)
            return new Refusal(noRoom, IsBadInput: false);

        var notYetAccepted = new JobStatus(JobPhase.Unknown);
        var now = DateTimeOffset.UtcNow;
        var added = new JobEntry(id, spec.Source.Name, spec.Search.Algorithm, fingerprint, now, notYetAccepted);
        await StoreAsync([.. Entries, added with { Memory = estimate.Total }]);
        return null;
    }

    private async Task TryRoundAsync()
    {
        // The latest build reads the most studies.
        if (silos.HomeElsewhere(build: null) is { } home)
        {
            this.MoveTo(home);
            return;
        }

        try
        {
            await RoundAsync();
        }
        catch (Exception error)
        {
            logger.RoundFailed(error.Message);
        }
    }

    private async Task RoundAsync()
    {
        var standings = await Calls.AskAsync(Entries);
        var deaths = await vitals.DeathsAsync();
        var shortages = standings.Values
            .Select(standing => standing.RanOutOfMemory)
            .OfType<DateTimeOffset>()
            .Select(time => new Incident(Harm.OutOfMemory, time, SiloMemory / JobLimits.Megabyte));

        var now = DateTimeOffset.UtcNow;
        JobEntry[] jobs = [.. Entries.Select(Updated).OfType<JobEntry>()];
        jobs = WithFetched(jobs, now);
        jobs = Triage.After(deaths.Values.Concat(shortages), jobs, now);
        jobs = Turns.Assign(jobs, SiloMemory * silos.OfThisBuild.Length, now);
        jobs = await WithoutExpiredAsync(jobs, now);

        if (NeedsStoring(Entries, jobs))
            await StoreAsync(jobs);
        await Calls.DirectAsync(jobs, standings);
        await vitals.ForgetAsync(deaths.Keys);

        // Null for a job that was never accepted, because its submission broke off.
        JobEntry? Updated(JobEntry entry)
        {
            if (entry.Ended is not null || !standings.TryGetValue(entry.Id, out var standing))
                return entry;
            if (standing.Status.Phase == JobPhase.Unknown)
                return null;

            entry = entry with { Status = standing.Status, ResultBytes = standing.ResultBytes };
            return standing.Status.HasEnded()
                ? entry with { Ended = now, Turn = null, Suspicion = null }
                : Triage.AfterCheckpoint(entry, standing.Checkpointed);
        }
    }

    private JobEntry[] WithFetched(JobEntry[] jobs, DateTimeOffset now)
    {
        var noted = Array.ConvertAll(jobs, Noted);
        fetched.Clear();
        return noted;

        JobEntry Noted(JobEntry job) => fetched.Contains(job.Id) ? job with { Fetched = job.Fetched ?? now } : job;
    }

    private async Task<JobEntry[]> WithoutExpiredAsync(JobEntry[] jobs, DateTimeOffset now)
    {
        var memory = await room.MeasureAsync();
        var expired = Expiry.Due(jobs, options.Retention!.Value, memory.BudgetForEndedJobs, now);
        var forgotten = await Calls.TryForgetAsync(expired);
        return [.. jobs.Where(job => !forgotten.Contains(job.Id))];
    }

    private Task StoreAsync(JobEntry[] entries)
    {
        stored.State.Content = entries;
        return ReadAnewUnlessAsync(stored.WriteStateAsync());
    }

    private async Task ReadAnewUnlessAsync(Task write)
    {
        try
        {
            await write;
        }
        catch
        {
            // Whether the write went through is unknown, so the next activation reads what did.
            DeactivateOnIdle();
            throw;
        }
    }
}
