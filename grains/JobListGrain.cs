using System.Security.Cryptography;
using Microsoft.Extensions.Logging;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Grains;

/// <summary>
/// An Orleans reminder wakes this grain wherever a silo is alive, and it wakes the jobs. That is how they outlive every fault with no
/// client attached.
/// </summary>
[GrainType("job-list")]
internal sealed class JobListGrain([PersistentState("jobs")] IPersistentState<Stored<JobEntry[]>> stored, HostingOptions options, ILogger<JobListGrain> logger)
    : Grain, IJobListGrain, IRemindable
{
    public static readonly TimeSpan Period = TimeSpan.FromSeconds(2);

    private JobEntry[] Entries => stored.State.Content ?? [];

    public override Task OnActivateAsync(CancellationToken cancellationToken) => this.RegisterOrUpdateReminder(nameof(Tend), Period, Period, cancellationToken);

    public Task ReceiveReminder(string reminderName, TickStatus status) => Tend();

    public async Task<Envelope<Refusal>?> Submit(string id, Envelope<StudySpec> study)
    {
        if (JobLimits.Fault(id, study) is { } fault)
            return new(new Refusal(fault, IsBadInput: true));
        string fingerprint = Convert.ToHexStringLower(SHA256.HashData(study.Bytes));
        if (Array.Find(Entries, entry => entry.Id == id) is not { } known)
        {
            if (Entries.Count(entry => entry.Ended is null) >= JobLimits.MostUnfinished)
                return new(new Refusal($"the cluster already has {JobLimits.MostUnfinished} unfinished jobs, which is its limit", IsBadInput: false));
            var spec = study.Open();
            await StoreAsync([.. Entries,
                new JobEntry(id, spec.Source.Name, spec.Search.Algorithm, fingerprint, DateTimeOffset.UtcNow, new JobStatus(JobPhase.Unknown))]);
        }
        else if (known.Fingerprint != fingerprint)
        {
            return new(new Refusal($"the job {id} exists, with another study or other settings", IsBadInput: true));
        }
        await GrainFactory.GetGrain<ICoordinatorGrain>(id).Accept(study);
        await this.AsReference<IJobListGrain>().Tend();
        return null;
    }

    public Task<Envelope<JobEntry[]>> List() => Task.FromResult(new Envelope<JobEntry[]>(Entries));

    public async Task Tend()
    {
        var turn = Entries.Where(entry => entry.Ended is null).Take(JobLimits.MostRunning).ToHashSet();
        var expired = Entries.Where(entry => entry.Ended is not null).OrderByDescending(entry => entry.Ended)
            .Where((entry, place) => place >= JobLimits.MostKept || DateTimeOffset.UtcNow - entry.Ended > options.Retention).ToHashSet();
        JobEntry[] tended =
            [.. (await Task.WhenAll(Entries.Select(entry => TendAsync(entry, turn.Contains(entry), expired.Contains(entry))))).OfType<JobEntry>()];
        if (!tended.Select(entry => entry.Status.Phase).SequenceEqual(Entries.Select(entry => entry.Status.Phase)))
            await StoreAsync(tended);
    }

    /// <summary>Null for a job that is gone: expired, or never accepted because its submission broke off.</summary>
    private async Task<JobEntry?> TendAsync(JobEntry entry, bool hasTurn, bool hasExpired)
    {
        var job = GrainFactory.GetGrain<ICoordinatorGrain>(entry.Id);
        try
        {
            if (hasExpired)
            {
                await job.Forget();
                return null;
            }
            if (entry.Ended is not null)
                return entry;
            var status = (await (hasTurn ? job.Run() : job.Status(TimeSpan.Zero))).Open();
            return status.Phase == JobPhase.Unknown ? null : entry with { Status = status, Ended = status.HasEnded() ? DateTimeOffset.UtcNow : null };
        }
        catch (Exception error)
        {
            logger.NotTended(entry.Id, error.Message);
            return entry;
        }
    }

    private async Task StoreAsync(JobEntry[] entries)
    {
        stored.State.Content = entries;
        try
        {
            await stored.WriteStateAsync();
        }
        catch
        {
            // Whether the write went through is unknown, so the next activation reads what did.
            DeactivateOnIdle();
            throw;
        }
    }
}
