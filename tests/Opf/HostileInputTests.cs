using System.Text.Json.Nodes;
using CsCheck;
using OpfCluster.Client.Output;
using OpfCluster.Opf.Studies;
using OpfCluster.Reports.Diffs;
using OpfCluster.Reports.Results;

namespace OpfCluster.Tests.Opf;

public class HostileInputTests
{
    private const string Seed = "0002tXP34JM1";

    private static readonly string[] WrongJsonValues = ["null", "[]", "{}", "-1", "\"x\"", "true", "1e999"];

    [Fact]
    public void Mangled_studies_are_read_or_refused_but_never_crash()
    {
        const string Yaml = "case: demo:8\n"
            + "edit: {buses: [{select: load, vmax: 1.05}], "
            + "generators: [{select: [2], valvePoint: {d: 1, e: 0.1}, zones: [[8, 9]]}]}\n"
            + """
            controls: &c
              taps: [{branches: off-nominal, min: 0.9, max: 1.1, step: 0.01}]
              shunts: [{buses: [3], min: 0, max: 5}]
            scenarios: {sample: {count: 9, keep: 2}}
            security: {branches: all, except: {branches: [1]}, limits: [flow]}
            search: {seed: 1, constraints: penalty}
            """;
        string[] insertions =
        [
            "[", "]", "{", "}", "*c", "&c ", ": ", "\n", "- ", "\"", "<<: ",
            "1e999", "-", "~", "!", "\t", "? ", "0", "9999999999", "|", "---\n", "\\",
        ];
        int afterCaseLine = Yaml.IndexOf('\n') + 1;

        var studies = Mangled(Yaml, Gen.Int[afterCaseLine, Yaml.Length - 20], insertions);

        studies.Sample(
            text => AssertNoCrash(() => Study.Parse(text).Check(), text),
            seed: Seed, iter: 3000, threads: 1);
    }

    [Fact]
    public void Mangled_tables_are_read_or_refused_but_never_crash()
    {
        const string Table =
            "Winter;;\nload;\"windSpeed\";irradiance;probability\n0,8;7;0;25%\n1,1;12;450,5;0,75\n        ";
        string[] insertions = ["\"", ";", ",", "\t", "\n", "%", "-", "1e999", "load", "# ", "(", "", "\ufeff"];
        using var scratch = new Scratch();

        var tables = Mangled(Table, Gen.Int[0, Table.Length - 16], insertions);

        tables.Sample(
            text => AssertNoCrash(() => ScenarioTable.Read(scratch.Write("t.csv", text), []), text),
            seed: Seed, iter: 1000, threads: 1);
    }

    [Theory]
    [InlineData("objectives: [cost, loss]\nsearch: {archive: 3}\nsecurity: {branches: [1, 4], unsecurable: exclude}")]
    [InlineData("scenarios: {sample: {count: 9, keep: 2, load: {mean: 1.5, sd: 0.7}}}\nsecurity: {branches: [1]}")]
    public async Task A_result_that_has_lost_any_part_is_used_or_refused_but_never_crashes(string yaml)
    {
        using var scratch = new Scratch();
        var study = Study.Load(Tiny.Study(scratch, "edit: {branches: [{select: [3], rateA: 35}]}\n" + yaml));
        var result = await study.SolveAsync();
        var whole = JsonNode.Parse(result.ToJson());

        var random = new Random(1);
        for (int round = 0; round < 250; round++)
        {
            var damaged = whole.DeepClone();
            var part = PickDescendant(damaged, random);
            string path = part.GetPath();
            RemoveOrReplace(part, random);
            string file = scratch.Write("result.json", damaged.ToJsonString());

            AssertNoCrash(() => study.Check(file), path);
            AssertNoCrash(() => MakeReportAndTables(file), path);
        }
    }

    [Fact, FullSuite]
    public async Task Input_past_each_limit_is_refused_within_a_capped_heap()
    {
        var environment = new Dictionary<string, string> { ["OPFCLUSTER_PROGRAM"] = Command.OpfCluster };
        using var limits = new Command("python3", [Shared.InRepository("benchmarks/limits.py")], environment);

        var run = await limits.FinishAsync();

        Assert.True(run.Code == 0 && run.Output.Contains("| refused |"), run.Output + run.Error);
    }

    /// <summary>An <see cref="InputException"/> is a refusal, and any other exception a crash.</summary>
    private static void AssertNoCrash(Action use, string input)
    {
        var error = Record.Exception(use);
        Assert.True(error is null or InputException, $"{input}: {error}");
    }

    /// <summary>A text after one to three edits, each of which puts an insertion for up to five characters.</summary>
    private static Gen<string> Mangled(string original, Gen<int> positions, string[] insertions)
    {
        var edit = Gen.Select(positions, Gen.Int[0, 5], Gen.Int[0, insertions.Length - 1]);
        return edit.Array[1, 3].Select(edits =>
        {
            string text = original;
            foreach (var (position, removed, choice) in edits)
                text = text.Remove(position, removed).Insert(position, insertions[choice]);
            return text;
        });
    }

    /// <summary>Goes one level down, and then each further level with a chance of three in four.</summary>
    private static JsonNode PickDescendant(JsonNode root, Random random)
    {
        var node = PickChild(root);
        while (Children(node).Length > 0 && random.Next(4) > 0)
            node = PickChild(node);
        return node;

        JsonNode PickChild(JsonNode parent)
        {
            var children = Children(parent);
            return children[random.Next(children.Length)];
        }
    }

    /// <summary>Those that are not null.</summary>
    private static JsonNode[] Children(JsonNode node) => node switch
    {
        JsonObject members => [.. members.Select(member => member.Value).OfType<JsonNode>()],
        JsonArray items => [.. items.OfType<JsonNode>()],
        _ => [],
    };

    private static void RemoveOrReplace(JsonNode node, Random random)
    {
        if (random.Next(3) == 0 && node.Parent is JsonObject)
        {
            node.Parent.AsObject().Remove(node.GetPropertyName());
            return;
        }

        string wrongValue = random.GetItems(WrongJsonValues, 1)[0];
        node.ReplaceWith(JsonNode.Parse(wrongValue));
    }

    private static void MakeReportAndTables(string resultFile)
    {
        var result = ResultReader.Load(resultFile);
        _ = ResultReport.ToHtml(result);
        foreach (var table in ResultFiles.Tables(result))
            table.Write(Stream.Null);
        var side = new Side("A", resultFile, ResultReader.LoadRun(resultFile));
        _ = DiffJson.Of(new Diff(side, side)).ToJsonString();
    }
}
