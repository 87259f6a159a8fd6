using System.Text.Json;
using System.Text.Json.Nodes;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Jobs.Checkpoints;
using OpfCluster.Opf.Strategies;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Tests.Compatibility;

/// <summary>
/// A study and its checkpoint as one JSON object: <c>Study</c>, <c>Searches</c>, <c>Islands</c> and, from format 2 on,
/// <c>Format</c>. A test may edit the JSON before it restores the job.
/// </summary>
internal sealed class CheckpointSample
{
    public CheckpointSample(string name) : this(JsonNode.Parse(File.ReadAllText(Released.PathOf(name))))
    {
    }

    public CheckpointSample(JsonNode json)
    {
        Json = json;
        Spec = PlainData.ReadWhole<StudySpec>(Bytes(Json["Study"]));
        Local = LocalEvaluator.For(new OpfProblem(Spec));
    }

    public JsonNode Json { get; }
    public StudySpec Spec { get; }
    public LocalEvaluator Local { get; }
    public int FormatNumber => (int?)Json["Format"] ?? 1;

    public (Job Job, IslandState[] Islands) Restore()
    {
        byte[][] islands = [.. Json["Islands"].AsArray().Select(Bytes)];
        var stored = new Checkpoint(Seconds: 0, Bytes(Json["Searches"]), islands, FormatNumber);

        var format = new CheckpointFormat(Local);
        var current = format.Migrate(stored);
        var job = format.ReadJob(current.Searches);
        return (job, Array.ConvertAll(current.Islands, format.ReadIsland));
    }

    /// <param name="skipped">The random numbers that each swarm passes over, to make another run of it.</param>
    public Task<SolveResult> ResumeAsync(int skipped = 0)
    {
        var (job, islands) = Restore();
        foreach (var island in islands)
            island.Swarm?.Random.Point(skipped);
        Assert.False(job.IsDone);
        return EpochLoop.RunAsync(job, new InProcessHost(Local, islands), CancellationToken.None);
    }

    private static byte[] Bytes(JsonNode node) => JsonSerializer.SerializeToUtf8Bytes(node);
}
