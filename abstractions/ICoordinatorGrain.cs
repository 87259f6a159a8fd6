using OpfCluster.Opf;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Studies;
using Orleans.Concurrency;

namespace OpfCluster.Abstractions;

/// <summary>
/// One job, keyed by its id. It runs the epochs and keeps the best, whether or not a client is listening. Every call
/// may be repeated.
/// </summary>
[Alias("coordinator")]
internal interface ICoordinatorGrain : IGrainWithStringKey
{
    /// <summary>Stores the study, unless the job has one.</summary>
    [Alias("Accept")]
    Task Accept(Envelope<StudySpec> study);

    /// <summary>Starts the job, or takes it up again from its checkpoint, unless it is running or has ended.</summary>
    [Alias("Run"), ResponseTimeout("00:00:05")]
    Task<Envelope<JobStatus>> Run();

    /// <summary>The job's status once it has ended, or after the given wait.</summary>
    [Alias("Status"), AlwaysInterleave, ResponseTimeout("00:00:05")]
    Task<Envelope<JobStatus>> Status(TimeSpan wait);

    /// <summary>Empty unless this activation has run an epoch.</summary>
    [Alias("Course"), AlwaysInterleave, ResponseTimeout("00:00:05")]
    Task<Envelope<Course>> Course();

    /// <summary>Ends the job with its best setting so far.</summary>
    [Alias("Cancel")]
    Task Cancel();

    /// <summary>Null until the job has ended with a result.</summary>
    [Alias("Result")]
    Task<Envelope<SolveResult>?> Result();

    /// <summary>For a silo that is to work on the job. Each asks once.</summary>
    [Alias("Study"), AlwaysInterleave]
    Task<Envelope<StudySpec>> Study();

    /// <summary>Deletes all that is stored for a job that has ended.</summary>
    [Alias("Forget")]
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

/// <summary>Where a job stands. <c>Error</c> is the cause of a failure.</summary>
internal sealed record JobStatus(JobPhase Phase, Progress? Progress = null, string? Error = null)
{
    public bool HasEnded() => Phase >= JobPhase.Finished;
}
