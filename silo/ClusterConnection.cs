using System.Diagnostics;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using OpfCluster.Abstractions;
using Orleans.Configuration;
using Orleans.Serialization;

namespace OpfCluster.Silo;

/// <summary>A way to the grains: of a cluster, or of a silo in this process.</summary>
internal sealed class ClusterConnection(IHost host, bool isEmbedded) : IAsyncDisposable
{
    /// <summary>A silo may lack memory only because of another job, so a call is repeated this often.</summary>
    private const int MostShortages = 3;

    /// <summary>Time for that job to be paused.</summary>
    private static readonly TimeSpan ShortagePause = TimeSpan.FromSeconds(3);

    /// <summary>A client gives up after this long if it finds no silo.</summary>
    private static readonly TimeSpan LongestConnect = TimeSpan.FromSeconds(7);

    /// <summary>A client gives up after this long if the cluster goes away in mid-command.</summary>
    private static readonly TimeSpan LongestOutage = TimeSpan.FromMinutes(2);

    /// <summary>A command that is done waits no longer than this for its client to stop.</summary>
    private static readonly TimeSpan LongestStop = TimeSpan.FromSeconds(0.5);

    private static readonly TimeSpan RetryPause = TimeSpan.FromSeconds(0.5);

    /// <summary>How often a client looks up which silos there are, since they come and go.</summary>
    private static readonly TimeSpan GatewayRefresh = TimeSpan.FromSeconds(2);

    public bool IsEmbedded => isEmbedded;
    public IJobListGrain Jobs => Grains.GetGrain<IJobListGrain>(0);

    private IGrainFactory Grains => host.Services.GetRequiredService<IGrainFactory>();

    public static async Task<ClusterConnection> OpenAsync(ClusterAccess access)
    {
        await access.RequireRedisAsync();

        Exception? lastRefusal = null;
        var host = BuildClient(access, onRefusal: error => lastRefusal = error);
        try
        {
            await host.StartAsync().WaitAsync(LongestConnect);
            return new ClusterConnection(host, isEmbedded: false);
        }
        catch (Exception error) when (Faults.IsTransient(error))
        {
            throw new IOException(Faults.RefusalOfRedis(lastRefusal ?? error) ?? WhyNoConnection(access, lastRefusal));
        }
    }

    /// <summary>A host that leaves Ctrl-C to the command, which must still fetch the best setting.</summary>
    public static HostApplicationBuilder Builder()
    {
        var builder = Host.CreateEmptyApplicationBuilder(null);
        builder.Services.AddSingleton<IHostLifetime, CallersLifetime>();
        return builder;
    }

    public ICoordinatorGrain Job(string id) => Grains.GetGrain<ICoordinatorGrain>(id);

    /// <summary>The version of the silos that new jobs go to. Null while none is active.</summary>
    public async Task<string?> LatestBuildAsync()
    {
        var membership = host.Services.GetRequiredService<IMembershipTable>();
        var table = await CallAsync(() => membership.ReadAllAsync(CancellationToken.None));
        var silos = table.Members.Select(row => row.Item1);
        return Builds.Latest(silos.Select(silo => (Builds.OfSilo(silo.SiloName), silo.SiloAddress, silo.Status)));
    }

    /// <summary>
    /// Makes a call, and again while silos come and go. Orleans delivers at most once, and all our calls may be
    /// repeated.
    /// </summary>
    public static async Task<T> CallAsync<T>(Func<Task<T>> call)
    {
        var clock = Stopwatch.StartNew();
        int shortages = 0;
        while (true)
        {
            try
            {
                return await call();
            }
            catch (Exception error) when (Faults.IsLackOfMemory(error))
            {
                if (++shortages > MostShortages)
                    throw new IOException("there is too little memory for the answer, on a silo or here", error);
                await Task.Delay(ShortagePause);
            }
            catch (Exception error) when (Faults.RefusalOfRedis(error) is { } refusal)
            {
                throw new IOException(refusal, error);
            }
            catch (Exception error) when (Faults.IsTransient(error))
            {
                if (clock.Elapsed > LongestOutage)
                {
                    string message = $"the cluster has not answered for {LongestOutage.TotalSeconds:0} s. "
                        + $"Its jobs go on when it is back. The last error was: {error.Message}";
                    throw new IOException(message, error);
                }
            }
            await Task.Delay(RetryPause);
        }
    }

    public static Task CallAsync(Func<Task> call) => CallAsync(async () =>
    {
        await call();
        return true;
    });

    /// <summary>
    /// An embedded silo stores nothing and has no one to tell, so it is left to end with the process.
    /// </summary>
    public async ValueTask DisposeAsync()
    {
        if (!isEmbedded)
            await Task.WhenAny(host.StopAsync(), Task.Delay(LongestStop));
    }

    private static IHost BuildClient(ClusterAccess access, Action<Exception> onRefusal)
    {
        var builder = Builder();
        builder.Services.AddSingleton<ITypeNameFilter, EnvelopeContents>();
        builder.UseOrleansClient(client =>
        {
            client.Configure<ClusterOptions>(access.Configure);
            client.Configure<GatewayOptions>(options => options.GatewayListRefreshPeriod = GatewayRefresh);
            client.Configure<ClientMessagingOptions>(options => options.MaxMessageBodySize = JobLimits.LargestMessage);
            client.UseRedisClustering(access.Configure);
            client.UseConnectionRetryFilter(async (error, cancellation) =>
            {
                onRefusal(error);
                await Task.Delay(RetryPause, cancellation);
                return Faults.RefusalOfRedis(error) is null;
            });
            if (access.UsesTls)
                client.UseTls(access.Configure);
        });
        return builder.Build();
    }

    private static string WhyNoConnection(ClusterAccess access, Exception? lastRefusal)
    {
        if (lastRefusal is SiloUnavailableException)
            return $"the cluster at {access.Address} has no silo: start one with 'opfcluster silo'";

        string tlsCause = access.UsesTls
            ? "they and this client do not trust each other's TLS certificates"
            : "they need a TLS certificate";
        return $"no silo of the cluster at {access.Address} takes the connection: "
            + $"they are down or out of reach, or {tlsCause}";
    }

    private sealed class CallersLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
