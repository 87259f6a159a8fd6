using System.Security.Cryptography;
using System.Text.Json;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Studies;
using StackExchange.Redis;

namespace OpfCluster.Grains.Storage;

/// <summary>
/// The studies of the unfinished jobs. Jobs that differ only in their search, as the runs of an experiment do, share
/// one. It is named by a hash of its content, and goes with the last job that holds it.
/// </summary>
internal sealed class StudyShelf(RedisLink redis, Blobs blobs)
{
    /// <summary>Reads all of a study or none: a key that was passed over would give a wrong answer.</summary>
    public static T Read<T>(ReadOnlySpan<byte> json)
    {
        try
        {
            return PlainData.ReadWhole<T>(json);
        }
        catch (JsonException error)
        {
            throw new NewerBuildException($"the study has {error.Path}, which only silos of a newer build know");
        }
    }

    public static (Blob Name, byte[][] Parts) Pack(StudySpec study)
    {
        var parts = Compression.Pack([PlainData.Write(study with { Search = new() })]);
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        Array.ForEach(parts, hash.AppendData);
        return (Blob.Of(Convert.ToHexStringLower(hash.GetHashAndReset()), parts), parts);
    }

    /// <summary>The job is named as a holder first, so that no other can take the study away meanwhile.</summary>
    public async Task HoldAsync(string job, Blob study, byte[][] parts)
    {
        await redis.CallAsync(db => db.SetAddAsync(HoldersOf(study), job));
        if (await redis.CallAsync(db => db.HashLengthAsync(ContentOf(study))) < study.Parts)
            await blobs.WriteAsync(ContentOf(study), study, parts, RedisMemory.ShareForNewJobs);
    }

    /// <summary>Null if it is not there.</summary>
    public async Task<StudySpec?> ReadAsync(Blob study)
    {
        byte[][]? pieces = await blobs.ReadAsync(ContentOf(study), study);
        return pieces is null ? null : await Task.Run(() => Read<StudySpec>(pieces[0]));
    }

    public Task ReleaseAsync(string job, Blob study)
    {
        // A script runs as one step. Redis deletes a set with its last member.
        const string Script = """
            redis.call('SREM', KEYS[1], ARGV[1])
            if redis.call('EXISTS', KEYS[1]) == 0 then redis.call('DEL', KEYS[2]) end
            """;
        return redis.CallAsync(db => db.ScriptEvaluateAsync(Script, [HoldersOf(study), ContentOf(study)], [job]));
    }

    /// <summary>The braces keep a study's two keys on one node of a sharded Redis.</summary>
    private RedisKey ContentOf(Blob study) => redis.Key($"studies/{{{study.Name}}}");

    private RedisKey HoldersOf(Blob study) => ContentOf(study).Append("/jobs");
}
