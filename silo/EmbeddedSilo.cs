using System.Net;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using OpfCluster.Grains;
using Orleans.Configuration;

namespace OpfCluster.Silo;

/// <summary>A cluster of one, inside the calling process. It stores nothing, has no gateway, and can run beside any number of others.</summary>
internal static class EmbeddedSilo
{
    public static async Task<IHost> StartAsync(int threads)
    {
        var builder = Host.CreateEmptyApplicationBuilder(null);
        builder.Services.AddSingleton<IHostLifetime, CallersLifetime>();
        builder.Services.AddSingleton(_ => new ComputePool(threads)).AddSingleton<JobBenches>();
        builder.UseOrleans(silo =>
        {
            // The advertised port only names the silo. Orleans insists on listening, so it gets any free port on loopback.
            var address = new IPEndPoint(IPAddress.Loopback, EndpointOptions.DEFAULT_SILO_PORT);
            silo.UseDevelopmentClustering(address);
            silo.Configure<ClusterOptions>(options => options.ClusterId = options.ServiceId = Guid.NewGuid().ToString("N"));
            silo.Configure<EndpointOptions>(options =>
            {
                (options.AdvertisedIPAddress, options.SiloPort, options.GatewayPort) = (address.Address, address.Port, 0);
                options.SiloListeningEndpoint = new IPEndPoint(IPAddress.Loopback, 0);
            });
        });
        var host = builder.Build();
        await host.StartAsync();
        return host;
    }

    /// <summary>Leaves Ctrl-C to the command, which must still fetch the best setting from the silo.</summary>
    private sealed class CallersLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
