using OpfCluster.Opf.Studies;
using Orleans.Concurrency;

namespace OpfCluster.Abstractions;

/// <summary>The cluster's one list of jobs. It admits them, keeps them running, and forgets them in the end.</summary>
[Alias("job-list")]
internal interface IJobListGrain : IGrainWithIntegerKey
{
    /// <summary>
    /// Null once the job is in the list, whether this call or an earlier one put it there; otherwise why it is refused.
    /// </summary>
    [Alias("Submit")]
    Task<Envelope<Refusal>?> Submit(string id, Envelope<StudySpec> study);

    [Alias("List"), AlwaysInterleave, ResponseTimeout("00:00:05")]
    Task<Envelope<JobEntry[]>> List();

    /// <summary>
    /// Starts the jobs whose turn it is, revives those that a fault has stopped, and forgets those that have expired.
    /// </summary>
    [Alias("Tend"), OneWay]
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
    DateTimeOffset? Ended = null);

internal sealed record Refusal(string Cause, bool IsBadInput);
