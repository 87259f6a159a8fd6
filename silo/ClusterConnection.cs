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
    private static readonly TimeSpan LongestConnect = TimeSpan.FromSeconds(7), LongestOutage = TimeSpan.FromMinutes(2), Pause = TimeSpan.FromSeconds(0.5);

    public IJobListGrain Jobs => host.Services.GetRequiredService<IGrainFactory>().GetGrain<IJobListGrain>(0);

    public static async Task<ClusterConnection> OpenAsync(ClusterAccess access)
    {
        await access.RequireRedisAsync();
        Exception? refusal = null;
        var builder = Builder();
        builder.Services.AddSingleton<ITypeNameFilter, EnvelopeContents>();
        builder.UseOrleansClient(client =>
        {
            client.Configure<ClusterOptions>(access.Configure).Configure<GatewayOptions>(options => options.GatewayListRefreshPeriod = TimeSpan.FromSeconds(2));
            client.UseRedisClustering(redis => redis.ConfigurationOptions = access.Redis);
            client.UseConnectionRetryFilter(async (error, cancellation) =>
            {
                refusal = error;
                await Task.Delay(Pause, cancellation);
                return true;
            });
            if (access.UsesTls)
                client.UseTls(access.Configure);
        });
        var host = builder.Build();
        try
        {
            await host.StartAsync().WaitAsync(LongestConnect);
            return new ClusterConnection(host, isEmbedded: false);
        }
        catch (Exception error) when (Faults.ArePassing(error))
        {
            throw new IOException(refusal is SiloUnavailableException
                ? $"the cluster at {access.Address} has no silo: start one with 'opfcluster silo'"
                : $"no silo of the cluster at {access.Address} takes the connection: they are down or out of reach, or they "
                    + (access.UsesTls ? "and this client do not trust each other's TLS certificates" : "need a TLS certificate"));
        }
    }

    /// <summary>A host that leaves Ctrl-C to the command, which must still fetch the best setting.</summary>
    public static HostApplicationBuilder Builder()
    {
        var builder = Host.CreateEmptyApplicationBuilder(null);
        builder.Services.AddSingleton<IHostLifetime, CallersLifetime>();
        return builder;
    }

    public ICoordinatorGrain Job(string id) => host.Services.GetRequiredService<IGrainFactory>().GetGrain<ICoordinatorGrain>(id);

    /// <summary>Makes a call, and again while silos come and go. Orleans delivers at most once, and all our calls may be repeated.</summary>
    public static async Task<T> CallAsync<T>(Func<Task<T>> call)
    {
        for (var clock = Stopwatch.StartNew(); ; await Task.Delay(Pause))
        {
            try
            {
                return await call();
            }
            catch (Exception error) when (Faults.ArePassing(error))
            {
                if (clock.Elapsed > LongestOutage)
                    throw new IOException($"the cluster has not answered for {LongestOutage.TotalSeconds:0} s. Its jobs go on when it is back. The last error was: {error.Message}", error);
            }
        }
    }

    /// <summary>An embedded silo stores nothing and has no one to tell, so it is left to end with the process.</summary>
    public async ValueTask DisposeAsync() => await (isEmbedded ? Task.CompletedTask : Task.WhenAny(host.StopAsync(), Task.Delay(Pause)));

    private sealed class CallersLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
