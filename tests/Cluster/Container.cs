namespace OpfCluster.Tests.Cluster;

/// <summary>What a container is started with. The mounts map a path in the container to a folder here.</summary>
internal sealed record Container(
    string[] Arguments,
    Dictionary<string, string> Environment,
    Dictionary<string, string> Mounts);
