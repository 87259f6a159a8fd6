using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace OpfCluster.Tests.Cluster;

[Collection("Cluster")]
public sealed class MonitoringTests
{
    private static readonly string Folder = Path.Combine(Shared.Repository, "monitoring");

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
        var silo = await cluster.AddSiloAsync();
        // A second silo, as there are no messages between silos to count without one.
        var other = await cluster.AddSiloAsync();
        string rules = File.ReadAllText(Path.Combine(Folder, "alerts.yml")), address = $"127.0.0.1:{Command.FreePort()}";
        string configuration = Regex.Replace(File.ReadAllText(Path.Combine(Folder, "prometheus.yml")), @"dns_sd_configs:\n.*",
            $"static_configs: [{{targets: ['127.0.0.1:{silo.HttpPort}', '127.0.0.1:{other.HttpPort}']}}]");
        Assert.DoesNotContain("_sd_configs", configuration);
        cluster.Scratch.Write("alerts.yml", rules);
        var prometheus = cluster.Start("prometheus",
            [$"--config.file={cluster.Scratch.Write("prometheus.yml", configuration)}",
                $"--storage.tsdb.path={cluster.Scratch["series"]}", $"--web.listen-address={address}"]);
        await cluster.SubmitAsync("demo:60", "--algorithm", "hc-deepso", "--time-limit", "120");
        await prometheus.UntilSaidAsync("Server is ready");

        var panels = JsonNode.Parse(File.ReadAllText(Path.Combine(Folder, "grafana/dashboards/opfcluster.json")))["panels"].AsArray();
        string source = File.ReadAllText(Path.Combine(Folder, "grafana/provisioning/datasources/prometheus.yml"));
        Assert.All(panels, panel => Assert.Contains($"uid: {panel["datasource"]["uid"]}\n", source));
        // An alert's own query is empty while all is well, but the series that it reads must be there.
        HashSet<string> empty =
        [
            .. panels.SelectMany(panel => panel["targets"].AsArray()).Select(target => ((string)target["expr"]).Replace("$__rate_interval", "1m")),
            .. Regex.Matches(rules, @"\b(opfcluster|orleans)_\w+").Select(name => name.Value),
        ];
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        await Command.UntilAsync(async () =>
        {
            foreach (string query in empty.ToArray())
            {
                var answer = JsonNode.Parse(await http.GetStringAsync($"http://{address}/api/v1/query?query={Uri.EscapeDataString(query)}"));
                if (answer["data"]["result"].AsArray().Any(series => (string)series["value"][1] != "NaN"))
                    empty.Remove(query);
            }
            return empty.Count == 0;
        }, () => $"No data for:\n{string.Join('\n', empty)}", 60);
    }
}
