using OpfCluster.Opf;

namespace OpfCluster.Abstractions;

/// <summary>How silos and clients of different builds tell each other apart.</summary>
internal static class Protocol
{
    /// <summary>
    /// Of the job list's and the coordinator's interfaces. Silos of version 0 pass over the keys of a study that they
    /// do not know. Orleans sends no call to a silo of a lower version than the caller's, and moves a grain that it
    /// finds on one, provided that the method is one which that silo knows. Callers of a lower version are served.
    /// </summary>
    public const ushort Version = 1;

    /// <summary>No silo of version 0 has this in its name.</summary>
    private const char BuildMark = '#';

    /// <summary>A silo's name in the membership, by which the others know its build.</summary>
    public static string NameOfSilo(string host) => $"{host}{BuildMark}{ProductVersion.Full}";

    /// <summary>Null for a silo of version 0.</summary>
    public static string? BuildOfSilo(string? name) => name?.Split(BuildMark) is [_, .., var build] ? build : null;

    /// <summary>Of the builds that have an active silo, the one that came last. New jobs go to it.</summary>
    /// <param name="silos">The dead too, or a restart would make a build the latest.</param>
    /// <returns>Null if no silo of this version is active.</returns>
    public static string? LatestBuild(IEnumerable<(string? Build, SiloAddress Address, SiloStatus Status)> silos)
    {
        var present = silos
            .GroupBy(silo => silo.Build)
            .Where(build => build.Key is not null && build.Any(silo => silo.Status == SiloStatus.Active));

        // A silo's generation is the time of its start.
        return present.MaxBy(build => (build.Min(silo => silo.Address.Generation), build.Key))?.Key;
    }
}
