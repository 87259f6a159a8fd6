namespace OpfCluster.Opf.Jobs.Checkpoints;

/// <summary>A job between two epochs. Its parts are written apart, as each island writes and reads its own.</summary>
/// <param name="Seconds">The time that the job has had.</param>
/// <param name="Searches">The coordinator's state.</param>
/// <param name="Islands">Each island's state.</param>
/// <param name="Format">The format of those parts. Format 1 did not state it.</param>
internal sealed record Checkpoint(double Seconds, byte[] Searches, byte[][] Islands, int Format = 1)
{
    public const int CurrentFormat = 3;

    public static Checkpoint Of(double seconds, byte[] searches, byte[][] islands) =>
        new(seconds, searches, islands, CurrentFormat);

    public long Bytes() => Searches.Length + Islands.Sum(state => (long)state.Length);
}
