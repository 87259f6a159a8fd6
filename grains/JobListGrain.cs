using System.Security.Cryptography;
using Microsoft.Extensions.Logging;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Grains;

/// <summary>
/// An Orleans reminder wakes this grain wherever a silo is alive, and it wakes the jobs. That is how they outlive every
/// fault with no client attached.
/// </summary>
[GrainType("job-list")]
internal sealed class JobListGrain(
    [PersistentState("jobs")] IPersistentState<Stored<JobEntry[]>> stored,
    HostingOptions options,
    ILogger<JobListGrain> logger) : Grain, IJobListGrain, IRemindable
{
    /// <summary>Of the reminder.</summary>
    public static readonly TimeSpan Period = TimeSpan.FromSeconds(2);

    /// <summary>In the order of their submission.</summary>
    private JobEntry[] Entries => stored.State.Content ?? [];

    private IEnumerable<JobEntry> Unfinished => Entries.Where(entry => entry.Ended is null);

    public override Task OnActivateAsync(CancellationToken cancellationToken) =>
        this.RegisterOrUpdateReminder(nameof(Tend), Period, Period, cancellationToken);

    public Task ReceiveReminder(string reminderName, TickStatus status) => Tend();

    public async Task<Envelope<Refusal>?> Submit(string id, Envelope<StudySpec> study)
    {
        if (JobLimits.Fault(id, study) is { } fault)
            return Refuse(fault, isBadInput: true);

        string fingerprint = Convert.ToHexStringLower(SHA256.HashData(study.Bytes));
        var known = Array.Find(Entries, entry => entry.Id == id);
        if (known is null)
        {
            if (Unfinished.Count() >= JobLimits.MostUnfinished)
            {
                return Refuse(
                    $"the cluster already has {JobLimits.MostUnfinished} unfinished jobs, which is its limit",
                    isBadInput: false);
            }
            await StoreAsync([.. Entries, NewEntry(id, study.Open(), fingerprint)]);
        }
        else if (known.Fingerprint != fingerprint)
        {
            return Refuse($"the job {id} exists, with another study or other settings", isBadInput: true);
        }

        await GrainFactory.GetGrain<ICoordinatorGrain>(id).Accept(study);
        await this.AsReference<IJobListGrain>().Tend();
        return null;
    }

    public Task<Envelope<JobEntry[]>> List() => Task.FromResult(new Envelope<JobEntry[]>(Entries));

    public async Task Tend()
    {
        var mayRun = Unfinished.Take(JobLimits.MostRunning).ToHashSet();
        var expired = Expired();
        var answers = await Task.WhenAll(
            Entries.Select(entry => TendAsync(entry, mayRun.Contains(entry), expired.Contains(entry))));

        JobEntry[] tended = [.. answers.OfType<JobEntry>()];
        if (!Phases(tended).SequenceEqual(Phases(Entries)))
            await StoreAsync(tended);
    }

    private static Envelope<Refusal> Refuse(string cause, bool isBadInput) => new(new Refusal(cause, isBadInput));

    private static JobEntry NewEntry(string id, StudySpec study, string fingerprint)
    {
        var notYetAccepted = new JobStatus(JobPhase.Unknown);
        return new(id, study.Source.Name, study.Search.Algorithm, fingerprint, DateTimeOffset.UtcNow, notYetAccepted);
    }

    private static IEnumerable<JobPhase> Phases(JobEntry[] entries) => entries.Select(entry => entry.Status.Phase);

    /// <summary>The ended jobs that are too old, or too many.</summary>
    private HashSet<JobEntry> Expired()
    {
        var latestFirst = Entries.Where(entry => entry.Ended is not null).OrderByDescending(entry => entry.Ended);
        return [.. latestFirst.Where((entry, place) => place >= JobLimits.MostKept || IsPastRetention(entry))];
    }

    private bool IsPastRetention(JobEntry entry) => DateTimeOffset.UtcNow - entry.Ended > options.Retention;

    /// <summary>Null for a job that is gone: expired, or never accepted because its submission broke off.</summary>
    private async Task<JobEntry?> TendAsync(JobEntry entry, bool mayRun, bool hasExpired)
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

            var answer = mayRun ? await job.Run() : await job.Status(TimeSpan.Zero);
            var status = answer.Open();
            if (status.Phase == JobPhase.Unknown)
                return null;
            return entry with { Status = status, Ended = status.HasEnded() ? DateTimeOffset.UtcNow : null };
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
