using StackExchange.Redis;

namespace OpfCluster.Grains.Storage;

/// <summary>Compressed data in a Redis hash, in the fields <c>Name/0</c>, <c>Name/1</c> and so on.</summary>
internal sealed record Blob(string Name, int Parts, long Bytes)
{
    public static Blob Of(string name, byte[][] parts) => new(name, parts.Length, parts.Sum(part => (long)part.Length));

    public RedisValue[] Fields() => [.. Enumerable.Range(0, Parts).Select(part => (RedisValue)$"{Name}/{part}")];
}

/// <summary>Writes and reads blobs, a part at a time.</summary>
internal sealed class Blobs(RedisLink redis, RedisRoom room)
{
    /// <summary>Writes all of a blob or none, within a share of Redis's memory.</summary>
    public async Task WriteAsync(RedisKey hash, Blob blob, byte[][] parts, double share)
    {
        try
        {
            long left = blob.Bytes;
            foreach (var (field, part) in blob.Fields().Zip(parts))
            {
                // Other silos write too, so the room is measured again for each part.
                await room.RequireAsync(left, share);
                await redis.CallAsync(db => db.HashSetAsync(hash, field, part));
                left -= part.Length;
            }
        }
        catch (StorageFullException)
        {
            await DeleteAsync(hash, blob);
            throw;
        }
    }

    /// <summary>The pieces that were packed into it. Null if a part is missing.</summary>
    public async Task<byte[][]?> ReadAsync(RedisKey hash, Blob blob)
    {
        List<byte[]> parts = [];
        foreach (var field in blob.Fields())
        {
            byte[]? part = await redis.CallAsync(db => db.HashGetAsync(hash, field));
            if (part is null)
                return null;
            parts.Add(part);
        }
        return await Task.Run(() => Compression.Unpack([.. parts]));
    }

    public Task DeleteAsync(RedisKey hash, Blob blob) => redis.CallAsync(db => db.HashDeleteAsync(hash, blob.Fields()));
}
