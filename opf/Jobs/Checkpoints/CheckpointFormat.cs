using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Strategies;

namespace OpfCluster.Opf.Jobs.Checkpoints;

/// <summary>
/// Writes and reads the parts of one study's checkpoints. They pass through the records of <c>Records.cs</c>, so the
/// working classes may change freely. A release resumes its own checkpoints to the bit. From an earlier one's it keeps
/// all that was found and spent, and may take other steps from there.
/// </summary>
internal sealed class CheckpointFormat
{
    private readonly ProblemList problems;
    private readonly Format1Migration fromFormat1;
    private readonly SearchRecorder searches;
    private readonly IslandRecorder islands;

    public CheckpointFormat(LocalEvaluator local)
    {
        problems = local.Problems;
        var problem = local.Problem;
        var names = new StoredNames(problem);
        var solves = new SolveRecorder(names);
        fromFormat1 = new Format1Migration(problem, names);
        searches = new SearchRecorder(names, solves);
        islands = new IslandRecorder(problem, names, solves);
    }

    /// <summary>The same checkpoint in the current format, which is the only one that the other methods know.</summary>
    public Checkpoint Migrate(Checkpoint checkpoint) => checkpoint.Format switch
    {
        1 => fromFormat1.Migrate(new StoredPositions(problems, format: 1).ToSettings(checkpoint)),
        2 => new StoredPositions(problems, format: 2).ToSettings(checkpoint),
        Checkpoint.CurrentFormat => checkpoint,
        _ => throw new NotSupportedException($"A newer release wrote this checkpoint, in format {checkpoint.Format}."),
    };

    public byte[] WriteSearches(Strategy[] all) => PlainData.Write(Array.ConvertAll(all, searches.Record));

    public Strategy[] ReadSearches(byte[] stored) =>
        Array.ConvertAll(PlainData.Read<SearchRecord[]>(stored), searches.Restore);

    public byte[] WriteIsland(IslandState island) => PlainData.Write(islands.Record(island));

    public IslandState ReadIsland(byte[] stored) => islands.Restore(PlainData.Read<IslandRecord>(stored));
}
