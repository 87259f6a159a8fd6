using System.Text.RegularExpressions;
using OpfCluster.Grid.Cases;

namespace OpfCluster.Tests.Opf;

/// <summary>Holds results against the reference optima, and against the second implementation.</summary>
[FullSuite]
public class ReferenceTests
{
    [Theory]
    [InlineData(0.001, "pglib-14 pglib-30 pglib-118 pglib-300 pglib-500 pglib-1354")]
    [InlineData(0.01, "ieee30-cost ieee30-loss ieee118-cost ieee118-loss")]
    [InlineData(
        0.01,
        "ieee30-valve ieee30-wind ieee30-renewable-cost ieee30-renewable-carbon ieee30-renewable-emission "
            + "ieee30-renewable-loss ieee30-renewable-voltage-deviation")]
    [InlineData(0.1, "ieee30-l-index")]
    [InlineData(0.005, "pes-57-cost pes-118-cost pes-300-cost")]
    [InlineData(0.1, "pes-57-loss pes-118-loss pes-300-loss")]
    [InlineData(0.01, "ieee118-n1 ieee300-n1")]
    public async Task Auto_reaches_the_reference_optimum(double percent, string studies)
    {
        foreach (string name in studies.Split(' '))
        {
            string study = Shared.Study(name);
            double bound = Shared.Optimum(name) * (1 + percent / 100);

            var result = await Study.Load(study).SolveAsync();

            var objective = result.Best.Objectives.Single();
            Assert.True(result.Best.Feasible && objective.Value <= bound, $"{name}: {result.Status} at {objective}");
            await Shared.AssertAcceptedAsync(study, result);
        }
    }

    [Theory]
    [InlineData("pes-118-cost", 4, 100_000, 135_560)]
    [InlineData("pes-118-loss", 1, 100_000, 119)]
    public async Task HcDeepso_reaches_its_papers_level(string name, int islands, int evaluations, double most)
    {
        var study = Shared.StudyWithSearch(
            name, $"algorithm: hc-deepso, islands: {islands}, evaluations: {evaluations}");

        var result = await study.SolveAsync();

        Assert.Equal("feasible", result.Status);
        Assert.Equal(evaluations, result.Evaluations);
        Assert.InRange(result.Best.Objectives.Single().Value, 0, most);
        await Shared.AssertAcceptedAsync(Shared.Study(name), result);
    }

    [Theory]
    [InlineData("matpower:case24_ieee_rts", "auto", "constrain")]
    [InlineData("matpower:case39", "auto", "switch")]
    [InlineData("matpower:case_RTS_GMLC", "auto", "constrain")]
    [InlineData("pglib:case30_as", "deepso, evaluations: 10000, constraints: penalty", "switch")]
    public async Task Generator_outages_agree_with_the_second_implementation(
        string network, string search, string reactiveLimits)
    {
        Shared.Require();
        using var scratch = new Scratch();

        // The second implementation has no DC lines, so both get the case without them.
        string matlab = File.ReadAllText(CaseLibrary.FromEnvironment().Locate(network, default));
        scratch.Write("c.m", Regex.Replace(matlab, @"mpc\.dcline = \[[^\]]*\];", ""));
        string study = scratch.Write("s.yaml", $$"""
            case: c.m
            reactiveLimits: {{reactiveLimits}}
            edit: {loadScale: {p: 0.9, q: 0.9} }
            security:
              generators: all
              branches: [1, 5, 9]
              voltage: {min: 0.9, max: 1.1}
              ratingScale: 1.2
              unsecurable: exclude
            search: {algorithm: {{search}} }
            """);

        var result = await Study.Load(study).SolveAsync();

        Assert.True(result.Best.Feasible);
        Assert.InRange(result.Contingencies.Enforced, 0.8 * result.Best.Outages.Count, int.MaxValue);
        await Shared.AssertAcceptedAsync(study, result);
    }

    [Theory]
    [InlineData("ieee30-scenarios")]
    [InlineData("ieee30-scenarios-zones")]
    public async Task Auto_reaches_the_reference_in_every_scenario(string name)
    {
        string study = Shared.Study(name);
        var optima = Shared.Table($"reference/optima/{name}.csv").Select(row => row[1]);

        var result = await Study.Load(study).SolveAsync();

        Assert.Equal("feasible", result.Status);
        Assert.Equal(0, result.InfeasibleProbability);
        foreach (var (scenario, optimum) in result.Scenarios.Zip(optima))
            Assert.InRange(scenario.Best.Objectives["cost"], 0, optimum * 1.0001);

        double meanCost = result.Scenarios.Sum(scenario => scenario.Probability * scenario.Best.Objectives["cost"]);
        Assert.Equal(meanCost, result.Expected["cost"], 1e-6);
        await Shared.AssertAcceptedAsync(study, result);
    }

    [Fact]
    public async Task Check_judges_the_published_settings_as_the_second_implementation_does()
    {
        foreach (string setting in Directory.GetFiles(Shared.File("reference/published")))
        {
            string study = Shared.Study(Path.GetFileNameWithoutExtension(setting));

            var ours = Study.Load(study).Check(setting);
            var theirs = await Command.RunAsync(Shared.File("tools/check-result"), study, setting);

            foreach (var (objective, value) in ours.Objectives)
                Assert.Equal((double)theirs.Json["objectives"][objective], value, 1e-5);

            var theirViolations = theirs.Json["violations"].AsArray();
            Assert.Equal(theirViolations.Count == 0, ours.Feasible);
            foreach (double amount in theirViolations.Select(violation => (double)violation[0]))
                Assert.Contains(ours.Violations, found => Math.Abs(found.Amount.Value - amount) < 1e-7);
        }
    }

    [Fact]
    public void Check_gives_each_reference_setting_its_objective()
    {
        string[] names =
            ["ieee300-n1", "ieee118-n1", "pes-57-loss", "pglib-500", "ieee30-wind", "ieee30-renewable-carbon"];
        foreach (string name in names)
        {
            var solution = Study.Load(Shared.Study(name)).Check(Shared.File($"reference/optima/{name}.json"));

            Assert.True(solution.Feasible, name);
            Assert.Equal(1, solution.Objectives.Single().Value / Shared.Optimum(name), 1e-7);
        }
    }
}
