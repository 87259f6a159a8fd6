namespace OpfCluster.Search;

/// <summary>Positions that an optimiser asks about. They are clipped to the unit cube, in place.</summary>
public sealed class Batch
{
    public Batch(IEnumerable<double[]> positions)
    {
        Positions = [.. positions];
        foreach (double[] position in Positions)
        {
            for (int j = 0; j < position.Length; j++)
                position[j] = Clip(position[j]);
        }
    }

    public IReadOnlyList<double[]> Positions { get; }

    /// <summary>The positions with their verdicts, in the same order.</summary>
    public IReadOnlyList<Candidate> Judged { get; internal set; } = [];

    /// <summary>NaN becomes 0, where <see cref="Math.Clamp(double, double, double)"/> would let it through.</summary>
    private static double Clip(double coordinate) => coordinate switch
    {
        > 1 => 1,
        > 0 => coordinate,
        _ => 0,
    };
}
