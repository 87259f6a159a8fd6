using System.CommandLine;
using OpfCluster.Silo;

namespace OpfCluster.Client.Commands;

/// <summary>
/// The flags of a cluster. Each can also come from the environment or from a file: see <see cref="Settings"/>.
/// </summary>
internal static class ClusterFlags
{
    /// <summary>Settings that have no flag, since flags show in process lists.</summary>
    private static readonly string[] Secrets = ["redis-password", "page-token"];

    private static readonly Option<string> ConfigFile = Flags.Text("--config", "FILE",
        "A JSON file of cluster settings. OPFCLUSTER_* variables override it, and flags override those");

    private static readonly Option<string> Cluster = Flags.Text("--cluster", "REDIS",
        "The cluster's Redis, as a StackExchange.Redis connection string. "
        + "A password is best put in OPFCLUSTER_REDIS_PASSWORD");

    public static Option[] Access { get; } =
    [
        Cluster,
        Flags.Text("--cluster-id", "NAME", "Tells apart clusters that share one Redis [default: opfcluster]"),
        Flags.Text("--tls-certificate", "PEM", "This process's certificate, for mutual TLS"),
        Flags.Text("--tls-key", "PEM", "Its private key"),
        Flags.Text("--tls-authority", "PEM", "The authority that must have signed the other side's certificate"),
        Flags.Text("--redis-authority", "PEM", "Use TLS to Redis, whose certificate this authority must have signed"),
        ConfigFile,
    ];

    public static Option[] Silo { get; } =
    [
        Flags.Text("--silo-port", "PORT", $"For other silos [default: {SiloSettings.DefaultSiloPort}]"),
        Flags.Text("--gateway-port", "PORT", $"For clients [default: {SiloSettings.DefaultGatewayPort}]"),
        Flags.Text("--http-port", "PORT",
            $"For the live page, /metrics, /healthz and /readyz [default: {SiloSettings.DefaultHttpPort}]"),
        Flags.Text("--advertise", "ADDRESS",
            "The address at which others reach this silo, or 'auto' [default: 127.0.0.1]"),
        Flags.Text("--listen", "ADDRESS", "The address to listen on [default: the advertised one]"),
        Flags.Text("--retention-hours", "H",
            $"How long ended jobs are kept [default: {SiloSettings.DefaultRetentionHours}]"),
        new Option<bool>("--insecure") { Description = "Allow listening beyond loopback without TLS" },
        Flags.Threads,
    ];

    /// <summary>Only the flag sends work to a cluster: a variable or a file does not.</summary>
    public static bool IsClustered(ParseResult parsed) => parsed.GetValue(Cluster) is not null;

    public static Settings Read(ParseResult parsed)
    {
        Option[] flags = [.. Access.Concat(Silo).Where(flag => flag != ConfigFile)];
        Dictionary<string, string?> given = [];
        foreach (var flag in flags)
        {
            if (parsed.GetResult(flag) is { Implicit: false } result)
                given.Add(flag.BareName(), result.GetValueOrDefault<object>()?.ToString());
        }

        string? file = parsed.GetValue(ConfigFile) ?? Environment.GetEnvironmentVariable("OPFCLUSTER_CONFIG");
        string[] known = [.. flags.Select(Flags.BareName), .. Secrets];
        return new Settings(file, given, known);
    }

    public static Task<ClusterConnection> ConnectAsync(ParseResult parsed) =>
        ClusterConnection.OpenAsync(new ClusterAccess(Read(parsed)));

    /// <summary>Reaches the cluster if one is named, and otherwise starts a silo in this process.</summary>
    public static Task<ClusterConnection> ConnectOrEmbedAsync(ParseResult parsed, int threads) =>
        IsClustered(parsed) ? ConnectAsync(parsed) : EmbeddedSilo.StartAsync(threads);
}
