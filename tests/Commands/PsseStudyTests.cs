using System.Text.Json.Nodes;
using OpfCluster.Reports.Results;

namespace OpfCluster.Tests.Commands;

/// <summary>Studies of PSS/E cases, from their files to <c>solved.raw</c>.</summary>
public sealed class PsseStudyTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public async Task The_solved_file_is_the_users_own_with_the_setting_and_gives_the_results_voltages()
    {
        string study = TinyRaw.Study(scratch, """
            edit:
              loadScale: {p: 1.1}
              branches: [{select: [{from: 1, to: 2}], x: 0.07}]
              generators: [{select: [{bus: 2, id: b}], pg: 45}]
            controls: {taps: from-case, shunts: from-case, shifters: from-case}
            security: {file: [tiny.con, tiny.sub], response: automatic, rating: B, voltage: emergency}
            """);

        var solved = await Command.OpfAsync("solve", study, "--out", scratch["out"], "--json");
        var flow = await Command.OpfAsync("flow", scratch["out/solved.raw"], "--json");
        var check = await Command.OpfAsync("check", study, "--solution", scratch["out/result.json"]);

        var best = solved.Json["best"];
        Assert.Equal((0, 0), (solved.Code, check.Code));
        Assert.Equal(7, best["outages"].AsArray().Count);
        Assert.Equal(45, (double)best["generators"][2]["pg"]);
        Assert.Equal(0, (double)best["shunts"][0]["mvar"] % 5);
        Assert.InRange((double)best["shifters"][0]["shift"], -15, 15);
        Assert.Contains("the case has no costs", solved.Json["warnings"].ToJsonString());
        AssertSameVoltages(best, flow.Json);

        string[] lines = File.ReadAllLines(scratch["out/solved.raw"]);
        Assert.Equal(TinyRaw.Case.Split('\n')[..3], lines[..3]);
        Assert.Equal(TinyRaw.Case.Split('\n')[20..25], lines[20..25]);
        Assert.Contains("\"'=GAS, TWO\",B\n", File.ReadAllText(scratch["out/tables/generators.csv"]));
        Assert.Contains("3 TOWN to 5 TOWN LV, circuit 1", File.ReadAllText(scratch["out/report.html"]));
    }

    [Theory, FullSuite]
    [InlineData("powsybl/IEEE_14_bus_rev35.rawx", "solved.rawx")]
    [InlineData("powsybl/IEEE_14_buses_zip_load.raw", "solved.raw")]
    [InlineData("powsybl/Illinois200.RAW", "solved.raw")]
    [InlineData("powsybl/remoteControl.raw", "solved.raw")]
    [InlineData("powermodels/vsc-hvdc_test.raw", "solved.raw")]
    public async Task A_public_case_is_handed_back_in_its_own_format(string name, string file)
    {
        var study = Study.Load(Shared.File($"cases/psse/{name}"));
        var result = await study.SolveAsync(TestContext.Current.CancellationToken);

        File.WriteAllBytes(scratch[SolvedCase.FileName(study.Spec)], SolvedCase.ToFile(study.Spec, result));
        var flow = await Command.OpfAsync("flow", scratch[file], "--json");

        AssertSameVoltages(JsonNode.Parse(result.ToJson())["best"], flow.Json);
    }

    [Fact]
    public async Task What_init_writes_runs_as_it_is_and_names_what_is_lost()
    {
        await Command.OpfAsync("init", scratch.Write("tiny.raw", TinyRaw.Case), "--out", scratch["study.yaml"]);
        var solved = await Command.OpfAsync("solve", scratch["study.yaml"], "--out", scratch["out"], "--json");

        Assert.Contains("objectives: [movement]", File.ReadAllText(scratch["study.yaml"]));
        Assert.Equal(0, solved.Code);
        Assert.Equal(
            "branch 1 (1 HYDRO to 2 =GAS, TWO, circuit 1)", (string)solved.Json["best"]["outages"][0]["label"]);
    }

    [Fact, FullSuite]
    public async Task Costs_governors_and_outages_come_from_their_own_files()
    {
        string folder = Shared.File("cases/goc/network-01");
        string study = scratch.Write("study.yaml", $$"""
            case: {{folder}}/scenario_1/case.raw
            costs: {{folder}}/case.rop
            participation: {{folder}}/case.inl
            security: {file: {{folder}}/scenario_1/case.con, response: automatic}
            """);

        var read = Study.Load(study);
        var intact = await Study.Parse("extends: study.yaml\nsecurity: {}", scratch["intact.yaml"])
            .SolveAsync(TestContext.Current.CancellationToken);

        Assert.Equal(377, read.Problem.Outages.Length);
        Assert.NotEmpty(read.Spec.Participation);
        Assert.True(intact.Best.Feasible);
        Assert.True(intact.Best.Objectives["cost"] > 0);
    }

    [Theory]
    [InlineData("REMOVE UNIT B FROM BUS 2", "SET BUS 3 LOAD TO 10", "tiny.con:7: ")]
    [InlineData("SUBSYSTEM PLANTS", "SUBSYSTEM OTHERS", "tiny.con:14: ")]
    public void A_faulty_outage_is_named_with_its_line(string right, string wrong, string message)
    {
        string con = TinyRaw.Contingencies.Replace(right, wrong);
        string study = TinyRaw.Study(scratch, "security: {file: [tiny.con, tiny.sub]}", con: con);

        Assert.Contains(message, Assert.Throws<InputException>(() => Study.Load(study)).Message);
    }

    private static void AssertSameVoltages(JsonNode result, JsonNode flow)
    {
        Assert.Equal(result["buses"].AsArray().Count, flow["buses"].AsArray().Count);
        foreach (var (expected, bus) in result["buses"].AsArray().Zip(flow["buses"].AsArray()))
        {
            Assert.Equal((double)expected["vm"], (double)bus["vm"], 1e-6);
            Assert.Equal((double)expected["va"], (double)bus["va"], 1e-4);
        }
    }
}
