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
    private readonly LocalEvaluator local;
    private readonly Format1Migration fromFormat1;
    private readonly SearchRecorder searches;
    private readonly IslandRecorder islands;

    public CheckpointFormat(LocalEvaluator local)
    {
        this.local = local;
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
        1 => fromFormat1.Migrate(new StoredPositions(local.Problems, format: 1).ToSettings(checkpoint)),
        2 => new StoredPositions(local.Problems, format: 2).ToSettings(checkpoint),
        Checkpoint.CurrentFormat => checkpoint,
        _ => throw new NotSupportedException($"A newer release wrote this checkpoint, in format {checkpoint.Format}."),
    };

    /// <summary>The coordinator's part.</summary>
    public byte[] WriteJob(Job job)
    {
        var records = Array.ConvertAll(job.Searches, searches.Record);
        if (job.FirstOutages.Results is { Length: > 0 } first)
            records[0] = records[0] with { First = first };
        return PlainData.Write(records);
    }

    public Job ReadJob(byte[] stored)
    {
        var records = PlainData.Read<SearchRecord[]>(stored);
        return new Job(local, Array.ConvertAll(records, searches.Restore), records[0].First);
    }

    public byte[] WriteIsland(IslandState island) => PlainData.Write(islands.Record(island));

    public IslandState ReadIsland(byte[] stored) => islands.Restore(PlainData.Read<IslandRecord>(stored));
}
