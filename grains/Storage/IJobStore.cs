using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Jobs.Checkpoints;
using OpfCluster.Opf.Results;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Grains.Storage;

/// <summary>All that is stored for one job. Only its record stays in memory.</summary>
internal interface IJobStore
{
    /// <summary>As it was last read or written. Null if there is no such job.</summary>
    JobRecord? Record { get; }

    /// <summary>Null unless the record cannot be read. <see cref="Record"/> then throws it.</summary>
    Exception? Fault { get; }

    Task LoadAsync();

    /// <summary>Makes all that is stored so far outlast a power cut. A job's end does so by itself.</summary>
    Task FlushAsync();

    Task AcceptAsync(Envelope<StudySpec> study);

    /// <summary>Claims the job for a run on this build, and gives what that starts from.</summary>
    Task<(StudySpec Study, Checkpoint? Checkpoint)> BeginAsync();

    Task KeepAsync(Checkpoint checkpoint, Progress? progress);

    Task CancelAsync();

    /// <summary>Keeps the status and the result, and lets go of the study and the checkpoint.</summary>
    Task EndAsync(JobStatus status, SolveResult? result);

    /// <summary>Lets go of what an ended job still holds, where a fault cut <see cref="EndAsync"/> short.</summary>
    Task TidyAsync();

    Task<SolveResult?> ReadResultAsync();

    Task ForgetAsync();
}
