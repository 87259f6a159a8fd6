using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;
using OpfCluster.Grains;
using OpfCluster.Grid;
using OpfCluster.Opf.Input;

namespace OpfCluster.Silo;

/// <summary>Where a silo listens, and how it hosts jobs.</summary>
internal sealed class SiloSettings
{
    public const int MostThreads = 1024;

    public SiloSettings(Settings settings)
    {
        Access = new ClusterAccess(settings);
        (SiloPort, GatewayPort, HttpPort) = (Port("silo-port", 11111), Port("gateway-port", 30000), Port("http-port", 9464));
        Advertised = settings["advertise"] is { } advertise ? Resolve(advertise) : IPAddress.Loopback;
        Listening = settings["listen"] is { } listen ? Resolve(listen) : Advertised;
        PageToken = settings["page-token"]?.Text() is [_, ..] token ? token : null;
        Hosting = new HostingOptions((int?)settings["threads"]?.Whole(1, MostThreads) ?? Environment.ProcessorCount,
            TimeSpan.FromHours(settings["retention-hours"]?.Number(0, 1e6) ?? 168));
        if (Advertised.Equals(IPAddress.Any) || Advertised.Equals(IPAddress.IPv6Any))
            throw settings["advertise"]!.Error("other silos must be able to reach this address: to listen on all addresses, use --listen");
        if (!IPAddress.IsLoopback(Listening) && !Access.UsesTls && settings["insecure"]?.Flag() != true)
            throw new InputException($"refusing to listen on {Listening} without TLS: give --tls-certificate, --tls-key and --tls-authority, or --insecure on a network that you trust");

        int Port(string name, int standard) => (int?)settings[name]?.Whole(1, 65535) ?? standard;
    }

    public ClusterAccess Access { get; }
    public int SiloPort { get; }
    public int GatewayPort { get; }
    public int HttpPort { get; }
    public IPAddress Advertised { get; }
    public IPAddress Listening { get; }
    public string? PageToken { get; }
    public HostingOptions Hosting { get; }

    private static IPAddress Resolve(Node name)
    {
        try
        {
            var addresses = IPAddress.TryParse(name.Text(), out var literal) ? [literal] : name.Text() != "auto" ? Dns.GetHostAddresses(name.Text())
                : NetworkInterface.GetAllNetworkInterfaces().Where(card => card.OperationalStatus == OperationalStatus.Up)
                    .SelectMany(card => card.GetIPProperties().UnicastAddresses)
                    .Select(unicast => unicast.Address).Where(address => !IPAddress.IsLoopback(address) && !address.IsIPv6LinkLocal);
            return addresses.MinBy(address => address.AddressFamily) ?? throw new SocketException();
        }
        catch (Exception error) when (error is SocketException or ArgumentException)
        {
            throw name.Error($"'{name.Text()}' gives no address");
        }
    }
}
