using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace OpfCluster.Tests.Cluster;

[FullSuite]
public sealed class MonitoringTests
{
    private static readonly string Folder = Shared.InRepository("monitoring");

    [Fact]
    public async Task Promtool_accepts_the_configuration_and_its_rules()
    {
        var run = await Command.RunAsync("promtool", "check", "config", Path.Combine(Folder, "prometheus.yml"));

        Assert.True(run.Code == 0, run.Output + run.Error);
        Assert.Matches(@"SUCCESS: [1-9]\d* rules found", run.Output);
    }

    [Fact]
    public async Task Prometheus_scrapes_a_working_silo_and_every_dashboard_query_returns_data()
    {
        using var cluster = await TestCluster.StartAsync();
        // Two silos, as one alone has no messages between silos to count.
        var silos = await Task.WhenAll(cluster.AddSiloAsync(), cluster.AddSiloAsync());
        string address = $"127.0.0.1:{Command.FreePort()}";
        var prometheus = StartPrometheus(cluster, silos, address);
        await cluster.SubmitAsync("demo:60", "--algorithm", "hc-deepso", "--time-limit", "120");
        await prometheus.UntilSaidAsync("Server is ready");

        var panels = JsonNode.Parse(Read("grafana/dashboards/opfcluster.json"))["panels"].AsArray();
        string dataSources = Read("grafana/provisioning/datasources/prometheus.yml");
        Assert.All(panels, panel => Assert.Contains($"uid: {panel["datasource"]["uid"]}\n", dataSources));

        var panelQueries = panels
            .SelectMany(panel => panel["targets"].AsArray())
            .Select(target => ((string)target["expr"]).Replace("$__rate_interval", "1m"));
        // An alert's own query is empty while all is well, but the series that it reads must be there.
        var alertSeries = Regex.Matches(Read("alerts.yml"), @"\b(opfcluster|orleans)_\w+").Select(name => name.Value);
        await UntilAllHaveDataAsync(address, [.. panelQueries, .. alertSeries]);
    }

    private static string Read(string file) => File.ReadAllText(Path.Combine(Folder, file));

    /// <summary>Uses the repository's configuration, with a list of the silos in place of discovery by DNS.</summary>
    private static Command StartPrometheus(TestCluster cluster, TestSilo[] silos, string address)
    {
        string targets = string.Join(", ", silos.Select(silo => $"'127.0.0.1:{silo.HttpPort}'"));
        string configuration = Regex.Replace(
            Read("prometheus.yml"), @"dns_sd_configs:\n.*", $"static_configs: [{{targets: [{targets}]}}]");
        Assert.DoesNotContain("_sd_configs", configuration);

        // A rate needs two scrapes.
        configuration = Regex.Replace(configuration, "scrape_interval: .*", "scrape_interval: 1s");

        string configurationFile = cluster.Scratch.Write("prometheus.yml", configuration);
        cluster.Scratch.Write("alerts.yml", Read("alerts.yml"));

        string[] arguments =
        [
            $"--config.file={configurationFile}",
            $"--storage.tsdb.path={cluster.Scratch["series"]}",
            $"--web.listen-address={address}",
        ];
        return cluster.Start("prometheus", arguments);
    }

    private static async Task UntilAllHaveDataAsync(string address, HashSet<string> pending)
    {
        using var http = Loopback.NewClient();
        await Command.UntilAsync(AllHaveDataAsync, () => $"No data for:\n{string.Join('\n', pending)}", seconds: 60);

        async Task<bool> AllHaveDataAsync()
        {
            foreach (string query in pending.ToArray())
            {
                if (await HasDataAsync(query))
                    pending.Remove(query);
            }
            return pending.Count == 0;
        }

        async Task<bool> HasDataAsync(string query)
        {
            string url = $"http://{address}/api/v1/query?query={Uri.EscapeDataString(query)}";
            var answer = JsonNode.Parse(await http.GetStringAsync(url));
            return answer["data"]["result"].AsArray().Any(series => (string)series["value"][1] != "NaN");
        }
    }
}
