using System.Net;
using System.Net.Security;
using System.Security.Cryptography.X509Certificates;
using OpfCluster.Grains.Storage;
using OpfCluster.Grid;
using Orleans.Clustering.Redis;
using Orleans.Configuration;
using Orleans.Connections.Security;
using StackExchange.Redis;

namespace OpfCluster.Silo;

/// <summary>
/// How silos and clients alike reach a cluster: its Redis, its name, and the certificates for mutual TLS.
/// </summary>
internal sealed class ClusterAccess
{
    /// <summary>A connection string may ask for less, but not for more.</summary>
    private const int LongestConnectMilliseconds = 4000;

    /// <summary>The pause between attempts to regain a lost Redis. It does not grow with the outage.</summary>
    private const int ReconnectMilliseconds = 1000;

    private readonly string clusterId;
    private readonly X509Certificate2? certificate;
    private readonly X509Certificate2Collection authorities = [];

    public ClusterAccess(Settings settings)
    {
        clusterId = settings["cluster-id"]?.Text() ?? "opfcluster";
        Redis = ReadRedis(settings);

        string? certificateFile = settings["tls-certificate"]?.Text();
        string? keyFile = settings["tls-key"]?.Text();
        string? authorityFile = settings["tls-authority"]?.Text();
        if (certificateFile is null && keyFile is null && authorityFile is null)
            return;
        if (certificateFile is null || keyFile is null || authorityFile is null)
            throw new InputException("TLS needs all three of --tls-certificate, --tls-key and --tls-authority");

        certificate = PemCertificates.LoadWithKey(certificateFile, keyFile);
        authorities = PemCertificates.LoadAuthorities(authorityFile);
    }

    public ConfigurationOptions Redis { get; }
    public bool UsesTls => certificate is not null;

    /// <summary>Where Redis is, without the secrets that its connection string may hold.</summary>
    public string Address => string.Join(", ", Redis.EndPoints.Select(EndPointCollection.ToString));

    public void Configure(ClusterOptions options)
    {
        options.ClusterId = clusterId;
        options.ServiceId = clusterId;
    }

    public void Configure(RedisClusteringOptions options)
    {
        options.ConfigurationOptions = Redis;
        options.CreateMultiplexer = _ => Bookkeeping.ConnectAsync(Redis);
    }

    /// <summary>
    /// Silos are reached by addresses that change, so a peer is known by its authority and not by its name.
    /// </summary>
    public void Configure(TlsOptions options)
    {
        options.LocalCertificate = certificate;
        options.RemoteCertificateMode = RemoteCertificateMode.RequireCertificate;
        options.ClientCertificateMode = RemoteCertificateMode.RequireCertificate;
        options.RemoteCertificateValidation = (peer, chain, _) => PemCertificates.IsIssuedBy(authorities, peer, chain);
        options.OnAuthenticateAsClient = (_, client) => client.TargetHost = "opfcluster";
    }

    /// <summary>Finds out at once, and in plain words, what Orleans would keep retrying.</summary>
    public async Task RequireRedisAsync()
    {
        var probe = Redis.Clone();
        probe.ConnectRetry = 1;
        try
        {
            using var connection = await ConnectionMultiplexer.ConnectAsync(probe);
            await connection.GetDatabase().PingAsync();
        }
        catch (Exception error) when (error is RedisException or RedisTimeoutException)
        {
            throw new IOException($"Redis at {Address} cannot be reached: {CauseOf(error)}");
        }
    }

    private static string CauseOf(Exception redisError)
    {
        string text = redisError.ToString();
        if (text.Contains("WRONGPASS") || text.Contains("NOAUTH"))
            return "it needs a password, or refuses the one given";
        if (text.Contains("AuthenticationException"))
            return "its TLS certificate is not trusted: see --redis-authority";
        return redisError is RedisServerException ? $"it answers: {redisError.Message}" : "nothing answers there";
    }

    private static ConfigurationOptions ReadRedis(Settings settings)
    {
        var given = settings["cluster"] ?? throw new InputException(
            "this command needs --cluster, a Redis connection string such as localhost:6379");
        var redis = ParseConnectionString(given.Text()) ?? throw given.Error(
            "this is not a StackExchange.Redis connection string, such as localhost:6379 or redis:6380,ssl=true");

        redis.AbortOnConnectFail = false;
        redis.ConnectTimeout = Math.Min(redis.ConnectTimeout, LongestConnectMilliseconds);
        redis.ReconnectRetryPolicy = new LinearRetry(ReconnectMilliseconds);
        redis.Password = settings["redis-password"]?.Text() ?? redis.Password;
        if (settings["redis-authority"]?.Text() is { } file)
            RequireTls(redis, PemCertificates.LoadAuthorities(file));
        return redis;
    }

    /// <summary>Null if the text is not one, or names no valid host.</summary>
    private static ConfigurationOptions? ParseConnectionString(string text)
    {
        ConfigurationOptions redis;
        try
        {
            redis = ConfigurationOptions.Parse(text);
        }
        catch (ArgumentException)
        {
            return null;
        }

        var hosts = redis.EndPoints.OfType<DnsEndPoint>();
        bool anyMalformed = hosts.Any(host => Uri.CheckHostName(host.Host) == UriHostNameType.Unknown);
        return redis.EndPoints.Count == 0 || anyMalformed ? null : redis;
    }

    private static void RequireTls(ConfigurationOptions redis, X509Certificate2Collection trusted)
    {
        redis.Ssl = true;
        redis.CertificateValidation += (_, peer, chain, errors) =>
        {
            bool nameMatches = !errors.HasFlag(SslPolicyErrors.RemoteCertificateNameMismatch);
            return nameMatches && PemCertificates.IsIssuedBy(trusted, peer as X509Certificate2, chain);
        };
    }
}
