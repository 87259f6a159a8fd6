namespace OpfCluster.Grid.Cases;

/// <summary>
/// Names the formats that users may bring and that are not read, so that they get more than a syntax error.
/// </summary>
internal static class OtherFormats
{
    private const string SaveAgain = "Load it in MATLAB or Octave, and write it with save('case.mat', 'mpc', '-v7')";

    private static ReadOnlySpan<byte> Hdf5Signature => [0x89, (byte)'H', (byte)'D', (byte)'F'];

    /// <summary>Null unless the file is known to be of another format.</summary>
    public static string? Refusal(byte[] bytes, string path)
    {
        if (bytes.AsSpan().StartsWith("MATLAB 7.3"u8) || bytes.AsSpan().StartsWith(Hdf5Signature))
            return $"this is a version 7.3 MAT-file (HDF5), which is not read. {SaveAgain}";

        return Path.GetExtension(path).ToLowerInvariant() switch
        {
            ".mat" => $"this is not a level 5 MAT-file: it may be level 4, or Octave's own format. {SaveAgain}",
            ".yaml" or ".yml" => "this is a study, and a case is needed here: "
                + "a .m, .mat, .raw or .rawx file, or a name such as demo:30",
            var extension when FormatOf(extension) is { } format =>
                $"{format} files are not read: give a MATPOWER case (.m, .mat) or a PSS/E one (.raw, .rawx)",
            _ => null,
        };
    }

    private static string? FormatOf(string extension) => extension switch
    {
        ".sav" => "PSS/E's binary",
        ".epc" => "PSLF",
        ".pwb" or ".aux" => "PowerWorld",
        ".pfd" or ".dgs" => "PowerFactory",
        ".dss" => "OpenDSS",
        ".cdf" or ".cf" => "IEEE Common Data Format",
        ".uct" => "UCTE-DEF",
        ".xml" or ".rdf" or ".xiidm" => "XML (CIM or IIDM)",
        ".json" => "JSON (pandapower or PowerModels)",
        ".csv" or ".xls" or ".xlsx" => "spreadsheet",
        ".zip" or ".gz" => "compressed",
        _ => null,
    };
}
