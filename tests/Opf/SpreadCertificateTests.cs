using System.Text.Json;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Jobs;

namespace OpfCluster.Tests.Opf;

/// <summary>A certificate's blocks of work, as they pass between silos.</summary>
public class SpreadCertificateTests
{
    private const string Network = "case: demo:60\ninterfaces: [{name: tie, branches: [2, -5, 7]}]\n";

    [Theory]
    [InlineData("response: automatic, unsecurable: price, generators: all, ratingScale: 0.6")]
    [InlineData("unsecurable: exclude, ratingScale: 0.8")]
    [InlineData("unsecurable: fail, ratingScale: 0.6")]
    public async Task Its_findings_are_the_same_however_they_are_cut_up_and_sent(string rules)
    {
        var study = Study.Parse($"{Network}security: {{branches: all, {rules}}}");
        var (local, certifier) = study.Given(null, null);

        var whole = await certifier.CertifyAsync(local);
        var joined = await certifier.CertifyAsync(local, new ProblemEvaluator(local.Problem, 0, new InPieces(local)));

        Assert.Contains(whole.Relaxed ?? whole.Broken, limit => limit.Outages.Count > 1);
        Assert.Equal(Json(whole), Json(joined));
    }

    [Theory]
    [InlineData("unsecurable: fail")]
    [InlineData("unsecurable: price, ratingScale: 0.85, corrective: {ramp: 0.1}")]
    public async Task So_are_the_limits_that_bind_and_their_prices(string rules)
    {
        var local = LocalEvaluator.For(Study.Parse($"{Network}security: {{branches: all, {rules}}}").Problem);
        var job = new Job(local);
        var whole = await EpochLoop.RunAsync(job, new InProcessHost(local), CancellationToken.None);

        var joined = await job.FinishAsync(new InPieces(local), seconds: 1, CancellationToken.None);

        Assert.Contains(whole.Best.Binding, limit => limit is { Outage: not null, ShadowPrice: > 0 });
        Assert.Equal(Json(whole.Best), Json(joined.Best));
    }

    private static string Json(Solution solution) => JsonSerializer.Serialize(solution, ResultJson.Default.Solution);

    /// <summary>Does each block a few outages at a time, with every message written out and read back.</summary>
    private sealed class InPieces(LocalEvaluator local) : IEvaluator
    {
        public Task<Outcome> RunAsync(Work work, CancellationToken cancel)
        {
            var audit = (AuditWork)work;
            var pieces = audit.Outages.Chunk(7).Select(some => PlainData.Copy<Work>(audit with { Outages = some }));
            var findings = pieces.Select(piece => (OutageFindings)PlainData.Copy(local.Run((FlowWork)piece, cancel)));
            return Task.FromResult<Outcome>(OutageFindings.Join(local.Problem, [.. findings]));
        }
    }
}
