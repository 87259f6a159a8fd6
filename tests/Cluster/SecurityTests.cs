namespace OpfCluster.Tests.Cluster;

public class SecurityTests
{
    private const string Password = "correct-horse";

    [Fact, FullSuite]
    public async Task Only_a_client_of_the_same_authority_gets_in_and_no_secret_gets_out()
    {
        using var keys = new Scratch();
        var ours = Certificates.Make(keys, "ours");
        var theirs = Certificates.Make(keys, "theirs");
        using var cluster = await StartWithSecuredRedisAsync(ours);
        string settings = $$"""{"redisPassword": "{{Password}}", "redisAuthority": "{{ours.Authority}}"}""";
        string[] redisAccess = ["--config", keys.Write("settings.json", settings)];
        string[] fullAccess = [.. ours.Flags, .. redisAccess];
        var silo = await cluster.AddSiloAsync(fullAccess);

        string folder = cluster.Scratch["out"];
        var solved = await cluster.RunAsync(["solve", "demo:30", "--json", "--out", folder, .. fullAccess]);
        Assert.True(solved.Code == 0, solved.Error);

        var foreignCertificate = theirs with { Authority = ours.Authority };
        string[] refusals = await Task.WhenAll(
            AssertRefusedAsync(cluster, "need a TLS certificate", redisAccess),
            AssertRefusedAsync(cluster, "do not trust", [.. foreignCertificate.Flags, .. redisAccess]),
            AssertRefusedAsync(cluster, "password", [.. ours.Flags, "--redis-authority", ours.Authority]),
            AssertRefusedAsync(cluster, "not trusted", [.. fullAccess, "--redis-authority", theirs.Authority]));

        string everythingSaid = silo.Process.Error + solved.Output + solved.Error + string.Concat(refusals);
        Assert.DoesNotContain(Password, everythingSaid);

        string[] sockets = await silo.Process.ListeningSocketsAsync();
        Assert.Equal(3, sockets.Length);
        Assert.All(sockets, socket => Assert.Contains("127.0.0.1", socket));
    }

    [Fact]
    public async Task A_silo_refuses_to_listen_beyond_loopback_without_TLS()
    {
        string redis = $"127.0.0.1:{Command.FreePort()}";

        var run = await Command.OpfAsync("silo", "--cluster", redis, "--listen", "0.0.0.0");

        Assert.Equal(2, run.Code);
        Assert.Contains("--insecure", run.Error);
    }

    /// <summary>Redis asks for the password, and speaks only TLS.</summary>
    private static Task<TestCluster> StartWithSecuredRedisAsync(TlsFiles tls) => TestCluster.StartAsync(
        "--requirepass", Password,
        "--port", "0",
        "--tls-port", "PORT",
        "--tls-cert-file", tls.Certificate,
        "--tls-key-file", tls.Key,
        "--tls-auth-clients", "no");

    /// <summary>Gives all that the refused client wrote to standard error.</summary>
    private static async Task<string> AssertRefusedAsync(TestCluster cluster, string cause, string[] flags)
    {
        var run = await cluster.RunAsync(["jobs", .. flags]);
        Assert.Equal(1, run.Code);
        Assert.Contains(cause, run.Error);
        return run.Error;
    }
}
