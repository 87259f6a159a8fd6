using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Results;
using OpfCluster.Opf.Studies;
using Orleans.Concurrency;

namespace OpfCluster.Abstractions;

/// <summary>
/// One job, keyed by its id. It runs the epochs and keeps the best, whether or not a client is listening. Every call
/// may be repeated.
/// </summary>
internal interface ICoordinatorGrain : IGrainWithStringKey
{
    /// <summary>Stores the study, unless the job has one.</summary>
    Task Accept(Envelope<StudySpec> study);

    /// <summary>Starts the job, or takes it up again from its checkpoint, unless it is running or has ended.</summary>
    [ResponseTimeout("00:00:05")]
    Task<Envelope<JobStatus>> Run();

    /// <summary>The job's status once it has ended, or after the given wait.</summary>
    [AlwaysInterleave, ResponseTimeout("00:00:05")]
    Task<Envelope<JobStatus>> Status(TimeSpan wait);

    /// <summary>Empty unless this activation has run an epoch.</summary>
    [AlwaysInterleave, ResponseTimeout("00:00:05")]
    Task<Envelope<Course>> Course();

    /// <summary>The iteration log of this activation, after the lines that have been seen.</summary>
    [AlwaysInterleave, ResponseTimeout("00:00:05")]
    Task<Envelope<LogPage>> Iterations(long seen);

    /// <summary>
    /// Stores that the job is to end with its best setting so far. One that has not begun is started for that, since
    /// scripts count on a result.
    /// </summary>
    Task Cancel();

    /// <summary>Null until the job has a result. That may be one which Redis has no room for yet.</summary>
    Task<Envelope<SolveResult>?> Result();

    /// <summary>For a silo that is to work on the job's run with this key. Each asks once.</summary>
    [AlwaysInterleave]
    Task<Envelope<StudySpec>> StudyOf(string key);

    /// <summary>Whether the run with this key goes on.</summary>
    [AlwaysInterleave]
    Task<bool> Runs(string key);

    /// <summary>For the job list, which asks every few seconds.</summary>
    [ResponseTimeout("00:00:05")]
    Task<Envelope<JobStanding>> Standing();

    /// <summary>Frees all that silos hold for the job, which waits at its stored checkpoint.</summary>
    [ResponseTimeout("00:00:05")]
    Task Pause();

    [ResponseTimeout("00:00:05")]
    Task Fail(string cause);

    /// <summary>Stops the job, and deletes all that is stored for it.</summary>
    Task Forget();
}

/// <summary>Stored by number, so members are only ever added at the end.</summary>
internal enum JobPhase
{
    Unknown,
    Queued,
    Running,
    Finished,
    Cancelled,
    Failed,
}

/// <summary>Why waiting for a job's end is of no use, until someone acts.</summary>
internal enum Hold
{
    None,

    /// <summary>Its result is made, and is in a silo's memory until Redis has room for it.</summary>
    NoRoom,

    /// <summary>What is stored for it is damaged, or a newer release wrote it.</summary>
    Unreadable,
}

/// <summary>Where a job stands. <c>Error</c> is the cause of a failure, or of a wait.</summary>
internal sealed record JobStatus(JobPhase Phase, Progress? Progress = null, string? Error = null)
{
    public Hold Hold { get; init; }

    public bool HasEnded() => Phase >= JobPhase.Finished;
}

/// <summary>What the job list needs to know of a job.</summary>
/// <param name="Status">As clients see it.</param>
/// <param name="IsAtWork">Whether its coordinator is running it just now.</param>
/// <param name="ResultBytes">What its result takes in Redis.</param>
/// <param name="Checkpointed">When its stored checkpoint was taken.</param>
/// <param name="RanOutOfMemory">When it last stopped because a silo could not give it memory.</param>
internal sealed record JobStanding(
    JobStatus Status, bool IsAtWork, long ResultBytes, DateTimeOffset? Checkpointed, DateTimeOffset? RanOutOfMemory);
