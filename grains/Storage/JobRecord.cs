using System.Text.Json;
using OpfCluster.Opf;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Jobs.Checkpoints;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Grains.Storage;

/// <summary>The small record of a job, which names all else that is stored for it.</summary>
/// <param name="Status">Where it stood at its checkpoint, or how it ended.</param>
internal sealed record JobRecord(JobStatus Status)
{
    /// <summary>Making a cancelled job's result may itself kill a silo, so it gets no more runs than these.</summary>
    private const int MostCancelledRuns = 3;

    /// <summary>The build that ran it last. No other takes it up while this one has a silo.</summary>
    public string? Build { get; init; }

    /// <summary>The study without its search, on the <see cref="StudyShelf"/>. Null in formats 1 and 2.</summary>
    public Blob? Study { get; init; }
    public JsonElement? Search { get; init; }

    /// <summary>Null before the first checkpoint, and once the job has ended.</summary>
    public SavedCheckpoint? Saved { get; init; }

    /// <summary>Formats 1 and 2 held the checkpoint here. It stays until the next one is stored.</summary>
    public Checkpoint? Checkpoint { get; init; }

    /// <summary>Null unless it has ended with one, and in formats 1 and 2.</summary>
    public Blob? Result { get; init; }

    public bool IsCancelled { get; init; }

    /// <summary>The runs that have begun since it was cancelled.</summary>
    public int CancelledRuns { get; init; }

    public static JobStatus CancelledWithoutResult(Progress? progress) =>
        new(JobPhase.Cancelled, progress, "it was cancelled before it had a setting to give");

    public bool HasCheckpoint() => Saved is not null || Checkpoint is not null;

    /// <summary>Whether it is cancelled, and another run would not get a result out of it.</summary>
    public bool IsBeyondSaving() =>
        IsCancelled && (CancelledRuns >= MostCancelledRuns || (Status.Phase == JobPhase.Running && !HasCheckpoint()));

    /// <summary>
    /// The record as a run begins. The releases of formats 1 and 2 had other controls for a load that keeps its power
    /// factor, and for a bus with a high band. Their checkpoints of such a study do not fit, so it begins again.
    /// </summary>
    public JobRecord ClaimedByThisBuild(StudySpec study)
    {
        var claimed = this with { Status = Status with { Phase = JobPhase.Running }, Build = ProductVersion.Full };
        bool isOfEarlierFormat = Study is null && Build != ProductVersion.Full;
        bool hadOtherControls = study.Network.Generators.Any(unit => unit.ReactivePerActive is not null)
            || study.Network.Buses.Any(bus => bus.HasHighBand);
        return isOfEarlierFormat && hadOtherControls ? claimed with { Saved = null, Checkpoint = null } : claimed;
    }
}

/// <summary>A stored checkpoint. Its pieces are the coordinator's state, and then each island's.</summary>
internal sealed record SavedCheckpoint(Blob Pieces, double Seconds, int Format, DateTimeOffset Taken);
