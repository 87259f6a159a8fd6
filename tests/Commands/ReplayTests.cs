using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace OpfCluster.Tests.Commands;

/// <summary>A job's trace, and the simulation of it in <c>benchmarks/replay.py</c>.</summary>
[FullSuite]
public class ReplayTests
{
    [Theory]
    [InlineData("objectives: [cost, loss]\nsearch: {archive: 10}")]
    [InlineData("scenarios: {sample: {count: 9, keep: 2, load: {mean: 0.8, sd: 0.08}}}")]
    public async Task A_trace_adds_up_to_the_work_and_the_critical_path_of_its_result(string yaml)
    {
        using var scratch = new Scratch();
        string study = scratch.Write("s.yaml", $"case: demo:40\nsecurity: {{branches: all}}\n{yaml}");
        var environment = new Dictionary<string, string> { ["OPFCLUSTER_TRACE"] = scratch["trace.json"] };
        string[] arguments = ["solve", study, "--threads", "1", "--json", "--out", scratch["out"]];
        using var solve = new Command(Command.OpfCluster, arguments, environment);

        var work = (await solve.FinishAsync()).Json["work"];

        var pieces = JsonNode.Parse(File.ReadAllText(scratch["trace.json"])).AsArray().ToArray();
        Dictionary<int, double> paths = [];
        const double Rounding = 1e-3;
        int endOfSearch = Array.FindIndex(pieces, piece => (bool)piece["endsSearch"]);
        Assert.Equal((double)work["criticalPath"], PathTo(endOfSearch), Rounding);
        Assert.Equal((double)work["seconds"], paths.Keys.Sum(place => (double)pieces[place]["seconds"]), Rounding);
        Assert.Contains(pieces, piece => (string)piece["kind"] == "AuditWork");
        Assert.All(pieces, piece => Assert.Equal((string)piece["kind"] == "serial", (int)piece["bytes"] == 0));

        double PathTo(int place)
        {
            if (paths.TryGetValue(place, out double known))
                return known;
            var earlier = pieces[place]["after"].AsArray().Select(other => PathTo((int)other));
            paths[place] = earlier.DefaultIfEmpty().Max() + (double)pieces[place]["seconds"];
            return paths[place];
        }
    }

    [Fact]
    public async Task A_replay_spreads_blocks_and_not_the_work_between_them()
    {
        using var scratch = new Scratch();
        int[] blocks = [.. Enumerable.Range(1, 8)];
        object[] pieces =
        [
            Piece("serial", 100),
            .. blocks.Select(_ => Piece("SweepWork", 50, after: 0)),
            Piece("serial", 20, [0, .. blocks]),
        ];
        string trace = scratch.Write("trace.json", JsonSerializer.Serialize(pieces));

        var run = await Command.RunAsync("python3", Shared.InRepository("benchmarks/replay.py"), trace);

        var rows = run.Output.Split('\n').Skip(3).Take(5);
        var seconds = rows.Select(row => Math.Round(double.Parse(row.Split('|')[2], CultureInfo.InvariantCulture)));
        Assert.StartsWith("A simulation", run.Output);
        Assert.Equal([520, 320, 220, 170, 170], seconds);

        static object Piece(string kind, double seconds, params int[] after) =>
            new { kind, seconds, after, island = (int?)null, bytes = 1000, answerBytes = 1000 };
    }
}
