using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using System.Runtime.InteropServices;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Jobs.Checkpoints;
using OpfCluster.Opf.Results;
using OpfCluster.Opf.Studies;
using Orleans.Storage;
using StackExchange.Redis;

namespace OpfCluster.Grains.Storage;

/// <summary>
/// A job in Redis. Its record is Orleans' grain state, whose entity tag lets only one activation change it. A
/// checkpoint or a result is written first, under a new name, and counts once the record names it. So a fault at any
/// point leaves the job as it was before, or as it is after.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "A write may outlast the activation, and must then clean up.")]
internal sealed class RedisJobStore(
    IGrainContext grain,
    IGrainStorage storage,
    RedisLink redis,
    RedisDisk disk,
    Blobs blobs,
    StudyShelf shelf,
    SiloMetrics metrics) : IJobStore
{
    private const string RecordName = "job";

    /// <summary>Formats 1 and 2 kept these as grain states beside the record.</summary>
    private const string EarlierStudy = "study", EarlierResult = "result";

    /// <summary>A checkpoint may be on its way when a client cancels.</summary>
    private readonly SemaphoreSlim oneWriter = new(1);
    private GrainState<Stored<JobRecord>> state = new(new());

    public JobRecord? Record => state.State?.Content;
    public Exception? Fault => state.State?.Fault;

    private string Id => grain.GrainId.Key.ToString();
    private RedisKey OwnBlobs => redis.Key($"jobs/{Id}");

    public Task LoadAsync() =>
        storage.ReadStateAsync(RecordName, grain.GrainId, state).WaitAsync(RedisLink.LongestCall);

    public async Task FlushAsync()
    {
        try
        {
            await disk.FlushAsync();
        }
        catch (Exception error)
        {
            // Redis may have lost what it took, so the next activation reads what it has.
            grain.Deactivate(new DeactivationReason(DeactivationReasonCode.ApplicationError, error.Message));
            throw;
        }
    }

    /// <summary>The record names the study first, so that one whose submission breaks off is found again.</summary>
    public async Task AcceptAsync(Envelope<StudySpec> study)
    {
        var spec = await Task.Run(() => StudyShelf.Read<StudySpec>(study.Bytes));
        var (name, parts) = await Task.Run(() => StudyShelf.Pack(spec));
        var search = PlainData.Snapshot(spec.Search);

        await UpdateAsync(_ => new JobRecord(new JobStatus(JobPhase.Unknown)) { Study = name, Search = search });
        await shelf.HoldAsync(Id, name, parts);
        await UpdateAsync(record => record with { Status = new JobStatus(JobPhase.Queued) });
    }

    public async Task<(StudySpec Study, Checkpoint? Checkpoint)> BeginAsync()
    {
        // It counts before anything is read, since that may be what fails each time.
        if (Record!.IsCancelled)
            await UpdateAsync(record => record with { CancelledRuns = record.CancelledRuns + 1 });

        var study = await ReadStudyAsync();
        if (Record.Saved?.Format > Checkpoint.CurrentFormat)
            throw new NewerBuildException("its checkpoint is in a format that only a newer build reads");

        await UpdateAsync(record => record.ClaimedByThisBuild(study));
        if (Record.Saved is not { } saved)
            return (study, Record.Checkpoint);

        // If Redis has lost the checkpoint, the job comes to the same answer from its beginning.
        byte[][]? pieces = await blobs.ReadAsync(OwnBlobs, saved.Pieces);
        return (study, pieces is null ? null : new Checkpoint(saved.Seconds, pieces[0], pieces[1..], saved.Format));
    }

    public Task KeepAsync(Checkpoint checkpoint, Progress? progress)
    {
        var taken = DateTimeOffset.UtcNow;
        return ReplaceAsync(
            () => [checkpoint.Searches, .. checkpoint.Islands],
            RedisMemory.ShareForCheckpoints,
            (record, blob) => record with
            {
                Status = new JobStatus(JobPhase.Running, progress),
                Saved = new SavedCheckpoint(blob, checkpoint.Seconds, checkpoint.Format, taken),
                Checkpoint = null,
            });
    }

    public Task CancelAsync() => UpdateAsync(record => record with { IsCancelled = true });

    /// <summary>A result is written only once, so any activation may then delete all other parts.</summary>
    public async Task EndAsync(JobStatus status, SolveResult? result)
    {
        if (!Record!.Status.HasEnded())
        {
            await (result is null
                ? UpdateAsync(record => Ended(record, null))
                : ReplaceAsync(() => [PlainData.Write(result)], RedisMemory.ShareForResults, Ended));
        }
        await ReleaseStudyAsync();
        await DeleteStrayPartsAsync();

        JobRecord Ended(JobRecord record, Blob? blob) => new(status) { Study = record.Study, Result = blob };
    }

    public async Task TidyAsync()
    {
        // A study in format 1 or 2 is not on the shelf, and stays until its job is forgotten.
        if (Record!.Study is not null)
            await ReleaseStudyAsync();
        await DeleteStrayPartsAsync();
    }

    public async Task<SolveResult?> ReadResultAsync()
    {
        if (Record!.Result is not { } blob)
            return await ReadEarlierAsync<SolveResult>(EarlierResult);

        byte[][] pieces = await blobs.ReadAsync(OwnBlobs, blob) ?? throw Lost("result");
        return await Task.Run(() => PlainData.Read<SolveResult>(pieces[0]));
    }

    /// <summary>It only deletes, which even a full Redis allows. A newer release's job is left alone.</summary>
    public async Task ForgetAsync()
    {
        // A damaged record names no study.
        if (Fault is not InvalidDataException)
            await ReleaseStudyAsync();
        await redis.CallAsync(db => db.KeyDeleteAsync(OwnBlobs));
        await redis.CallAsync(db => db.KeyDeleteAsync(EarlierKey(EarlierResult)));
        await storage.ClearStateAsync(RecordName, grain.GrainId, state).WaitAsync(RedisLink.LongestCall);
        state = new(new());
    }

    private static InvalidDataException Lost(string what) =>
        new($"Redis no longer has the job's {what}: its maxmemory-policy must be noeviction");

    private async Task<StudySpec> ReadStudyAsync()
    {
        if (Record is not { Study: { } name, Search: { } search })
            return await ReadEarlierAsync<StudySpec>(EarlierStudy) ?? throw Lost("study");

        var study = await shelf.ReadAsync(name) ?? throw Lost("study");
        return study with { Search = StudyShelf.Read<SearchSpec>(JsonMarshal.GetRawUtf8Value(search)) };
    }

    private async Task ReleaseStudyAsync()
    {
        if (Record?.Study is { } name)
            await shelf.ReleaseAsync(Id, name);
        else
            await redis.CallAsync(db => db.KeyDeleteAsync(EarlierKey(EarlierStudy)));
    }

    private async Task DeleteStrayPartsAsync()
    {
        var fields = await redis.CallAsync(db => db.HashKeysAsync(OwnBlobs));
        RedisValue[] strays = [.. fields.Except(Record!.Result?.Fields() ?? [])];
        if (strays.Length > 0)
            await redis.CallAsync(db => db.HashDeleteAsync(OwnBlobs, strays));
    }

    private RedisKey EarlierKey(string name) => redis.Key($"state/{grain.GrainId}/{name}");

    private async Task<T?> ReadEarlierAsync<T>(string name) where T : class
    {
        var earlier = new GrainState<Stored<T>>(new());
        await storage.ReadStateAsync(name, grain.GrainId, earlier).WaitAsync(RedisLink.LongestCall);
        return earlier.State?.Content;
    }

    /// <summary>Stores a blob in place of all the job's earlier ones.</summary>
    private async Task ReplaceAsync(Func<byte[][]> pieces, double share, Func<JobRecord, Blob, JobRecord> change)
    {
        var parts = await Task.Run(() => Compression.Pack(pieces()));
        var blob = Blob.Of(Guid.NewGuid().ToString("N"), parts);

        // Listed before the record is written, so that a successor's blob cannot be among them.
        var earlier = await redis.CallAsync(db => db.HashKeysAsync(OwnBlobs));
        await blobs.WriteAsync(OwnBlobs, blob, parts, share);
        try
        {
            await UpdateAsync(record => change(record, blob));
        }
        catch (InconsistentStateException)
        {
            await blobs.DeleteAsync(OwnBlobs, blob);
            throw;
        }
        if (earlier.Length > 0)
            await redis.CallAsync(db => db.HashDeleteAsync(OwnBlobs, earlier));
    }

    private async Task UpdateAsync(Func<JobRecord, JobRecord> change)
    {
        await oneWriter.WaitAsync();
        try
        {
            var next = new GrainState<Stored<JobRecord>>(new() { Content = change(Record!) }, state.ETag);
            var writing = Stopwatch.StartNew();
            await storage.WriteStateAsync(RecordName, grain.GrainId, next).WaitAsync(RedisLink.LongestCall);
            metrics.RecordWrites.Record(writing.Elapsed.TotalSeconds);

            // Clients see an end as soon as it is set here.
            if (next.State!.Content!.Status.HasEnded())
                await FlushAsync();
            state = next;
        }
        catch (InconsistentStateException error)
        {
            grain.Deactivate(new DeactivationReason(DeactivationReasonCode.ApplicationError, error.Message));
            throw;
        }
        finally
        {
            oneWriter.Release();
        }
    }
}
