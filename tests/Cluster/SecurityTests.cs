namespace OpfCluster.Tests.Cluster;

[Collection("Cluster")]
public class SecurityTests
{
    [Fact]
    public async Task Only_a_client_of_the_same_authority_gets_in_and_no_secret_gets_out()
    {
        const string Password = "correct-horse";
        using var keys = new Scratch();
        string[] ours = Certificates.Make(keys, "ours"), theirs = Certificates.Make(keys, "theirs");
        using var cluster = await TestCluster.StartAsync("--requirepass", Password, "--port", "0", "--tls-port",
            "PORT", "--tls-cert-file", ours[1], "--tls-key-file", ours[3], "--tls-auth-clients", "no");
        string[] redis = ["--config", keys.Write("settings.json", $$"""{"redisPassword": "{{Password}}", "redisAuthority": "{{ours[5]}}"}""")];
        var silo = await cluster.AddSiloAsync([.. ours, .. redis]);

        var solved = await cluster.RunAsync(["solve", "demo:30", "--json", "--out", cluster.Scratch["out"], .. ours, .. redis]);
        Assert.True(solved.Code == 0, solved.Error);
        var refused = await Task.WhenAll(
            cluster.RunAsync(["jobs", .. redis]),
            cluster.RunAsync(["jobs", .. theirs[..4], .. ours[4..], .. redis]),
            cluster.RunAsync(["jobs", .. ours, "--redis-authority", ours[5]]),
            cluster.RunAsync(["jobs", .. ours, .. redis, "--redis-authority", theirs[5]]));
        Assert.All(refused.Zip(["need a TLS certificate", "do not trust", "password", "not trusted"]), pair =>
        {
            Assert.Equal(1, pair.First.Code);
            Assert.Contains(pair.Second, pair.First.Error);
        });
        Assert.DoesNotContain(Password, silo.Process.Error + solved.Output + solved.Error + string.Concat(refused.Select(run => run.Error)));
        var sockets = (await Command.RunAsync("ss", "-Hltunp")).Output.Split('\n').Where(line => line.Contains($"pid={silo.Process.Id},")).ToList();
        Assert.Equal((3, 3), (sockets.Count, sockets.Count(socket => socket.Contains("127.0.0.1"))));
    }

    [Fact]
    public async Task A_silo_refuses_to_listen_beyond_loopback_without_TLS()
    {
        var run = await Command.OpfAsync("silo", "--cluster", $"127.0.0.1:{Command.FreePort()}", "--listen", "0.0.0.0");
        Assert.Equal(2, run.Code);
        Assert.Contains("--insecure", run.Error);
    }
}
