using System.Text.Json.Nodes;

namespace OpfCluster.Tests.Opf;

/// <summary>Playbooks that an operator would follow: few actions, none trifling, and one branch switched.</summary>
public sealed class ShortPlaybookTests : IDisposable
{
    private const string Priced = "branches: all, response: automatic, unsecurable: price";

    /// <summary>Without branch 4, the cheap unit overloads the chord, branch 5. Branches 1 and 2 have room.</summary>
    private const string StrongRing = "edit: {branches: [{select: [1, 2], rateA: 250}]}\n";

    private const string OfBranch4 = "security: {branches: [4], limits: [flow]";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData(1, 2)]
    [InlineData(2, 3)]
    [InlineData(3, 2)]
    [InlineData(4, 4)]
    [InlineData(6, 3)]
    public async Task No_outage_has_too_many_actions_or_one_that_is_too_small(int seed, int most)
    {
        string security = $"security: {{{Priced}, ratingScale: 0.5";
        string network = RandomNetwork.Matlab(seed);
        var twin = await Study.Load(Tiny.Study(scratch, security + "}", network)).SolveAsync();
        string actions = $", corrective: {{ramp: 0.2, setPoints: true, switching: all, maxActions: {most}}}}}";

        var best = (await Study.Load(Tiny.Study(scratch, security + actions, network)).SolveAsync()).Best;

        Assert.True(best.Feasible);
        Assert.True(Total(best) < Total(twin.Best), $"{Total(best)} against {Total(twin.Best)}");
        foreach (var taken in best.Outages.Select(outage => outage.Actions).OfType<OutageActions>())
        {
            var outputs = taken.Generators.Where(unit => unit.Pg is not null).ToArray();
            var setPoints = taken.Generators.Where(unit => unit.Vg is not null).DistinctBy(unit => Intact(unit).Bus);
            Assert.InRange(outputs.Length + setPoints.Count() + (taken.Branches?.Count ?? 0), 1, most);
            Assert.InRange(taken.Branches?.Count ?? 0, 0, 1);
            Assert.All(outputs, unit => Assert.True(Math.Abs(unit.Pg.Value - Intact(unit).Pg) >= 1));
            Assert.All(setPoints, unit => Assert.True(Math.Abs(unit.Vg.Value - Intact(unit).Vg) >= 0.002));
        }

        UnitSetting Intact(UnitAction action) => best.Generators.Single(unit => unit.Row == action.Row);
    }

    [Fact]
    public async Task Opening_the_overloaded_branch_frees_the_cheap_unit()
    {
        var twin = await Study.Load(Tiny.Study(scratch, StrongRing + OfBranch4 + "}")).SolveAsync();

        var result = await SwitchingStudy().SolveAsync();

        var outage = Assert.Single(result.Best.Outages);
        Assert.True(result.Secure);
        Assert.Equal([new BranchAction(Row: 5, Status: 0)], outage.Actions.Branches);
        Assert.Equal(5, outage.Relieves[0].Branch);
        Assert.True(Total(result.Best) < 0.95 * Total(twin.Best));
    }

    [Theory]
    [InlineData(5e-6)]
    [InlineData(1e-4)]
    public void A_limit_that_is_passed_by_a_hair_is_worth_an_action(double excess)
    {
        double lowest = Check(minimum: 0.9).LowestVoltage.Value;

        var outage = Check(lowest + excess);

        Assert.True(outage.Secure);
        Assert.NotNull(outage.Actions);

        OutageState Check(double minimum) => Study.Load(Tiny.Study(scratch, $$$"""
            security: {branches: [4], limits: [voltage], voltage: {min: {{{minimum}}}, max: 1.1}, unsecurable: price,
              corrective: {setPoints: true}}
            """)).Check().Outages[0];
    }

    [Fact]
    public void A_spare_circuit_is_closed()
    {
        var study = Study.Load(Tiny.Study(scratch, """
            edit: {add: {branches: [{from: 10, to: 7, x: 0.07, rateA: 80, status: 0}]}}
            security: {branches: [4], corrective: {switching: [6]}}
            """));

        var outage = Assert.Single(study.Check().Outages);

        Assert.True(outage.Secure);
        Assert.Equal([new BranchAction(Row: 6, Status: 1)], outage.Actions.Branches);
    }

    [Theory]
    [InlineData("""{"branches": [{"row": 3, "status": 0}]}""", "cuts buses off")]
    [InlineData("""{"branches": [{"row": 5, "status": 0}, {"row": 1, "status": 0}]}""", "only one may be")]
    [InlineData(
        """{"branches": [{"row": 5, "status": 0}], "generators": [{"row": 1, "vg": 1.01}, {"row": 2, "vg": 1}]}""",
        "there are 3 actions, and 'maxActions' is 2")]
    public async Task Check_holds_a_given_list_to_the_rules(string actions, string fault)
    {
        var study = SwitchingStudy(", setPoints: true, maxActions: 2");
        var json = JsonNode.Parse((await study.SolveAsync()).ToJson());
        Assert.True(study.Check(scratch.Write("own.json", json.ToJsonString())).Feasible);
        json["best"]["outages"][0]["actions"] = JsonNode.Parse(actions);

        var solution = study.Check(scratch.Write("changed.json", json.ToJsonString()));

        Assert.Contains(solution.Violations, each => each.Kind == "action" && each.Description.Contains(fault));
    }

    [Fact, FullSuite]
    public async Task The_checker_accepts_a_short_playbook_with_switching()
    {
        string study = Tiny.Study(
            scratch,
            $"security: {{{Priced}, ratingScale: 0.5, corrective: {{ramp: 0.2, switching: all, maxActions: 3}}}}",
            RandomNetwork.Matlab(seed: 2));

        var result = await Study.Load(study).SolveAsync();

        Assert.Contains(result.Best.Outages, outage => outage.Actions?.Branches is not null);
        await Shared.AssertAcceptedAsync(study, result);
    }

    [Theory]
    [InlineData("maxActions: 0")]
    [InlineData("maxActions: 2.5")]
    [InlineData("switching: [9]")]
    public void A_faulty_key_is_refused_with_its_line(string key)
    {
        string study = Tiny.Study(scratch, $"security:\n  branches: all\n  corrective:\n    {key}");

        Assert.Contains("study.yaml:5: ", Assert.Throws<InputException>(() => Study.Load(study)).Message);
    }

    private static double Total(Solution solution) => solution.Objectives["cost"] + (solution.Penalty ?? 0);

    private Study SwitchingStudy(string more = "") => Study.Load(
        Tiny.Study(scratch, StrongRing + OfBranch4 + $", corrective: {{switching: all{more}}}}}"));
}
