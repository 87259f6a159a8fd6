using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace OpfCluster.Grains.Scheduling;

/// <summary>
/// Keeps a silo's <see cref="Vitals"/>, and wakes the job list. So the list is active wherever a silo is alive, and
/// jobs outlive every fault with no client attached.
/// </summary>
internal sealed class Heartbeat(IGrainFactory grains, Silos silos, Vitals vitals, ILogger<Heartbeat> logger)
    : BackgroundService
{
    /// <summary>A job can take a gigabyte in a second, and its silo's last note should show that.</summary>
    private static readonly TimeSpan Beat = TimeSpan.FromSeconds(0.1);

    private MembershipVersion seen;
    private DateTimeOffset woken;

    public override async Task StopAsync(CancellationToken cancellationToken)
    {
        await base.StopAsync(cancellationToken);
        await vitals.LeaveAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(Beat);
        while (await timer.WaitForNextTickAsync(stoppingToken))
        {
            try
            {
                if (!silos.Active.Contains(silos.Local))
                    continue;
                vitals.Note();
                WakeListIfDue();
            }
            catch (Exception error)
            {
                // Lack of memory may strike here too, and must not stop the silo.
                logger.RoundFailed(error.Message);
            }
        }
    }

    /// <summary>The first silo of each build does it, and at once when a silo has come or gone.</summary>
    private void WakeListIfDue()
    {
        var now = DateTimeOffset.UtcNow;
        bool isDue = silos.Version != seen || now - woken > JobListGrain.Period;
        if (!isDue || !silos.Local.Equals(silos.OfThisBuild.FirstOrDefault()))
            return;

        seen = silos.Version;
        woken = now;
        grains.GetGrain<IJobListGrain>(0).Tend().Ignore();
    }
}
