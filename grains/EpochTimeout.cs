namespace OpfCluster.Grains;

/// <summary>How long an epoch may take before one of its messages is taken for lost. In one process none is.</summary>
internal sealed class EpochTimeout(bool isClustered)
{
    /// <summary>Epochs of one job differ by far less than this factor.</summary>
    private const int LongestEpochs = 10;

    /// <summary>At first, time for a silo to fetch and analyse a large study.</summary>
    public TimeSpan Value { get; private set; } = isClustered ? TimeSpan.FromSeconds(20) : Timeout.InfiniteTimeSpan;

    public void Follow(TimeSpan epoch)
    {
        if (isClustered && LongestEpochs * epoch > Value)
            Value = LongestEpochs * epoch;
    }

    /// <summary>After it has run out, since the epoch may only have been a long one.</summary>
    public void Double()
    {
        if (isClustered)
            Value *= 2;
    }
}
