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
    public const int DefaultSiloPort = 11111;
    public const int DefaultGatewayPort = 30000;
    public const int DefaultHttpPort = 9464;
    public const int DefaultRetentionHours = 7 * 24;

    private const int MostThreads = 1024;
    private const double MostRetentionHours = 1e6;

    public SiloSettings(Settings settings)
    {
        Access = new ClusterAccess(settings);
        SiloPort = Port(settings["silo-port"]) ?? DefaultSiloPort;
        GatewayPort = Port(settings["gateway-port"]) ?? DefaultGatewayPort;
        HttpPort = Port(settings["http-port"]) ?? DefaultHttpPort;
        Advertised = settings["advertise"] is { } advertise ? Resolve(advertise) : IPAddress.Loopback;
        Listening = settings["listen"] is { } listen ? Resolve(listen) : Advertised;

        string? token = settings["page-token"]?.Text();
        PageToken = string.IsNullOrEmpty(token) ? null : token;

        int threads = ThreadCount(settings["threads"]);
        double retentionHours = settings["retention-hours"]?.Number(0, MostRetentionHours) ?? DefaultRetentionHours;
        Hosting = new HostingOptions(threads, TimeSpan.FromHours(retentionHours));

        CheckAddresses(settings);
    }

    public ClusterAccess Access { get; }
    public int SiloPort { get; }
    public int GatewayPort { get; }
    public int HttpPort { get; }
    public IPAddress Advertised { get; }
    public IPAddress Listening { get; }
    public string? PageToken { get; }
    public HostingOptions Hosting { get; }

    /// <summary>One compute thread for each core, unless a number is given.</summary>
    public static int ThreadCount(Node? given) => (int?)given?.Whole(1, MostThreads) ?? Environment.ProcessorCount;

    private static int? Port(Node? given) => (int?)given?.Whole(1, IPEndPoint.MaxPort);

    private void CheckAddresses(Settings settings)
    {
        if (Advertised.Equals(IPAddress.Any) || Advertised.Equals(IPAddress.IPv6Any))
        {
            throw settings["advertise"]!.Error(
                "other silos must be able to reach this address: to listen on all addresses, use --listen");
        }

        bool exposed = !IPAddress.IsLoopback(Listening) && !Access.UsesTls;
        if (exposed && settings["insecure"]?.Flag() != true)
        {
            throw new InputException($"refusing to listen on {Listening} without TLS: "
                + "give --tls-certificate, --tls-key and --tls-authority, or --insecure on a network that you trust");
        }
    }

    private static IPAddress Resolve(Node name)
    {
        try
        {
            // IPv4 comes before IPv6.
            var preferred = AddressesOf(name.Text()).MinBy(address => address.AddressFamily);
            return preferred ?? throw new SocketException();
        }
        catch (Exception error) when (error is SocketException or ArgumentException)
        {
            throw name.Error($"'{name.Text()}' gives no address");
        }
    }

    private static IEnumerable<IPAddress> AddressesOf(string name)
    {
        if (IPAddress.TryParse(name, out var literal))
            return [literal];
        return name == "auto" ? OwnAddresses() : Dns.GetHostAddresses(name);
    }

    /// <summary>The addresses at which other machines may reach this one.</summary>
    private static IEnumerable<IPAddress> OwnAddresses()
    {
        var cards = NetworkInterface.GetAllNetworkInterfaces()
            .Where(card => card.OperationalStatus == OperationalStatus.Up);
        var addresses = cards
            .SelectMany(card => card.GetIPProperties().UnicastAddresses)
            .Select(unicast => unicast.Address);
        return addresses.Where(address => !IPAddress.IsLoopback(address) && !address.IsIPv6LinkLocal);
    }
}
