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

    public Task<T> CallAsync<T>(Func<IDatabase, Task<T>> call) => call(connection.GetDatabase()).WaitAsync(LongestCall);

    /// <summary>Sets a field of a hash, and waits for no answer.</summary>
    public void Post(RedisKey hash, RedisValue field, RedisValue value) =>
        connection.GetDatabase().HashSet(hash, field, value, flags: CommandFlags.FireAndForget);

    /// <summary>Clusters may share a Redis.</summary>
    public RedisKey Key(string name) => $"{serviceId}/{name}";

    public void Dispose() => connection.Dispose();
}
