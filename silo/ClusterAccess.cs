using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using OpfCluster.Grid;
using Orleans.Configuration;
using Orleans.Connections.Security;
using StackExchange.Redis;

namespace OpfCluster.Silo;

/// <summary>How silos and clients alike reach a cluster: its Redis, its name, and the certificates for mutual TLS.</summary>
internal sealed class ClusterAccess
{
    private readonly string clusterId;
    private readonly X509Certificate2? certificate;
    private readonly X509Certificate2Collection authorities = [];

    public ClusterAccess(Settings settings)
    {
        clusterId = settings["cluster-id"]?.Text() ?? "opfcluster";
        Redis = ReadRedis(settings);
        string?[] files = [settings["tls-certificate"]?.Text(), settings["tls-key"]?.Text(), settings["tls-authority"]?.Text()];
        if (files is [{ } chain, { } key, { } authority])
        {
            // Windows can use a key for TLS only once it has been through PKCS #12.
            certificate = Load($"{chain} and {key}",
                () => X509CertificateLoader.LoadPkcs12(X509Certificate2.CreateFromPemFile(chain, key).Export(X509ContentType.Pkcs12), null));
            authorities = Authorities(authority);
        }
        else if (files.Any(file => file is not null))
        {
            throw new InputException("TLS needs all three of --tls-certificate, --tls-key and --tls-authority");
        }
    }

    public ConfigurationOptions Redis { get; }
    public bool UsesTls => certificate is not null;

    /// <summary>Where Redis is, without the secrets that its connection string may hold.</summary>
    public string Address => string.Join(", ", Redis.EndPoints.Select(EndPointCollection.ToString));

    public void Configure(ClusterOptions options) => options.ClusterId = options.ServiceId = clusterId;

    /// <summary>Silos are reached by addresses that change, so a peer is known by its authority and not by its name.</summary>
    public void Configure(TlsOptions options)
    {
        options.LocalCertificate = certificate;
        options.ClientCertificateMode = options.RemoteCertificateMode = RemoteCertificateMode.RequireCertificate;
        options.RemoteCertificateValidation = (peer, chain, _) => IsIssuedBy(authorities, peer, chain);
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
            string all = error.ToString();
            string cause = all.Contains("WRONGPASS") || all.Contains("NOAUTH") ? "it needs a password, or refuses the one given"
                : all.Contains("AuthenticationException") ? "its TLS certificate is not trusted: see --redis-authority"
                : "nothing answers there";
            throw new IOException($"Redis at {Address} cannot be reached: {cause}");
        }
    }

    private static ConfigurationOptions ReadRedis(Settings settings)
    {
        var given = settings["cluster"] ?? throw new InputException("this command needs --cluster, a Redis connection string such as localhost:6379");
        ConfigurationOptions redis;
        try
        {
            redis = ConfigurationOptions.Parse(given.Text());
        }
        catch (ArgumentException)
        {
            redis = new ConfigurationOptions();
        }
        if (redis.EndPoints.Count == 0 || redis.EndPoints.OfType<DnsEndPoint>().Any(host => Uri.CheckHostName(host.Host) == UriHostNameType.Unknown))
            throw given.Error("this is not a StackExchange.Redis connection string, such as localhost:6379 or redis:6380,ssl=true");
        (redis.AbortOnConnectFail, redis.ConnectTimeout, redis.ReconnectRetryPolicy) = (false, Math.Min(redis.ConnectTimeout, 4000), new LinearRetry(1000));
        redis.Password = settings["redis-password"]?.Text() ?? redis.Password;
        if (settings["redis-authority"]?.Text() is { } file)
        {
            var trusted = Authorities(file);
            redis.Ssl = true;
            redis.CertificateValidation += (_, peer, chain, errors) =>
                !errors.HasFlag(System.Net.Security.SslPolicyErrors.RemoteCertificateNameMismatch) && IsIssuedBy(trusted, peer as X509Certificate2, chain);
        }
        return redis;
    }

    private static bool IsIssuedBy(X509Certificate2Collection authorities, X509Certificate2? peer, X509Chain? offered)
    {
        using var chain =
            new X509Chain { ChainPolicy = { TrustMode = X509ChainTrustMode.CustomRootTrust, RevocationMode = X509RevocationMode.NoCheck, DisableCertificateDownloads = true } };
        chain.ChainPolicy.CustomTrustStore.AddRange(authorities);
        chain.ChainPolicy.ExtraStore.AddRange(offered?.ChainPolicy.ExtraStore ?? []);
        return peer is not null && chain.Build(peer);
    }

    private static X509Certificate2Collection Authorities(string file) => Load(file, () =>
    {
        X509Certificate2Collection found = [];
        found.ImportFromPemFile(file);
        return found.Count > 0 ? found : throw new CryptographicException("It holds no certificate.");
    });

    private static T Load<T>(string files, Func<T> load)
    {
        try
        {
            return load();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            throw new Origin(files).Error($"cannot be read as PEM: {error.Message}");
        }
    }
}
