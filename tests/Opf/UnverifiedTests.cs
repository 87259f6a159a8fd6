using OpfCluster.Client;
using OpfCluster.Client.Output;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Jobs;
using OpfCluster.Reports.Results;

namespace OpfCluster.Tests.Opf;

/// <summary>Runs whose certificate is given up, and the deadlines that decide it.</summary>
public sealed class UnverifiedTests : IDisposable
{
    private const string EveryOutage = "security: {branches: all, response: automatic, unsecurable: price}";

    private static readonly CancellationToken Passed = new(canceled: true);
    private static readonly Lazy<OpfCluster.Opf.Formulation.OpfProblem> Large =
        new(() => Study.Parse($"case: demo:2500\n{EveryOutage}\nsearch: {{timeLimit: 100}}").Problem);

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData(false, "unverified", 3)]
    [InlineData(true, "cancelled", 130)]
    public async Task A_setting_without_a_certificate_is_written_and_called_nothing_but_unverified(
        bool isInterrupted, string status, int exitCode)
    {
        var study = Study.Parse($"case: demo:40\n{EveryOutage}\nsearch: {{timeLimit: 600}}");
        var local = LocalEvaluator.For(study.Problem);
        var job = new Job(local);
        var certified = await EpochLoop.RunAsync(job, new InProcessHost(local), CancellationToken.None);

        var result = await job.FinishAsync(local, seconds: 1, new CancellationToken(isInterrupted), giveUp: Passed);

        Assert.Equal((status, exitCode, false), (result.Status, ExitCode.Of(result), result.Secure));
        Assert.True(result.Best is { Unverified: true, Feasible: false, Penalty: null, Outages.Count: 0 });
        Assert.Equal("cut-short", result.Termination.Reason);
        Assert.Contains("UNVERIFIED", Summary.Of(result));
        Assert.Contains("opfcluster check", Summary.Of(result));
        Assert.Contains("Unverified", ResultReport.ToHtml(result));
        Assert.DoesNotMatch("(?i)feasible|enforced", Summary.Of(result));

        var later = study.Check(scratch.Write("result.json", result.ToJson()));
        Assert.True(later.Feasible);
        Assert.Equal(certified.Best.Objectives["cost"], later.Objectives["cost"], 1e-3);
        Assert.Equal(certified.Best.Outages.Count, later.Outages.Count);
    }

    [Fact]
    public async Task A_time_limit_stops_the_search_first_and_the_certificate_within_a_tenth_more()
    {
        var host = new Clocked(LocalEvaluator.For(Large.Value));
        await using var deadlines = new Deadlines(new Job(host.Evaluated), host, CancellationToken.None);

        Assert.Equal((false, false), At(89, host, deadlines));
        Assert.Equal((true, false), At(90, host, deadlines));
        Assert.Equal((true, false), At(109, host, deadlines));
        Assert.Equal((true, true), At(111, host, deadlines));
    }

    [Fact]
    public async Task An_interrupt_leaves_the_certificate_about_three_seconds()
    {
        var host = new Clocked(LocalEvaluator.For(Large.Value)) { Now = 10 };
        await using var deadlines = new Deadlines(new Job(host.Evaluated), host, Passed);

        Assert.Equal((true, false), At(10, host, deadlines));
        Assert.Equal((true, false), At(13, host, deadlines));
        Assert.Equal((true, true), At(13.5, host, deadlines));
    }

    [Theory]
    [InlineData(1_000, false)]
    [InlineData(1_000_000, true)]
    public async Task So_many_violations_that_an_interrupted_run_could_not_write_them_end_it_too(int count, bool ends)
    {
        var findings = OutageFindings.For(Large.Value, outages: 0);
        findings.Relaxed.ByLimit[default] = new(default, null, [.. new PassedLimits.Pass[count]]);
        var host = new Clocked(LocalEvaluator.For(Large.Value)) { Answer = findings };
        await using var deadlines = new Deadlines(new Job(host.Evaluated), host, Passed);

        await deadlines.Evaluator.RunAsync(new AuditWork(null, []), deadlines.GiveUp);

        Assert.Equal(ends, deadlines.GiveUp.IsCancellationRequested);
    }

    [Fact]
    public async Task A_small_study_is_certified_however_late_it_is()
    {
        var host = new Clocked(LocalEvaluator.For(Study.Parse($"case: demo:40\n{EveryOutage}").Problem));
        await using var deadlines = new Deadlines(new Job(host.Evaluated), host, Passed);

        Assert.Equal((true, false), At(0, host, deadlines));
        Assert.Equal((true, false), At(1000, host, deadlines));
    }

    [Fact]
    public void Progress_names_the_oldest_phase_and_claims_nothing_of_a_setting_that_has_faced_no_outage()
    {
        var activity = new Activity();
        var progress = new Progress(1, 9, 9, 2, null, 5, Violation: 0, 0, 0) { IsUnverified = true };
        using (activity.Begin("solving outages", () => 0.25))
        using (activity.Begin("judging candidates", () => 0.5))
            progress = progress with { Phase = activity.Current };

        Assert.Null(activity.Current);
        Assert.EndsWith("best 5, unverified  9 evaluations; solving outages: 25%", ProgressDisplay.Describe(progress));
    }

    private static (bool Stops, bool GivesUp) At(double seconds, Clocked host, Deadlines deadlines)
    {
        host.Now = seconds;
        deadlines.Check();
        return (deadlines.Stop.IsCancellationRequested, deadlines.GiveUp.IsCancellationRequested);
    }

    /// <summary>A host whose time is what the test says.</summary>
    private sealed class Clocked(LocalEvaluator local) : InProcessHost(local), IJobHost
    {
        public double Now { get; set; }
        public LocalEvaluator Evaluated => Local;
        public Outcome Answer { get; init; }

        double IJobHost.Seconds => Now;

        public override Task<Outcome> RunAsync(Work work, CancellationToken cancel) => Task.FromResult(Answer);
    }
}
