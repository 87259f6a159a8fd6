using OpfCluster.Client.Output;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Experiments;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Jobs.Checkpoints;
using OpfCluster.Opf.Solvers;
using OpfCluster.Opf.Strategies;
using OpfCluster.Reports.Results;

namespace OpfCluster.Tests.Opf;

/// <summary>A run claims only what it has earned.</summary>
public sealed class EarnedClaimTests : IDisposable
{
    private const string Priced =
        "security: {branches: all, response: automatic, ratingScale: 0.7, unsecurable: price}";

    private static readonly CancellationToken Stopped = new(canceled: true);

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public async Task A_solver_at_its_limit_of_steps_has_not_converged()
    {
        var problem = Study.Load(Tiny.Study(scratch, "security: {branches: [2], ratingScale: 5}")).Problem;
        var solve = await LocalSolves.FinishAsync(problem, LocalSolves.Start(problem), tolerance: 1e-2);

        var ended = await LocalSolves.StepAsync(problem, solve with { Iterations = 1000 }, tolerance: 1e-9);

        Assert.Equal((SolverStatus.Converged, SolverStatus.OutOfSteps), (solve.Status, ended.Status));
    }

    [Fact]
    public async Task A_front_with_such_a_point_is_not_optimal()
    {
        var local = LocalEvaluator.For(Study.Load(Tiny.Study(scratch, "objectives: [cost, loss]")).Problem);
        var job = new Job(local);
        var converged = await EpochLoop.RunAsync(job, new InProcessHost(local), CancellationToken.None);
        var front = job.Searches[0].Front;
        front[1] = front[1] with { Completion = Completion.OutOfSteps };

        var result = await job.FinishAsync(local, seconds: 1, CancellationToken.None);

        Assert.Equal(("optimal", "stalled"), (converged.Termination.Reason, result.Termination.Reason));
        Assert.Matches("for 1 of the front's .* limit of steps", result.Termination.Cause);
    }

    [Fact]
    public async Task Wherever_a_run_is_stopped_it_says_how_far_it_has_got_with_the_outages()
    {
        var local = LocalEvaluator.For(Study.Parse("case: demo:300\n" + Priced).Problem);
        var (finished, checkpoints) = await Epochs.RunAsync(local);
        var format = new CheckpointFormat(local);
        var stops = checkpoints.Select(checkpoint => format.ReadJob(checkpoint.Searches));

        SolveResult[] results =
        [
            await InProcessHost.SolveAsync(local, Stopped),
            .. await Task.WhenAll(stops.Select(job => job.FinishAsync(local, 1, Stopped))),
        ];

        Assert.Contains("would have to rise", Summary.Of(finished));
        Assert.Contains("has not yet worked on the outages", Summary.Of(results[0]));
        Assert.Contains("has not yet worked on the outages", ResultReport.ToHtml(results[0]));
        var unfinished = results.Where(result => Total(result) > 1.0001 * Total(finished)).ToArray();
        Assert.True(unfinished.Length > 1);
        foreach (string said in unfinished.Select(result => Summary.Of(result) + ResultReport.ToHtml(result)))
            Assert.DoesNotMatch("would have to rise|Without outages", said);

        static double? Total(SolveResult result) => result.Best.Objectives["cost"] + result.Best.Penalty;
    }

    [Fact]
    public async Task Scenarios_that_were_not_reached_are_not_infeasible_and_leave_no_expectation()
    {
        scratch.Write("t.csv", "load,probability\n0.4,0.5\n1.6,0.3\n9,0.2");

        var result = await Study.Load(Tiny.Study(scratch, "scenarios: {table: t.csv}")).SolveAsync(Stopped);

        Assert.Equal([false, true, false], result.Scenarios.Select(scenario => scenario.Unsolved));
        Assert.Equal((0.3, 0.2), (result.UnsolvedProbability, result.InfeasibleProbability));
        Assert.Empty(result.Expected);
        Assert.Contains("1 of 3 scenarios, with probability 0.3, are not solved yet", Summary.Of(result));
    }

    [Fact]
    public async Task An_early_stop_does_not_blame_the_network()
    {
        const string NeedsItsShunt = """
            edit: {buses: [{select: [7], qd: 1500}], branches: [{select: all, rateA: 0}]}
            controls: {shunts: [{buses: [7], min: 0, max: 1600, model: injection}]}
            """;
        var study = Study.Load(Tiny.Study(scratch, NeedsItsShunt));

        var stopped = await study.SolveAsync(Stopped);

        Assert.True((await study.SolveAsync()).Best.Feasible);
        Assert.Empty(stopped.Best.Objectives);
        Assert.DoesNotContain("not converge", Summary.Of(stopped) + stopped.ToJson());
    }

    [Fact]
    public void A_playbook_says_what_its_actions_leave_and_what_they_cause()
    {
        string yaml = """
            edit: {branches: [{select: [2], rateA: 80}, {select: [5], rateA: 20}]}
            security: {branches: [4], response: automatic, unsecurable: price, corrective: {ramp: 0.5}}
            """;
        double slackOutput = Study.Load(Tiny.Study(scratch)).Check().Generators[0].Pg;
        string solution = scratch.Write("s.json", $$"""
            {"generators": [{"row": 1, "pg": 115, "vg": 1.03}, {"row": 2, "pg": 60, "vg": 1.02}],
             "outages": [{"branch": 4, "actions": {"generators": [
               {"row": 1, "pg": {{slackOutput - 80}} }, {"row": 2, "pg": 140}]} }]}
            """);

        var checkedSetting = Study.Load(Tiny.Study(scratch, yaml)).Check(solution);

        var outage = checkedSetting.Outages[0];
        Assert.Equal((5, 2), (outage.Leaves.Single().Branch, outage.Causes.Single().Branch));
        string summary = string.Join('\n', PlaybookLines.Of(checkedSetting));
        Assert.Matches("caused by the actions: flow on branch 2.*left by the actions: flow on branch 5", summary);
        var findings = new Findings(new CheckResult(checkedSetting, new Contingencies(1, []), []));
        Assert.Contains(ResultTables.OfSetting, table => table.Of(findings).ToCsv().Contains("caused by the actions"));
    }

    [Theory]
    [InlineData("cost", @"penalty of [\d,.]+ \$/h")]
    [InlineData("loss", @"penalty of [\d,.]+( \(|\n)")]
    public async Task A_penalty_is_called_one_and_is_never_MW(string objective, string words)
    {
        string yaml = $"objectives: [{objective}]\n{Priced}";
        var local = LocalEvaluator.For(Study.Load(Tiny.Study(scratch, yaml)).Problem);
        var job = new Job(local);

        var result = await EpochLoop.RunAsync(job, new InProcessHost(local), CancellationToken.None);

        Assert.Matches(words, Summary.Of(result));
        Assert.Contains($"{objective} plus penalty", ResultReport.ToHtml(result));
        Assert.Contains("with penalty", ProgressDisplay.Describe(job.Progress(seconds: 1)));
        Assert.True(job.Course().IsPriced);
        double sum = result.Best.Objectives[objective] + result.Best.Penalty.Value;
        Assert.Equal(sum, RunRecord.Of(result, [objective]).Objective);
    }
}
