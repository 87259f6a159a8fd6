using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Jobs.Checkpoints;
using OpfCluster.Opf.Results;
using OpfCluster.Opf.Strategies;

namespace OpfCluster.Opf.Jobs;

/// <summary>
/// Hosts one epoch in this process, with every message written out and read back as between silos, and then leaves the
/// job at a checkpoint. A silo warms up on it, and tests hold a job's way through a cluster against the plain one.
/// </summary>
internal sealed class OneEpochHost(LocalEvaluator local, IslandState[]? restored) : InProcessHost(local, restored)
{
    protected override bool IslandsRunAhead => false;

    /// <summary>Gives the result if this epoch was the last, and otherwise the checkpoint after it.</summary>
    public static async Task<(SolveResult? Result, Checkpoint? Next)> RunAsync(LocalEvaluator local, Checkpoint? from)
    {
        var format = new CheckpointFormat(local);
        var start = from is null ? null : format.Migrate(from);
        var job = start is null ? new Job(local) : format.ReadJob(start.Searches);
        var host = new OneEpochHost(local, start?.Islands.Select(format.ReadIsland).ToArray());

        var result = await EpochLoop.RunAsync(job, host, CancellationToken.None);
        if (result is not null)
            return (result, null);
        byte[][] islands = Array.ConvertAll(host.Islands, format.WriteIsland);
        return (null, Checkpoint.Of(host.Seconds, format.WriteJob(job), islands));
    }

    public override async Task<Report> AdvanceAsync(int island, Order order) =>
        PlainData.Copy(await base.AdvanceAsync(island, PlainData.Copy(order)));

    public override Task<bool> ContinuesAsync() => Task.FromResult(false);

    public override async Task<Outcome> RunAsync(Work work, CancellationToken cancel)
    {
        var sent = PlainData.Copy(work);
        var running = work.IsSearch ? Local.RunAsync(sent, cancel) : sent.RunAsync(Local, CancellationToken.None);
        return PlainData.Copy(await running);
    }
}
