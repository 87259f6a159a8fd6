using OpfCluster.Opf.Studies;
using Orleans.Concurrency;

namespace OpfCluster.Abstractions;

/// <summary>The cluster's one list of jobs. It admits them, keeps them running, and forgets them in the end.</summary>
internal interface IJobListGrain : IGrainWithIntegerKey
{
    /// <summary>
    /// Null once the job is in the list, whether this call or an earlier one put it there; otherwise why it is refused.
    /// </summary>
    Task<Envelope<Refusal>?> Submit(string id, Envelope<StudySpec> study);

    [AlwaysInterleave, ResponseTimeout("00:00:05")]
    Task<Envelope<JobEntry[]>> List();

    /// <summary>Stops a job if it runs, and forgets it.</summary>
    Task Delete(string id);

    /// <summary>Notes that a job's result has been handed out, so that it may give way to others.</summary>
    [AlwaysInterleave, OneWay]
    Task NoteFetched(string id);

    /// <summary>
    /// Starts the jobs whose turn it is, revives those that a fault has stopped, and forgets those that have expired.
    /// </summary>
    [OneWay]
    Task Tend();
}

/// <summary>A job in the list. The status is the last one that its coordinator gave.</summary>
internal sealed record JobEntry(
    string Id,
    string Study,
    string Algorithm,
    string Fingerprint,
    DateTimeOffset Submitted,
    JobStatus Status,
    DateTimeOffset? Ended = null)
{
    /// <summary>The estimated bytes of memory that it needs, over all silos.</summary>
    public long Memory { get; init; }

    /// <summary>What its result takes in Redis. 0 for one in format 1 or 2.</summary>
    public long ResultBytes { get; init; }

    /// <summary>When its result was first handed out. Null until then.</summary>
    public DateTimeOffset? Fetched { get; init; }

    /// <summary>Null while it waits.</summary>
    public Turn? Turn { get; init; }

    /// <summary>Null unless silos have come to harm while it ran.</summary>
    public Suspicion? Suspicion { get; init; }
}

/// <summary>A job's leave to run.</summary>
/// <param name="Since">Harm from before this is not held against it, or has been already.</param>
/// <param name="IsAlone">Whether it is a suspect on trial, for which all others are paused.</param>
internal sealed record Turn(DateTimeOffset Since, bool IsAlone);

/// <summary>What is held against a job.</summary>
internal sealed record Suspicion
{
    /// <summary>When the latest harm was noticed.</summary>
    public DateTimeOffset Noticed { get; init; }

    /// <summary>The times that silos came to harm while it ran, since it last stored a checkpoint.</summary>
    public int Setbacks { get; init; }

    /// <summary>Whether memory was short in one of those.</summary>
    public bool LackedMemory { get; init; }

    /// <summary>The times that memory was short while it ran, whatever progress it made between.</summary>
    public int Shortages { get; init; }

    /// <summary>The trials that it has lost, and the weight of their evidence.</summary>
    public int LostTrials { get; init; }
    public int Evidence { get; init; }

    /// <summary>After a lost trial it waits until then, to show whether silos die without it as well.</summary>
    public DateTimeOffset? RestsUntil { get; init; }

    /// <summary>Once it is found guilty, the cause that it is to fail with.</summary>
    public string? Verdict { get; init; }
}

internal sealed record Refusal(string Cause, bool IsBadInput);
