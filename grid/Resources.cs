namespace OpfCluster.Grid;

/// <summary>The files that are built into the assemblies.</summary>
internal static class Resources
{
    /// <summary>A file of the assembly that holds <paramref name="owner"/>.</summary>
    public static string Text(Type owner, string name)
    {
        using var text = new StreamReader(owner.Assembly.GetManifestResourceStream(name)!);
        return text.ReadToEnd();
    }
}
