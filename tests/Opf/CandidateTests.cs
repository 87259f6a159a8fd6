using OpfCluster.Opf.Studies;

namespace OpfCluster.Tests.Opf;

/// <summary><c>edit.add</c>: units and circuits that the case does not have.</summary>
public sealed class CandidateTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public async Task They_give_the_answer_of_a_case_that_has_their_rows()
    {
        const string security = "security: {branches: all}\n";
        string written = Tiny.Case
            .Replace("250 0;\n];", "250 0;\n  20 0 0 30 -30 1.02 100 1 80 0;\n];")
            .Replace("360;\n];", "360;\n  10 7 0.01 0.07 0 90 0 0 0 0 1 -360 360;\n];")
            .Replace("30 0;\n];", "30 0;\n  2 0 0 3 0 12 0;\n];");
        var expected = await Study.Load(Tiny.Study(scratch, security, written)).SolveAsync();

        var result = await Study.Load(Tiny.Study(scratch, security + """
            edit:
              add:
                generators: [{bus: 20, pmax: 80, qmin: -30, qmax: 30, cost: {b: 12}}]
                branches: [{from: 10, to: 7, r: 0.01, x: 0.07}]
              branches: [{select: [6], rateA: 90}]
            """)).SolveAsync();

        Assert.Equal(6, result.Best.Outages.Count);
        Assert.Equal(expected.Best.Objectives["cost"], result.Best.Objectives["cost"], 1e-3);
        Assert.Equal(expected.Best.Generators[2].Pg, result.Best.Generators[2].Pg, 1e-3);
    }

    [Fact]
    public void A_study_adds_its_own_after_those_of_the_one_that_it_extends()
    {
        Tiny.Study(scratch, "objectives: [loss]\nedit: {add: {generators: [{bus: 7, pmax: 10}]}}");

        var study = Study.Load(
            scratch.Write("more.yaml", "extends: study.yaml\nedit: {add: {generators: [{bus: 44, pmax: 20}]}}"));

        Assert.Equal([10, 20, 7, 44], study.Network.Generators.Select(unit => unit.Bus));
    }

    [Theory]
    [InlineData(false, "solved.m")]
    [InlineData(true, "solved.raw")]
    public async Task The_solved_case_has_them_and_the_same_flows(bool isRaw, string solved)
    {
        var (unitBus, from, to) = isRaw ? (3, 4, 1) : (7, 10, 7);
        string yaml = $$"""
            objectives: [loss]
            controls: {generatorPower: true}
            edit:
              add:
                generators: [{bus: {{unitBus}}, pmax: 40, qmin: -20, qmax: 20}]
                branches: [{from: {{from}}, to: {{to}}, r: 0.01, x: 0.07, b: 0.02, rateA: 90}]
            """;
        string study = isRaw ? TinyRaw.Study(scratch, yaml) : Tiny.Study(scratch, yaml);
        var run = await Command.OpfAsync("solve", study, "--json", "--out", scratch["out"]);

        var again = Study.Parse($"case: {solved}\nobjectives: [loss]", scratch["out/again.yaml"]);

        var best = run.Json["best"];
        Assert.Equal(40, (double)best["generators"].AsArray()[^1]["pg"], 1e-3);
        Assert.Equal(best["branches"].AsArray().Count, again.Network.Branches.Count);
        Assert.Equal((double)best["objectives"]["loss"], again.Check().Objectives["loss"], 1e-4);
    }

    [Fact]
    public void One_without_a_cost_does_not_change_what_is_minimised()
    {
        string study = Tiny.Study(scratch, "edit: {add: {generators: [{bus: 7, pmax: 10}]}}");

        var error = Assert.Throws<InputException>(() => StudyReader.Load(study, added: AddedOutages.Every));

        Assert.Contains("the objective is cost, but generator 3", error.Message);
    }

    [Theory]
    [InlineData("generators: [{bus: 99, pmax: 10}]", "99")]
    [InlineData("generators: [{bus: 7}]", "pmax")]
    [InlineData("branches: [{from: 7, to: 98, x: 0.1}]", "98")]
    [InlineData("branches: [{from: 7, to: 7, x: 0.1}]", "begins and ends at bus 7")]
    [InlineData("branches: [{from: 7, to: 10, r: 0.01}]", "'x'")]
    public void A_faulty_one_is_refused_with_its_line(string added, string cause)
    {
        string study = Tiny.Study(scratch, $"edit:\n  add:\n    {added}");

        Assert.Matches($@"study\.yaml:4: .*{cause}", Assert.Throws<InputException>(() => Study.Load(study)).Message);
    }
}
