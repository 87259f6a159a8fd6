using Microsoft.Extensions.Options;
using Orleans.Configuration;
using StackExchange.Redis;

namespace OpfCluster.Grains.Storage;

/// <summary>
/// A silo's own connection to Redis, for what is too large to be grain state. The membership has another, so its
/// messages never queue behind a checkpoint.
/// </summary>
internal sealed class RedisLink : IDisposable
{
    /// <summary>The library has a timeout of its own, but a call can go unanswered after memory has run out.</summary>
    public static readonly TimeSpan LongestCall = TimeSpan.FromSeconds(30);

    private readonly ConnectionMultiplexer connection;
    private readonly string serviceId;

    public RedisLink(ConfigurationOptions redis, IOptions<ClusterOptions> cluster)
    {
        // The library counts INFO as administration.
        var options = redis.Clone();
        options.AllowAdmin = true;
        connection = ConnectionMultiplexer.Connect(options);
        serviceId = cluster.Value.ServiceId;
    }

    /// <exception cref="StorageFullException">Redis has reached its <c>maxmemory</c>.</exception>
    public async Task<T> CallAsync<T>(Func<IDatabase, Task<T>> call)
    {
        try
        {
            return await call(connection.GetDatabase()).WaitAsync(LongestCall);
        }
        catch (RedisServerException error) when (CodeOf(error) is "OOM")
        {
            throw new StorageFullException($"Redis is too full: it has reached its maxmemory. {RedisMemory.Remedy}");
        }
    }

    /// <summary>Null if Redis lacks the command, or withholds it, as a hosted one may.</summary>
    public async Task<RedisResult?> AskIfAllowedAsync(string command, params object[] arguments)
    {
        try
        {
            return await CallAsync(db => db.ExecuteAsync(command, arguments));
        }
        catch (Exception error) when (IsForbidden(error))
        {
            return null;
        }
    }

    /// <summary>Sets a small field of a hash, however full Redis is.</summary>
    public Task NoteAsync(RedisKey hash, RedisValue field, RedisValue value, CommandFlags flags = CommandFlags.None)
    {
        string script = Bookkeeping.Script("redis.call('HSET', KEYS[1], ARGV[1], ARGV[2])");

        // A caller that waits for no answer would not learn that Redis has forgotten the script.
        flags |= CommandFlags.NoScriptCache;
        return CallAsync(db => db.ScriptEvaluateAsync(script, [hash], [field, value], flags));
    }

    /// <summary>Clusters may share a Redis.</summary>
    public RedisKey Key(string name) => $"{serviceId}/{name}";

    public void Dispose() => connection.Dispose();

    private static bool IsForbidden(Exception error) =>
        error is RedisCommandException || (error is RedisServerException && CodeOf(error) is "NOPERM" or "ERR");

    private static string CodeOf(Exception reply) => reply.Message.Split(' ')[0];
}
