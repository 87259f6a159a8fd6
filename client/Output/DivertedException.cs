namespace OpfCluster.Client.Output;

/// <summary>A run's files could not take their place, and are whole in another folder.</summary>
internal sealed class DivertedException(string folder, Exception cause)
    : IOException($"the new files are in {folder}, since they could not take their place: {cause.Message}", cause);
