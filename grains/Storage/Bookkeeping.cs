using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using StackExchange.Redis;

namespace OpfCluster.Grains.Storage;

/// <summary>
/// Lets the cluster's small records pass Redis's <c>maxmemory</c>: the membership, the job list and each job's record.
/// Without them no silo joins and no job is deleted, so a full Redis would stay full. They are bounded, at a few
/// megabytes in all. Orleans' providers have no option for this, so they get a connection that is wrapped in it.
/// </summary>
[SuppressMessage("Performance", "CA1852", Justification = "DispatchProxy derives from it at run time.")]
internal class Bookkeeping : DispatchProxy
{
    /// <summary>
    /// Redis lets a script finish once it has begun to write, and a full one still allows a deletion. No hash has this
    /// field. The flag <c>allow-oom</c> says the same, but only from Redis 7 on.
    /// </summary>
    private const string HarmlessWrite = "redis.call('HDEL', KEYS[1], '')\n";

    private const string SetIfAbsent = "return redis.call('HSETNX', KEYS[1], ARGV[1], ARGV[2])";

    private object inner = null!;

    /// <summary>A script whose first key is a hash, as one that a full Redis runs too.</summary>
    public static string Script(string script) => HarmlessWrite + script;

    public static async Task<(IConnectionMultiplexer Multiplexer, bool IsShared)> ConnectAsync(
        ConfigurationOptions redis)
    {
        var connection = await ConnectionMultiplexer.ConnectAsync(redis);
        return (Wrap<IConnectionMultiplexer>(connection), IsShared: false);
    }

    protected override object? Invoke(MethodInfo? targetMethod, object?[]? args)
    {
        return (targetMethod!.Name, args) switch
        {
            (nameof(IConnectionMultiplexer.GetDatabase), _) => Wrap((IDatabase)Forward(args)!),
            (nameof(IDatabase.ScriptEvaluateAsync), [string script, .. var rest]) => Forward([Script(script), .. rest]),
            (nameof(IDatabase.HashSetAsync), [RedisKey hash, RedisValue field, RedisValue value, When.NotExists, _]) =>
                SetIfAbsentAsync(hash, field, value),
            _ => Forward(args),
        };

        object? Forward(object?[]? arguments) =>
            targetMethod.Invoke(inner, BindingFlags.DoNotWrapExceptions, binder: null, arguments, culture: null);
    }

    private static T Wrap<T>(T target) where T : class
    {
        var proxy = Create<T, Bookkeeping>();
        ((Bookkeeping)(object)proxy).inner = target;
        return proxy;
    }

    private async Task<bool> SetIfAbsentAsync(RedisKey hash, RedisValue field, RedisValue value) =>
        (bool)await ((IDatabase)inner).ScriptEvaluateAsync(Script(SetIfAbsent), [hash], [field, value]);
}
