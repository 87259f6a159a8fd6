using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Jobs.Checkpoints;
using OpfCluster.Opf.Results;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Grains.Storage;

/// <summary>For an embedded silo, whose jobs run once, take no checkpoints, and end with its process.</summary>
internal sealed class MemoryJobStore : IJobStore
{
    private StudySpec? accepted;
    private SolveResult? outcome;

    public JobRecord? Record { get; private set; }
    public Exception? Fault => null;

    public Task LoadAsync() => Task.CompletedTask;

    public Task FlushAsync() => Task.CompletedTask;

    public Task AcceptAsync(Envelope<StudySpec> study)
    {
        accepted = study.Open();
        return Set(new JobRecord(new JobStatus(JobPhase.Queued)));
    }

    public Task<(StudySpec Study, Checkpoint? Checkpoint)> BeginAsync() =>
        Task.FromResult<(StudySpec, Checkpoint?)>((accepted!, null));

    public Task KeepAsync(Checkpoint checkpoint, Progress? progress) => Task.CompletedTask;

    public Task CancelAsync() => Set(Record! with { IsCancelled = true });

    public Task EndAsync(JobStatus status, SolveResult? result)
    {
        accepted = null;
        outcome = result;
        return Set(new JobRecord(status));
    }

    public Task TidyAsync() => Task.CompletedTask;

    public Task<SolveResult?> ReadResultAsync() => Task.FromResult(outcome);

    public Task ForgetAsync() => Set(null);

    private Task Set(JobRecord? record)
    {
        Record = record;
        return Task.CompletedTask;
    }
}
