using System.Text.Json.Nodes;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Jobs.Checkpoints;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Tests.Opf;

/// <summary>N-1-1: the study on the network that each first outage leaves.</summary>
public sealed class FirstOutageTests : IDisposable
{
    private const string Priced = "branches: all, response: automatic, unsecurable: price";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("")]
    [InlineData("objectives: [movement]\n")]
    [InlineData(Tiny.DemoControls)]
    public async Task Each_entry_is_the_study_with_that_branch_out_of_service(string yaml)
    {
        var result = await SolveAsync(yaml + $"security: {{{Priced}, first: {{branches: all}}}}");

        Assert.Equal([1, 2, 3, 4, 5], result.First.Select(entry => entry.Outage.Branch.Value));
        foreach (var entry in result.First)
        {
            string open = $"edit: {{branches: [{{select: [{entry.Outage.Branch}], status: 0}}]}}\n";
            var alone = await SolveAsync(yaml + open + $"security: {{{Priced}}}");
            Assert.Equal(Total(alone.Best), Total(entry.Best), 0.01 * Total(alone.Best));
            Assert.Equal(alone.Secure, entry.Secure);
            Assert.Equal(4, entry.Contingencies.Enforced);
            Assert.Empty(entry.Best.Branches);
        }
        Assert.Equal(result.First.All(entry => entry.Secure), result.FirstSecure);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(4)]
    public async Task Every_first_outage_of_a_network_with_bridges_has_an_entry_that_feeds_what_is_left(int seed)
    {
        string network = scratch.Write("random.m", RandomNetwork.Matlab(seed));
        var study = new Study(StudyReader.Load(network, added: AddedOutages.EveryPair));

        var result = await study.SolveAsync();

        Assert.Equal(study.Network.Branches.Count + study.Network.Generators.Count, result.First.Count);
        foreach (var entry in result.First.Where(entry => entry.Best?.Feasible == true))
        {
            double load = study.Network.Buses.Sum(bus => bus.Pd) - (entry.LostLoad ?? 0);
            Assert.InRange(entry.Best.Generators.Sum(unit => unit.Pg), load, 1.05 * load);
            Assert.DoesNotContain(entry.Best.Generators, unit => unit.Row == entry.Outage.Generator);
            Assert.Equal(entry.Best.Objectives["movement"], entry.Movement);
        }
    }

    [Fact]
    public async Task A_first_outage_may_be_listed_in_a_file_and_may_take_every_unit()
    {
        const string listed = """
            CONTINGENCY TOWER
              OPEN BRANCH FROM BUS 4 TO BUS 1 CKT 1
              OPEN BRANCH FROM BUS 4 TO BUS 1 CKT 2
            END
            CONTINGENCY PEAK
              INCREASE BUS 3 LOAD BY 30 MW
            END
            CONTINGENCY TOWN
              DISCONNECT BUS 3
            END
            CONTINGENCY BLACKOUT
              DISCONNECT BUS 1
              DISCONNECT BUS 2
            END
            END
            """;
        string yaml = $"objectives: [movement]\ncontrols: {{taps: from-case, shunts: from-case}}\n"
            + $"security: {{{Priced}, first: {{file: tiny.con}}}}";

        var result = await Study.Load(TinyRaw.Study(scratch, yaml, con: listed)).SolveAsync();

        var first = result.First.ToDictionary(entry => entry.Outage.Name);
        Assert.Equal(result.Contingencies.Enforced - 2, first["TOWER"].Contingencies.Enforced);
        Assert.InRange(first["PEAK"].Best.Generators.Sum(unit => unit.Pg), 180, 184);
        Assert.True(first["TOWN"] is { LostLoad: 80, CutsOffTooMuch: true, Secure: false, Best.Feasible: true });
        Assert.True(first["BLACKOUT"] is { LostLoad: 150, Secure: false, Best: null });
        Assert.Equal("BLACKOUT", FirstOutageWords.Ranked(result.First)[0].Outage.Name);
    }

    [Fact]
    public async Task What_a_first_outage_has_taken_is_not_used_and_is_not_taken_again()
    {
        const string listed = """
            CONTINGENCY BANK
              REMOVE SWSHUNT FROM BUS 5
            END
            CONTINGENCY PEAK
              INCREASE BUS 3 LOAD BY 30 MW
            END
            END
            """;
        const string yaml = """
            objectives: [movement]
            controls: {shunts: from-case}
            security: {file: tiny.con, response: automatic, first: {file: tiny.con}}
            """;

        var result = await Study.Load(TinyRaw.Study(scratch, yaml, con: listed)).SolveAsync();

        Assert.Equal([0, 1], result.First.Select(entry => entry.Best.Shunts.Count));
        Assert.Equal([1, 1], result.First.Select(entry => entry.Contingencies.Enforced));
    }

    [Fact]
    public async Task A_second_outage_closes_no_branch_to_a_bus_that_is_dead()
    {
        scratch.Write("transfer.con", """
            CONTINGENCY TRANSFER
              OPEN BRANCH FROM BUS 44 TO BUS 10 CKT 1
              CLOSE BRANCH FROM BUS 7 TO BUS 44 CKT 1
            END
            END
            """);

        var result = await SolveAsync("""
            edit: {branches: [{select: [3], status: 0}]}
            security: {file: transfer.con, branches: [1], response: automatic, first: {branches: [4]}}
            """);

        Assert.Equal((2, 1), (result.Contingencies.Enforced, result.First[0].Contingencies.Enforced));
        Assert.Equal(40, result.First[0].LostLoad);
    }

    /// <summary>Bus 4 is fed by a DC line alone, from bus 3 at the end of a spur.</summary>
    [Fact]
    public async Task An_island_that_is_left_unfed_is_lost()
    {
        const string network = """
            mpc.baseMVA = 100;
            mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 90 0 0 0 1 1 0 230 1 1.1 0.9;
              3 2 0 0 0 0 1 1 0 230 1 1.1 0.9; 4 2 5 0 0 0 1 1 0 230 1 1.1 0.9];
            mpc.gen = [1 95 0 900 -900 1 100 1 400 0];
            mpc.branch = [1 2 0 0.01 0 0 0 0 0 0 1; 1 2 0 0.01 0 0 0 0 0 0 1; 2 3 0 0.01 0 0 0 0 0 0 1];
            mpc.dcline = [3 4 1 5 5 0 0 1 1 0 50 -50 50 -50 50 0 0];
            """;
        string yaml = $"objectives: [movement]\nsecurity: {{{Priced}, first: {{branches: all}}}}";

        var result = await Study.Load(Tiny.Study(scratch, yaml, network)).SolveAsync();

        Assert.Equal([null, null, 5], result.First.Select(entry => entry.LostLoad));
        Assert.Equal(90, result.First[2].Best.Generators.Sum(unit => unit.Pg), 1e-3);
    }

    [Fact]
    public async Task A_job_that_goes_on_from_a_checkpoint_solves_only_the_rest_and_ends_on_the_same_answer()
    {
        var (local, job, whole) = await HalfDoneAsync();
        var format = new CheckpointFormat(local);
        var stored = format.ReadJob(format.WriteJob(job));
        var counter = new CountingHost(local);

        while (!stored.IsDone)
            await stored.RunEpochAsync(counter, seconds: 0, CancellationToken.None, CancellationToken.None);

        Assert.Equal(whole.First.Count - job.FirstOutages.Results.Length, counter.Searches);
        Assert.Equal(FirstOf(whole), FirstOf(await stored.FinishAsync(counter, seconds: 0, CancellationToken.None)));
    }

    [Fact]
    public async Task A_job_that_is_cut_short_says_which_are_done_and_claims_nothing_of_the_rest()
    {
        var (local, job, whole) = await HalfDoneAsync();

        var result = await job.FinishAsync(local, seconds: 0, new CancellationToken(canceled: true));

        Assert.Equal(whole.First.Skip(2).Select(entry => entry.Outage), result.FirstUnsolved);
        Assert.Equal((false, "cancelled"), (result.FirstSecure, result.Status));
        Assert.StartsWith("N-1-1 is NOT FINISHED: 2 of 5 first outages", FirstOutageWords.Verdict(result));
    }

    [Fact, FullSuite]
    public async Task The_command_ranks_them_and_the_checker_accepts_each()
    {
        string study = Tiny.Study(scratch, $"security: {{{Priced}, first: {{branches: all, generators: all}}}}");

        var run = await Command.OpfAsync("solve", study, "--out", scratch["out"]);

        Assert.Matches(@"N-1-1 is NOT SECURE after \d of 7 first outages", run.Output);
        Assert.Equal(8, File.ReadAllLines(scratch["out/tables/first.csv"]).Length);
        Assert.Contains("Every first outage, the worst first", File.ReadAllText(scratch["out/report.html"]));
        await Shared.AssertAcceptedAsync(study, scratch["out/result.json"]);
    }

    [Theory]
    [InlineData("{branches: [6]}", "study.yaml:5: branch row 6 is out of range")]
    [InlineData("{branches: [5]}", "study.yaml:5: branch 5 is out of service already")]
    [InlineData("{}", "study.yaml:5: 'first' has no outage")]
    [InlineData("{file: first.con}", "first.con:2: the first outage 'GONE' cannot be made")]
    public void One_that_is_not_there_is_refused_with_its_line(string first, string message)
    {
        scratch.Write("first.con", "CONTINGENCY GONE\nOPEN BRANCH FROM BUS 20 TO BUS 44 CKT 1\nEND\nEND\n");
        string study = Tiny.Study(
            scratch, $"edit: {{branches: [{{select: [5], status: 0}}]}}\nsecurity:\n  branches: all\n  first: {first}");

        Assert.Contains(message, Assert.Throws<InputException>(() => Study.Load(study)).Message);
    }

    private static double Total(Solution solution) => solution.Objectives.Values.Single() + solution.Penalty.Value;

    private static string FirstOf(SolveResult result) => JsonNode.Parse(result.ToJson())["first"].ToJsonString();

    private Task<SolveResult> SolveAsync(string yaml) => Study.Load(Tiny.Study(scratch, yaml)).SolveAsync();

    /// <summary>A job whose whole network and two first outages are done, and the result of one that ended.</summary>
    private async Task<(LocalEvaluator Local, Job Job, SolveResult Whole)> HalfDoneAsync()
    {
        var study = Study.Load(Tiny.Study(scratch, $"security: {{{Priced}, first: {{branches: all}}}}"));
        var local = LocalEvaluator.For(study.Problem);
        var (whole, checkpoints) = await Epochs.RunAsync(local);
        var format = new CheckpointFormat(local);
        var searched = checkpoints.Select(each => format.ReadJob(each.Searches)).First(job => job.Searches[0].IsDone);
        return (local, new Job(local, searched.Searches, [.. whole.First.Take(2)]), whole);
    }

    private sealed class CountingHost(LocalEvaluator local) : InProcessHost(local)
    {
        private int searches;

        public int Searches => searches;

        public override Task<Outcome> RunAsync(Work work, CancellationToken cancel)
        {
            Interlocked.Add(ref searches, work.IsSearch ? 1 : 0);
            return base.RunAsync(work, cancel);
        }
    }
}
