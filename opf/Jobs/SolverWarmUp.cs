using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Results;
using OpfCluster.Opf.Strategies;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Jobs;

/// <summary>
/// Compiling the solvers is most of a small study's search. So a tiny study of the same kind is solved on a spare core
/// while the host starts, and thrown away.
/// </summary>
internal static class SolverWarmUp
{
    /// <summary>The budget leaves room for a first refinement, and for none of the trials after it.</summary>
    private const string Plain = "case: demo:12\nsearch: {islands: 1, evaluations: 60}\n";
    private const string Steps = "controls: {taps: [{branches: [1], min: 0.9, max: 1.1, step: 0.01}]}\n";
    private const string Outages = "security: {branches: all}\n";
    private const string PricedOutages =
        "security: {branches: all, generators: all, response: automatic, ratingScale: 0.7, unsecurable: price}\n";

    /// <param name="like">The study that is about to be solved.</param>
    /// <param name="present">
    /// Does with the tiny study's result what will be done with the real one, and shows nothing.
    /// </param>
    public static void Start(OpfProblem like, Action<SolveResult> present)
    {
        if (like.Study.Search.Algorithm != SearchSpec.Auto || Environment.ProcessorCount == 1)
            return;
        bool hasSteps = Array.Exists(like.Controls.Searched, control => control.Steps > 0);
        string outages = like.HasPrices ? PricedOutages : Outages;
        string study = Plain + (hasSteps ? Steps : "") + (like.Outages.Length > 0 ? outages : "");

        // The host's start needs the thread pool, so this stays off it.
        Task.Factory.StartNew(RunAsync, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

        async Task RunAsync()
        {
            var local = LocalEvaluator.For(new OpfProblem(StudyReader.Parse(study, "warm-up.yaml")));
            if (await EpochLoop.RunAsync(new Job(local), new InlineHost(local), CancellationToken.None) is { } result)
                present(result);
        }
    }

    /// <summary>Does everything on the calling thread.</summary>
    private sealed class InlineHost(LocalEvaluator local) : InProcessHost(local)
    {
        public override Task<Outcome> RunAsync(Work work, CancellationToken cancel) => work.RunAsync(Local, cancel);

        public override Task<Report> AdvanceAsync(int island, Order order) =>
            Islands[island].AdvanceAsync(order, Local, this, runsAhead: false, CancellationToken.None);
    }
}
