using OpfCluster.Opf.Studies;

namespace OpfCluster.Tests.Opf;

/// <summary><c>--remedies</c>: the least load to shed after each outage that is not secure.</summary>
public sealed class RemedyTests : IDisposable
{
    private const string Priced = "response: automatic, unsecurable: price";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void An_overload_takes_the_load_that_the_other_circuit_cannot_carry()
    {
        var outage = Assert.Single(Check("security: {branches: [1]}", TwoCircuits(load: 150, x: 0.001, rating: 100)));

        Assert.False(outage.Secure);
        Assert.Equal(50, outage.Shed.Value, 0.05);
        Assert.Equal((2, 150), (outage.Remedy.Loads[0].Bus, outage.Remedy.Loads[0].Load));
    }

    /// <summary>A lossless line delivers at most V²/2x at unity power factor, which is 100 MW here.</summary>
    [Fact]
    public void A_collapse_takes_the_load_that_lies_beyond_the_nose()
    {
        string network = TwoCircuits(load: 150, x: 0.5, rating: 0, lowest: 0.1);

        var outage = Assert.Single(Check("security: {branches: [1]}", network));

        Assert.False(outage.Converged);
        Assert.InRange(outage.Shed.Value, 50, 52.5);
    }

    [Fact]
    public void What_the_operator_may_do_comes_before_any_shedding()
    {
        string network = TwoCircuits(load: 150, x: 0.001, rating: 100);
        const string local = "edit: {add: {generators: [{bus: 2, pmax: 100, ramp: 30, cost: {b: 50}}]}}\n";

        var outage = Assert.Single(Check(local + "security: {branches: [1], corrective: {ramp: 0.5}}", network));

        Assert.Equal(20, outage.Shed.Value, 0.05);
        Assert.Equal(30, outage.Remedy.Generators.Single(unit => unit.Row == 2).Pg.Value, 0.05);
    }

    [Fact]
    public void An_outage_that_shedding_cannot_mend_says_what_stays_passed()
    {
        string network = TwoCircuits(load: 50, x: 0.1, rating: 0);
        const string capacitor = "edit: {buses: [{select: [2], bs: 100}]}\n";

        var outage = Assert.Single(Check(capacitor + "security: {branches: [1]}", network));

        Assert.Null(outage.Remedy);
        Assert.Equal("voltage", outage.Unremedied.Kind);
    }

    [Fact]
    public void A_limit_that_is_passed_before_anyone_can_act_stands_beside_the_remedy()
    {
        string network = TwoCircuits(load: 150, x: 0.001, rating: 100);

        var outage = Check("security: {branches: [1], corrective: {before: {ratingScale: 1.2}}}", network)[0];

        Assert.Equal(50, outage.Shed.Value, 0.05);
        Assert.Equal(120, outage.Unremedied.Limit.Value, 1e-6);
    }

    /// <summary>Each remedy is tried as a listed outage that also lowers the loads.</summary>
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(4)]
    public async Task Each_remedy_holds_and_changes_no_verdict_and_a_twentieth_less_would_not_do(int seed)
    {
        string network = RandomNetwork.Matlab(seed);
        string criteria = $"{Priced}, ratingScale: 0.3, limits: [flow]";
        var plain = Study.Load(Tiny.Study(scratch, $"security: {{branches: all, {criteria}}}", network));

        var result = await new Study(plain.Spec with { Remedies = true }).SolveAsync();

        var without = await plain.SolveAsync();
        Assert.Equal(without.Best.Penalty, result.Best.Penalty);
        Assert.Equal(without.Best.Outages.Select(each => each.Secure), result.Best.Outages.Select(each => each.Secure));
        Assert.All(result.Best.Outages, each => Assert.Equal(each.Secure, each is { Remedy: null, Unremedied: null }));

        var shedding = result.Best.Outages.Where(outage => outage.Shed > 0.1).ToArray();
        Assert.NotEmpty(shedding);
        Assert.All(StatesWith(share: 1), state => Assert.InRange(state.HighestLoading.Value, 0.99, 1 + 1e-5));
        Assert.All(StatesWith(share: 0.95), state => Assert.True(state.HighestLoading > 1 + 1e-5));

        IReadOnlyList<OutageState> StatesWith(double share)
        {
            scratch.Write("shed.con", string.Concat(shedding.Select(outage => Listed(outage, share))) + "END\n");
            return Study.Load(Tiny.Study(scratch, $"security: {{file: shed.con, {criteria}}}", network))
                .Check(scratch.Write("result.json", result.ToJson())).Outages;
        }

        string Listed(OutageState outage, double share)
        {
            var branches = plain.Network.Branches;
            var lost = branches[outage.Branch.Value - 1];
            int circuit = branches.Take(outage.Branch.Value)
                .Count(other => new[] { other.From, other.To }.ToHashSet().SetEquals([lost.From, lost.To]));
            var sheds = outage.Remedy.Loads.Select(load =>
                $"DECREASE BUS {load.Bus} LOAD BY {100 * share * load.Shed / load.Load:0.000000000} PERCENT\n");
            return $"CONTINGENCY B{outage.Branch}\nOPEN BRANCH FROM BUS {lost.From} TO BUS {lost.To} CKT {circuit}\n"
                + string.Concat(sheds) + "END\n";
        }
    }

    [Fact]
    public async Task The_summary_and_the_tables_rank_outages_by_the_load_to_shed()
    {
        string study = Tiny.Study(scratch, "security: {branches: all, ratingScale: 0.8}");

        var run = await Command.OpfAsync("check", study, "--remedies", "--out", scratch["out"]);

        Assert.Equal(3, run.Code);
        Assert.Matches(@"Load to shed, the most first.*\n +[\d.]+ MW after losing .*: shed [\d.]+ of ", run.Output);
        string[][] rows = [.. File.ReadLines(scratch["out/tables/remedies.csv"]).Select(line => line.Split(','))];
        Assert.Equal("shed_mw", rows[0][1]);
        double[] shed = [.. rows.Skip(1).Where(cells => cells[1] != "").Select(cells => double.Parse(cells[1], null))];
        Assert.True(shed.Distinct().Count() > 1);
        Assert.Equal(shed.OrderDescending(), shed);
        Assert.Contains("Load to shed", File.ReadAllText(scratch["out/report.html"]));
    }

    [Fact, FullSuite]
    public async Task The_checker_accepts_remedies_that_use_actions()
    {
        string yaml = $"security: {{branches: all, {Priced}, ratingScale: 0.25, corrective: {{ramp: 0.05}}}}";
        string study = Tiny.Study(scratch, yaml, RandomNetwork.Matlab(seed: 1));

        var result = await new Study(StudyReader.Load(study) with { Remedies = true }).SolveAsync();

        Assert.Contains(result.Best.Outages, outage => outage is { Shed: > 0, Remedy.Generators.Count: > 0 });
        await Shared.AssertAcceptedAsync(study, result);
    }

    /// <summary>One unit feeds a load of unity power factor.</summary>
    private static string TwoCircuits(double load, double x, double rating, double lowest = 0.9) => $"""
        mpc.baseMVA = 100;
        mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 {load} 0 0 0 1 1 0 230 1 1.1 {lowest}];
        mpc.gen = [1 {load} 0 900 -900 1 100 1 400 0];
        mpc.branch = [1 2 0 {x} 0 {rating} 0 0 0 0 1; 1 2 0 {x} 0 {rating} 0 0 0 0 1];
        mpc.gencost = [2 0 0 3 0 10 0];
        """;

    private IReadOnlyList<OutageState> Check(string yaml, string network) =>
        new Study(StudyReader.Load(Tiny.Study(scratch, yaml, network)) with { Remedies = true }).Check().Outages;
}
