using OpfCluster.Opf;
using OpfCluster.Opf.Runs;
using OpfCluster.Opf.Studies;
using Orleans.Concurrency;

namespace OpfCluster.Abstractions;

/// <summary>One job, keyed by its id. It runs the epochs and keeps the best, whether or not a client is listening.</summary>
[Alias("coordinator")]
internal interface ICoordinatorGrain : IGrainWithStringKey
{
    /// <summary>Starts the job. A repeated call changes nothing.</summary>
    [Alias("Submit")]
    Task Submit(Parcel<StudySpec> study);

    /// <summary>The job's status once it has ended, or after the given wait.</summary>
    [Alias("Status"), AlwaysInterleave]
    Task<Parcel<JobStatus>> Status(TimeSpan wait);

    /// <summary>Ends the job with its best setting so far.</summary>
    [Alias("Cancel")]
    Task Cancel();

    /// <summary>Null until the job has ended with a result.</summary>
    [Alias("Result")]
    Task<Parcel<SolveResult>?> Result();

    /// <summary>For a silo that is to work on the job. Each asks once.</summary>
    [Alias("Study"), AlwaysInterleave]
    Task<Parcel<StudySpec>> Study();
}

internal enum JobPhase
{
    Unknown,
    Running,
    Finished,
    Cancelled,
    Failed,
}

/// <summary>Where a job stands. <c>Error</c> is the cause of a failure.</summary>
internal sealed record JobStatus(JobPhase Phase, Progress? Progress = null, string? Error = null);
