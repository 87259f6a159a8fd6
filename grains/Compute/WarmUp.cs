using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Strategies;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Grains.Compute;

/// <summary>
/// An epoch of a tiny study, with every message written out and read back. A new silo spends seconds compiling that code, and
/// would hold up every job that it joined meanwhile, so it does this before it calls itself ready.
/// </summary>
internal sealed class WarmUp(LocalEvaluator workshop) : IEvaluator
{
    public static async Task RunAsync()
    {
        var study = StudyReader.Parse("case: demo:12\nsecurity: {branches: all}\nsearch: {algorithm: hc-deepso, islands: 1, population: 8}", "warmUp.yaml");
        var workshop = LocalEvaluator.For(new OpfProblem(Copy(study)));
        var (job, island, evaluator) = (new Job(workshop), new IslandState(), new WarmUp(workshop));
        await job.RunEpochAsync(async (_, order) => Copy(await island.AdvanceAsync(Copy(order), workshop, evaluator, CancellationToken.None)), evaluator, 0);
        Copy(new Stored<JobRecord> { Content = new(Guid.Empty, new JobStatus(JobPhase.Running, job.Progress(0)), new Checkpoint(0, PlainData.Write(job.Searches), [PlainData.Write(island)])) });
        Copy(job.Finish(0, cancelled: false));
    }

    public Task<Outcome> RunAsync(Work work) => Task.FromResult(Copy(new Done(workshop.Run(Copy(work)), 0, 1)).Outcome);

    private static T Copy<T>(T value) => PlainData.Read<T>(PlainData.Write(value));
}
