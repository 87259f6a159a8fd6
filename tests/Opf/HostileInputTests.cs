using System.Text.Json.Nodes;
using CsCheck;
using OpfCluster.Opf.Results;
using OpfCluster.Opf.Studies;
using OpfCluster.Reports.Results;

namespace OpfCluster.Tests.Opf;

public class HostileInputTests
{
    [Fact]
    public void Mangled_studies_are_read_or_refused_but_never_crash()
    {
        const string Yaml = """
            case: demo:8
            edit: {buses: [{select: load, vmax: 1.05}], generators: [{select: [2], valvePoint: {d: 1, e: 0.1}, zones: [[8, 9]]}]}
            controls: &c
              taps: [{branches: off-nominal, min: 0.9, max: 1.1, step: 0.01}]
              shunts: [{buses: [3], min: 0, max: 5}]
            scenarios: {sample: {count: 9, keep: 2}}
            security: {branches: all, except: {branches: [1]}, limits: [flow]}
            search: {seed: 1, constraints: penalty}
            """;
        string[] pieces = ["[", "]", "{", "}", "*c", "&c ", ": ", "\n", "- ", "\"", "<<: ",
            "1e999", "-", "~", "!", "\t", "? ", "0", "9999999999", "|", "---\n", "\\"];
        Gen.Select(Gen.Int[13, Yaml.Length - 20], Gen.Int[0, 5], Gen.Int[0, pieces.Length - 1]).Array[1, 3].Sample(edits =>
        {
            string text = edits.Aggregate(Yaml, (sofar, edit) => sofar.Remove(edit.Item1, edit.Item2).Insert(edit.Item1, pieces[edit.Item3]));
            Assert.True(Record.Exception(() => Study.Parse(text).Check()) is null or InputException, text);
        }, seed: "0002tXP34JM1", iter: 3000, threads: 1);
    }

    [Fact]
    public void Mangled_tables_are_read_or_refused_but_never_crash()
    {
        const string Table = "Winter;;\nload;\"windSpeed\";irradiance;probability\n0,8;7;0;25%\n1,1;12;450,5;0,75\n        ";
        string[] pieces = ["\"", ";", ",", "\t", "\n", "%", "-", "1e999", "load", "# ", "(", "", "\ufeff"];
        using var scratch = new Scratch();
        Gen.Select(Gen.Int[0, Table.Length - 16], Gen.Int[0, 5], Gen.Int[0, pieces.Length - 1]).Array[1, 3].Sample(edits =>
        {
            string text = edits.Aggregate(Table, (sofar, edit) => sofar.Remove(edit.Item1, edit.Item2).Insert(edit.Item1, pieces[edit.Item3]));
            Assert.True(Record.Exception(() => ScenarioTable.Read(scratch.Write("t.csv", text), [])) is null or InputException, text);
        }, seed: "0002tXP34JM1", iter: 1000, threads: 1);
    }

    [Theory]
    [InlineData("objectives: [cost, loss]\nsearch: {archive: 3}\nsecurity: {branches: [1, 4], unsecurable: exclude}")]
    [InlineData("scenarios: {sample: {count: 9, keep: 2, load: {mean: 1.5, sd: 0.7}}}\nsecurity: {branches: [1]}")]
    public async Task A_result_that_has_lost_any_part_is_used_or_refused_but_never_crashes(string yaml)
    {
        using var scratch = new Scratch();
        var study = Study.Load(Tiny.Study(scratch, "edit: {branches: [{select: [3], rateA: 35}]}\n" + yaml));
        var whole = JsonNode.Parse((await study.SolveAsync()).ToJson());
        var random = new Random(1);
        for (int round = 0; round < 250; round++)
        {
            JsonNode damaged = whole.DeepClone(), part = damaged;
            while (Children(part) is [_, ..] children && (part == damaged || random.Next(4) > 0))
                part = children[random.Next(children.Length)];
            string place = part.GetPath();
            if (random.Next(3) == 0 && part.Parent is JsonObject members)
                members.Remove(part.GetPropertyName());
            else
                part.ReplaceWith(JsonNode.Parse(random.GetItems(["null", "[]", "{}", "-1", "\"x\"", "true", "1e999"], 1)[0]));
            string file = scratch.Write("result.json", damaged.ToJsonString());
            Assert.All([Record.Exception(() => study.Check(file)),
                Record.Exception(() => (ResultReport.ToHtml(ResultReader.Load(file)), ResultTables.Of(ResultReader.Load(file))))],
                error => Assert.True(error is null or InputException, $"{place}: {error}"));
        }

        static JsonNode[] Children(JsonNode node) =>
            [.. (node is JsonObject members ? members.Select(member => member.Value) : node as JsonArray ?? []).OfType<JsonNode>()];
    }

    [Fact]
    public async Task Input_past_each_limit_is_refused_within_a_capped_heap()
    {
        using var limits = new Command("python3", [Path.Combine(Shared.Repository, "benchmarks/limits.py")],
            new Dictionary<string, string> { ["OPFCLUSTER_PROGRAM"] = Command.OpfCluster });
        var run = await limits.FinishAsync();
        Assert.True(run.Code == 0 && run.Output.Contains("| refused |"), run.Output + run.Error);
    }
}
