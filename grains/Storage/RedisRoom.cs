using System.Globalization;

namespace OpfCluster.Grains.Storage;

/// <summary>Asks Redis how full it is.</summary>
internal sealed class RedisRoom(RedisLink redis)
{
    public async Task<RedisMemory> MeasureAsync()
    {
        var info = await redis.AskIfAllowedAsync("INFO", "memory");
        return RedisMemory.Parse(info?.ToString() ?? "");
    }

    /// <summary>Throws unless Redis can take some bytes and stay within a share of its memory.</summary>
    public async Task RequireAsync(long bytes, double share)
    {
        var memory = await MeasureAsync();
        if (memory.Refusal(bytes, share) is { } refusal)
            throw new StorageFullException(refusal);
    }
}

/// <summary>
/// Redis's memory, and how it is shared out. A full Redis takes nothing but <see cref="Bookkeeping"/>. So the less
/// harm it does to go without something, the sooner that is refused.
/// </summary>
/// <param name="Used">In bytes.</param>
/// <param name="Limit">Its <c>maxmemory</c> in bytes, or 0 if it has none.</param>
/// <param name="Policy">Its <c>maxmemory-policy</c>.</param>
internal sealed record RedisMemory(long Used, long Limit, string Policy)
{
    public const double ShareForNewJobs = 0.6;
    public const double ShareForCheckpoints = 0.8;
    public const double ShareForResults = 0.9;
    public const string Remedy = "Make room with 'opfcluster delete', or raise its maxmemory";

    private const double ShareForEndedJobs = 0.25;

    /// <summary>Where Redis states no limit, it is taken to have what the first deployment files gave it.</summary>
    private const long AssumedLimit = 1024L * JobLimits.Megabyte;

    /// <summary>The bytes that the results of ended jobs may take.</summary>
    public long BudgetForEndedJobs => Share(ShareForEndedJobs);

    /// <summary>The bytes of results that no one has fetched, past which new jobs are refused.</summary>
    public long BudgetForUnfetched => Share(ShareForNewJobs);

    /// <param name="info">The answer to <c>INFO memory</c>: a line of <c>name:value</c> for each figure.</param>
    public static RedisMemory Parse(string info)
    {
        var figures = info.Split('\n', StringSplitOptions.TrimEntries)
            .Select(line => line.Split(':', 2))
            .Where(pair => pair.Length == 2)
            .ToLookup(pair => pair[0], pair => pair[1]);
        string policy = figures["maxmemory_policy"].FirstOrDefault("");
        return new RedisMemory(Number("used_memory"), Number("maxmemory"), policy);

        long Number(string name) => long.Parse(figures[name].FirstOrDefault("0"), CultureInfo.InvariantCulture);
    }

    /// <summary>Null if there is room.</summary>
    public string? Refusal(long bytes, double share)
    {
        if (Limit == 0 || Used + bytes <= share * Limit)
            return null;
        return $"Redis is too full: it would hold {Megabytes(Used + bytes):0.#} of its {Megabytes(Limit):0.#} MB, and "
            + $"this may fill it to {share:0%}. {Remedy}";
    }

    /// <summary>Null if Redis is set up as it should be.</summary>
    public string? Advice()
    {
        if (Limit == 0)
            return "Redis states no maxmemory, so silos cannot tell how full it is";
        if (Policy.StartsWith("allkeys", StringComparison.Ordinal))
            return $"Redis's maxmemory-policy is {Policy}, which may drop jobs. Set it to noeviction";
        return null;
    }

    private long Share(double share) => (long)(share * (Limit > 0 ? Limit : AssumedLimit));

    private static double Megabytes(long bytes) => (double)bytes / JobLimits.Megabyte;
}
