using System.Reflection;

namespace OpfCluster.Opf;

internal static class ProductVersion
{
    /// <summary>From the latest git tag, with the commit after a plus sign.</summary>
    public static string Full { get; } =
        typeof(ProductVersion).Assembly
            .GetCustomAttribute<AssemblyInformationalVersionAttribute>()?.InformationalVersion
        ?? "unknown";
}
