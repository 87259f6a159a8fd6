using Microsoft.Extensions.Logging;
using OpfCluster.Opf.Jobs;
using StackExchange.Redis;

namespace OpfCluster.Grains.Scheduling;

/// <summary>
/// A silo that is killed says nothing. So each keeps a note in Redis of when it was last alive and what its memory was
/// doing, and takes it away when it leaves in good order. The note of a dead silo tells how it died.
/// </summary>
internal sealed class Vitals(RedisLink redis, Silos silos, ILogger<Vitals> logger)
{
    /// <summary>How often the note is renewed while memory does not grow.</summary>
    private static readonly TimeSpan Renewal = TimeSpan.FromSeconds(1);

    private MemoryTrend? trend;
    private DateTimeOffset noted;

    private RedisKey Notes => redis.Key("vitals");

    /// <summary>Renews this silo's note if it is due. It does not wait for Redis.</summary>
    public void Note()
    {
        var now = DateTimeOffset.UtcNow;
        long megabytes = Environment.WorkingSet / JobLimits.Megabyte;
        trend ??= new MemoryTrend(megabytes);
        var harm = trend.Read(megabytes, now);
        if (trend.Grew != now && now - noted < Renewal)
            return;

        // If this note is the last, the silo died before the next was due.
        noted = now;
        var note = new Incident(harm, now + Renewal, megabytes);
        string silo = silos.Local.ToParsableString();
        redis.NoteAsync(Notes, silo, PlainData.Write(note), CommandFlags.FireAndForget).Ignore();
    }

    public Task LeaveAsync() => ForgetAsync([silos.Local.ToParsableString()]);

    /// <summary>The deaths that have not been forgotten, by silo.</summary>
    public async Task<Dictionary<string, Incident>> DeathsAsync()
    {
        Dictionary<string, Incident> deaths = [];
        foreach (var note in await redis.CallAsync(db => db.HashGetAllAsync(Notes)))
        {
            string silo = note.Name.ToString();
            if (!silos.IsDead(SiloAddress.FromParsableString(silo)))
                continue;
            deaths[silo] = PlainData.Read<Incident>((byte[])note.Value!);
            logger.Died(silo, deaths[silo].Megabytes);
        }
        return deaths;
    }

    public Task ForgetAsync(IEnumerable<string> addresses) =>
        Task.WhenAll(addresses.Select(silo => redis.CallAsync(db => db.HashDeleteAsync(Notes, silo))));
}
