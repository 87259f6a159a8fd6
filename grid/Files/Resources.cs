using System.Text;

namespace OpfCluster.Grid.Files;

/// <summary>The files that are built into the assemblies.</summary>
internal static class Resources
{
    /// <summary>A file of the assembly that holds <paramref name="owner"/>.</summary>
    public static string Text(Type owner, string name)
    {
        using var stream = owner.Assembly.GetManifestResourceStream(name)!;
        var bytes = new byte[stream.Length];
        stream.ReadExactly(bytes);
        return Encoding.UTF8.GetString(bytes);
    }
}
