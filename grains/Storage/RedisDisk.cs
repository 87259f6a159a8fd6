using Microsoft.Extensions.Options;
using Orleans.Configuration;
using StackExchange.Redis;

namespace OpfCluster.Grains.Storage;

/// <summary>
/// Gets what Redis has taken onto its disk, before a client is told that it is stored. With <c>appendfsync always</c>
/// it is there already. With <c>everysec</c>, Redis 7.2 and later say when it is, by <c>WAITAOF</c>.
/// </summary>
internal sealed class RedisDisk : IDisposable
{
    /// <summary>Redis syncs each second, and puts that off for up to two more while its disk is busy.</summary>
    private const int LongestSyncMilliseconds = 4000;

    private const int ThisServer = 1, NoReplicas = 0;

    /// <summary>A wait holds up all else on its connection, so it has one of its own.</summary>
    private readonly RedisLink redis;
    private readonly SemaphoreSlim oneWait = new(1);
    private bool canWait;

    /// <summary>The numbers of the latest wait that began, and of the latest that succeeded.</summary>
    private long begun, succeeded;

    public RedisDisk(ConfigurationOptions options, IOptions<ClusterOptions> cluster)
    {
        // A wait that was kept for a Redis which has restarted would vouch for writes that it has lost.
        var failingFast = options.Clone();
        failingFast.BacklogPolicy = BacklogPolicy.FailFast;
        redis = new RedisLink(failingFast, cluster);
    }

    /// <summary>Finds out what this Redis can promise, as a silo starts.</summary>
    /// <returns>Null if what is stored survives a power cut, and otherwise what to do about it.</returns>
    public async Task<string?> ExamineAsync()
    {
        var settings = await SettingsAsync();
        if (settings.GetValueOrDefault("appendonly") == "no")
        {
            return "Redis keeps no append-only file, so jobs and results are lost when it restarts. "
                + "Set appendonly to yes, and appendfsync to always";
        }

        string? policy = settings.GetValueOrDefault("appendfsync");
        canWait = policy != "no" && !await IsShardedAsync() && await WaitAsync() == true;
        if (canWait || policy == "always")
            return null;
        return "Redis does not confirm that a write is on its disk, so a power cut may undo the latest submissions, "
            + "results, cancellations and deletions. Set appendonly to yes, and appendfsync to always";
    }

    /// <summary>Returns once all that Redis has taken so far is on its disk, if it can tell.</summary>
    public async Task FlushAsync()
    {
        if (!canWait)
            return;

        long before = Interlocked.Read(ref begun);
        await oneWait.WaitAsync();
        try
        {
            // Any wait that began after this call serves it as well.
            if (succeeded > before)
                return;
            long number = Interlocked.Increment(ref begun);
            if (await WaitAsync() == false)
                throw new TimeoutException("Redis has not written to its disk in time: see its log and appendfsync");
            succeeded = number;
        }
        finally
        {
            oneWait.Release();
        }
    }

    public void Dispose()
    {
        redis.Dispose();
        oneWait.Dispose();
    }

    /// <summary>Empty if Redis withholds them.</summary>
    private async Task<Dictionary<string, string>> SettingsAsync()
    {
        var settings = await redis.AskIfAllowedAsync("CONFIG", "GET", "append*");
        return settings?.ToDictionary().ToDictionary(setting => setting.Key, setting => $"{setting.Value}") ?? [];
    }

    /// <summary>A wait covers only the node that answers it.</summary>
    private async Task<bool> IsShardedAsync()
    {
        var info = await redis.AskIfAllowedAsync("INFO", "cluster");
        return $"{info}".Contains("cluster_enabled:1");
    }

    /// <summary>Whether the disk has caught up. Null if Redis cannot say.</summary>
    private async Task<bool?> WaitAsync()
    {
        // Redis waits for this connection's last write, and its file has all earlier writes before that one.
        await redis.NoteAsync(redis.Key("disk"), "asked", DateTimeOffset.UtcNow.ToUnixTimeMilliseconds());
        var synced = await redis.AskIfAllowedAsync("WAITAOF", ThisServer, NoReplicas, LongestSyncMilliseconds);
        return synced is null ? null : (int)synced[0] == ThisServer;
    }
}
