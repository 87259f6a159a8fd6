using System.Net;
using Microsoft.Extensions.Hosting;
using OpfCluster.Grains;
using OpfCluster.Grains.Storage;
using Orleans.Configuration;
using Orleans.Providers;
using Orleans.Runtime.Hosting;

namespace OpfCluster.Silo;

/// <summary>A cluster of one, inside the calling process. It stores nothing, has no gateway, and can run beside any number of others.</summary>
internal static class EmbeddedSilo
{
    public static async Task<ClusterConnection> StartAsync(int threads)
    {
        var builder = ClusterConnection.Builder();
        builder.Services.AddOpfGrains(new HostingOptions(threads, Retention: null));
        builder.Services.AddGrainStorage(ProviderConstants.DEFAULT_STORAGE_PROVIDER_NAME, (_, _) => new NoStorage());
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
        return new ClusterConnection(host, isEmbedded: true);
    }
}
