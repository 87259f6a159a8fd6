using System.CommandLine;
using OpfCluster.Silo;

namespace OpfCluster.Client.Commands;

/// <summary>The flags of a cluster. Each can also come from the environment or from a file: see <see cref="Settings"/>.</summary>
internal static class ClusterFlags
{
    private static readonly Option<string> File = Flags.Text("--config", "FILE",
        "A JSON file of cluster settings. OPFCLUSTER_* variables override it, and flags override those");

    public static Option<string> Cluster { get; } = Flags.Text("--cluster", "REDIS",
        "The cluster's Redis, as a StackExchange.Redis connection string. A password is best put in OPFCLUSTER_REDIS_PASSWORD");

    public static Option[] Access { get; } =
    [
        Cluster,
        Flags.Text("--cluster-id", "NAME", "Tells apart clusters that share one Redis [default: opfcluster]"),
        Flags.Text("--tls-certificate", "PEM", "This process's certificate, for mutual TLS"),
        Flags.Text("--tls-key", "PEM", "Its private key"),
        Flags.Text("--tls-authority", "PEM", "The authority that must have signed the other side's certificate"),
        Flags.Text("--redis-authority", "PEM", "Use TLS to Redis, whose certificate this authority must have signed"),
        File,
    ];

    public static Option[] Silo { get; } =
    [
        Flags.Text("--silo-port", "PORT", "For other silos [default: 11111]"),
        Flags.Text("--gateway-port", "PORT", "For clients [default: 30000]"),
        Flags.Text("--http-port", "PORT", "For the live page, /metrics, /healthz and /readyz [default: 9464]"),
        Flags.Text("--advertise", "ADDRESS", "The address at which others reach this silo, or 'auto' [default: 127.0.0.1]"),
        Flags.Text("--listen", "ADDRESS", "The address to listen on [default: the advertised one]"),
        Flags.Text("--retention-hours", "H", "How long ended jobs are kept [default: 168]"),
        new Option<bool>("--insecure") { Description = "Allow listening beyond loopback without TLS" },
        Flags.Threads,
    ];

    public static Settings Read(ParseResult parsed)
    {
        Option[] settings = [.. Access.Concat(Silo).Where(flag => flag != File)];
        return new Settings(parsed.GetValue(File) ?? Environment.GetEnvironmentVariable("OPFCLUSTER_CONFIG"),
            settings.Where(flag => parsed.GetResult(flag) is { Implicit: false })
                .ToDictionary(flag => flag.Name[2..], flag => parsed.GetResult(flag)!.GetValueOrDefault<object>()?.ToString()),
            [.. settings.Select(flag => flag.Name[2..]), "redis-password", "page-token"]);
    }

    public static Task<ClusterConnection> ConnectAsync(ParseResult parsed) => ClusterConnection.OpenAsync(new ClusterAccess(Read(parsed)));
}
