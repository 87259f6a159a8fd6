using OpfCluster.Opf.Studies;

namespace OpfCluster.Tests.Opf;

/// <summary>The two objectives of a planner: the least change from the case, and the most that it can carry.</summary>
public sealed class MovementAndTransferTests : IDisposable
{
    /// <summary>
    /// Two lossless circuits of 100 MVA take a remote unit's 150 MW to a load of 250 MW, where another gives the rest.
    /// </summary>
    private const string Corridor = """
        mpc.baseMVA = 100;
        mpc.bus = [1 2 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 3 250 0 0 0 1 1 0 230 1 1.1 0.9];
        mpc.gen = [1 150 0 900 -900 1 100 1 400 0; 2 100 0 900 -900 1 100 1 400 0];
        mpc.branch = [1 2 0 0.001 0 100 0 0 0 0 1; 1 2 0 0.001 0 100 0 0 0 0 1];
        """;

    private const string Across = "interfaces: [{name: tie, branches: [1, 2], max: 999}]\ntransfer: {interface: tie}\n";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("", 0)]
    [InlineData("security: {branches: all}", 100)]
    public async Task Movement_is_what_one_unit_gives_up_and_another_takes_over(string security, double movement)
    {
        string study = Tiny.Study(scratch, "objectives: [movement]\n" + security, Corridor);

        var result = await Study.Load(study).SolveAsync();

        Assert.True(result.Best.Feasible);
        Assert.Equal(movement, result.Best.Objectives["movement"], 0.02);
    }

    [Fact]
    public async Task Each_kind_of_control_counts_at_its_own_rate()
    {
        var study = Study.Load(Tiny.Study(scratch, """
            objectives: [movement]
            edit: {buses: [{select: [44], vmin: 1.07}], generators: [{select: all, qmin: 0, qmax: 10}]}
            controls:
              taps: [{branches: [4], min: 0.9, max: 1.1}]
              shifters: [{branches: [4], min: -10, max: 10}]
              shunts: [{buses: [7], min: 0, max: 60}]
            security: {branches: [4, 5]}
            """));

        var best = (await study.SolveAsync()).Best;

        double[] parts =
        [
            best.Generators.Sum(unit => Math.Abs(unit.Pg - unit.CasePg.Value)),
            100 * best.Generators.Sum(unit => Math.Abs(unit.Vg - unit.CaseVg.Value)),
            100 * Math.Abs(best.Taps[0].Ratio - 0.98),
            0.1 * Math.Abs(best.Shunts[0].Mvar),
        ];
        Assert.All(parts, part => Assert.True(part > 0.01, string.Join(", ", parts)));
        Assert.Equal(parts.Sum() + Math.Abs(best.Shifters[0].Shift - 2), best.Objectives["movement"], 1e-6);
    }

    [Fact]
    public async Task A_case_without_costs_is_moved_until_it_is_secure_against_every_outage()
    {
        string lighter = Corridor.Replace("2 3 250", "2 3 190").Replace("2 100 0 900", "2 40 0 900");
        var study = new Study(StudyReader.Load(scratch.Write("corridor.m", lighter), added: AddedOutages.Every));

        var result = await study.SolveAsync();

        Assert.Equal(100, result.Best.Generators[0].Pg, 0.02);
        Assert.Equal("movement", Assert.Single(result.Best.Objectives).Key);
        Assert.Contains(result.Warnings, warning => warning.Contains("the objective is the least movement"));
    }

    [Theory]
    [InlineData(Across, 200, "stopped before any outage: flow on branch")]
    [InlineData(Across + "security: {branches: [1]}", 100, "branch 2 .* after losing branch 1")]
    [InlineData("transfer: {generators: [1]}\nsecurity: {branches: [2]}", 100, "branch 1 .* after losing branch 2")]
    [InlineData("transfer: {generators: [1]}\nedit: {generators: [{select: [1], pmax: 170}]}", 170, "No limit")]
    public async Task A_transfer_rises_until_a_limit_stops_it(string yaml, double most, string end)
    {
        var result = await Study.Load(Tiny.Study(scratch, "objectives: [transfer]\n" + yaml, Corridor)).SolveAsync();

        Assert.True(result.Best.Feasible);
        Assert.Equal(most, result.Best.Objectives["transfer"], 0.02);
        Assert.Matches(end, ObjectiveWords.EndOfTransfer(result.Best));
    }

    [Fact]
    public async Task Load_beside_a_plant_adds_to_what_it_may_give()
    {
        string study = Tiny.Study(scratch, "objectives: [transfer]\ntransfer: {generators: [1]}", Corridor);

        var result = await Study.Load(study).SolveAsync();

        Assert.Equal(1, result.Best.Buses[0].Price.Value, 1e-3);
    }

    [Fact]
    public async Task A_swarm_maximises_a_transfer_too()
    {
        string yaml = "objectives: [transfer]\n" + Across + "search: {algorithm: hc-deepso, evaluations: 3000}";

        var result = await Study.Load(Tiny.Study(scratch, yaml, Corridor)).SolveAsync();

        Assert.InRange(result.Best.Objectives["transfer"], 150, 200.01);
        Assert.Equal(result.Best.Objectives["transfer"], result.History[^1].Objective.Value, 0.01);
    }

    [Theory, FullSuite]
    [InlineData("objectives: [movement]\n")]
    [InlineData("objectives: [transfer]\ninterfaces: [{name: a, branches: [5, -4], max: 999}]\n"
        + "transfer: {interface: a}\n")]
    public async Task The_checker_finds_the_same_objective(string yaml)
    {
        string study = Tiny.Study(scratch, yaml + "security: {branches: all, response: automatic, unsecurable: price}");

        await Shared.AssertAcceptedAsync(study, await Study.Load(study).SolveAsync());
    }

    [Theory]
    [InlineData("objectives: [transfer]", "study.yaml:2: a transfer needs one end")]
    [InlineData("objectives: [transfer]\ntransfer: {}", "study.yaml:3: a transfer needs one end")]
    [InlineData("objectives: [transfer]\ntransfer: {interface: west}", "study.yaml:3: no interface of this study is")]
    [InlineData("objectives: [transfer]\ntransfer: {generators: [3]}", "study.yaml:3: generator row 3 is out of range")]
    [InlineData("objectives: [transfer, cost]\ntransfer: {generators: [1]}", "study.yaml:2: 'transfer' is maximised")]
    public void A_transfer_that_cannot_be_made_is_refused_with_its_line(string yaml, string message) =>
        Assert.Contains(message, Assert.Throws<InputException>(() => Study.Load(Tiny.Study(scratch, yaml))).Message);
}
