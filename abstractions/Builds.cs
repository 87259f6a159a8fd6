using OpfCluster.Opf;

namespace OpfCluster.Abstractions;

/// <summary>How silos and clients tell the builds in a cluster apart.</summary>
internal static class Builds
{
    private const char BuildMark = '#';

    /// <summary>A silo's name in the membership, by which the others know its build.</summary>
    public static string NameOfSilo(string host) => $"{host}{BuildMark}{ProductVersion.Full}";

    public static string OfSilo(string? name) => name?.Split(BuildMark)[^1] ?? "";

    /// <summary>Of the builds that have an active silo, the one that came last. New jobs go to it.</summary>
    /// <param name="silos">The dead too, or a restart would make a build the latest.</param>
    /// <returns>Null if no silo is active.</returns>
    public static string? Latest(IEnumerable<(string Build, SiloAddress Address, SiloStatus Status)> silos)
    {
        var present = silos
            .GroupBy(silo => silo.Build)
            .Where(build => build.Any(silo => silo.Status == SiloStatus.Active));

        // A silo's generation is the time of its start.
        return present.MaxBy(build => (build.Min(silo => silo.Address.Generation), build.Key))?.Key;
    }
}
