namespace OpfCluster.Tests.Support;

/// <summary>Cluster tests fill the machine, so they run one at a time, and alone.</summary>
[CollectionDefinition("Cluster", DisableParallelization = true)]
public sealed class ClusterTests;
