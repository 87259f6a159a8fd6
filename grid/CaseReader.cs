using System.Security.Cryptography;
using OpfCluster.Grid.Cases;
using OpfCluster.Grid.Cases.Matpower;
using OpfCluster.Grid.Cases.Matpower.Matlab;
using OpfCluster.Grid.Cases.Psse;
using OpfCluster.Grid.Demo;

namespace OpfCluster.Grid;

/// <summary>Reads networks from MATPOWER and PSS/E files, and from the named cases.</summary>
public static class CaseReader
{
    /// <summary>Reads a file, <c>matpower:NAME</c>, <c>pglib:NAME</c> or <c>demo:N</c>.</summary>
    /// <exception cref="InputException">The case is missing or faulty.</exception>
    public static Network Read(string name) => Read(name, "", default).Network;

    /// <summary>Reads the text of a <c>.m</c> case. Errors name <paramref name="file"/>.</summary>
    public static Network Parse(string text, string file = "case")
    {
        var variables = CaseScript.Run(text.ReplaceLineEndings("\n"), file);
        return CaseTables.ToNetwork(variables, file);
    }

    internal static bool IsNamed(string name) =>
        name.ToLowerInvariant().Split(':') is ["matpower" or "pglib" or "demo", _];

    /// <summary>
    /// A case named at <paramref name="origin"/>, with paths taken from <paramref name="folder"/>, and the SHA-256 of
    /// its file.
    /// </summary>
    internal static (Network Network, string? Sha256) Read(string name, string folder, Origin origin)
    {
        if (name.ToLowerInvariant().Split(':') is ["demo", var size])
            return (CreateDemo(name, size, origin), null);

        string path = IsNamed(name) ? CaseLibrary.FromEnvironment().Locate(name, origin) : Path.Combine(folder, name);
        if (origin.File is not null && !Path.Exists(path))
            throw origin.Error($"the case file {path} does not exist");

        byte[] bytes = InputFile.ReadBytes(path, CaseLibrary.LargestFile);
        return (StatcomSettings.Settle(ReadFile(bytes, path)), Convert.ToHexStringLower(SHA256.HashData(bytes)));
    }

    /// <summary>The one place that tells formats apart. MATPOWER's may have any extension that is no other's.</summary>
    private static Network ReadFile(byte[] bytes, string path) => Path.GetExtension(path).ToLowerInvariant() switch
    {
        _ when MatFile.HasHeader(bytes) => CaseTables.ToNetwork(MatFile.Read(bytes, path), path),
        ".raw" => RawCase.Read(bytes, path, text => new RawText(text, path)),
        ".rawx" => RawCase.Read(bytes, path, text => new RawxText(text.Replace('\u00a0', ' '), path)),
        _ when OtherFormats.Refusal(bytes, path) is { } refusal => throw new Origin(path).Error(refusal),
        _ => CaseTables.ToNetwork(CaseScript.Run(InputFile.Decode(bytes, path), path), path),
    };

    private static Network CreateDemo(string name, string size, Origin origin)
    {
        if (int.TryParse(size, out int buses) && buses is >= DemoNetwork.FewestBuses and <= DemoNetwork.MostBuses)
            return DemoNetwork.Create(buses);

        string range = $"from {DemoNetwork.FewestBuses} to {DemoNetwork.MostBuses}";
        throw origin.Error($"'{name}' needs a number of buses {range}, as in demo:300");
    }
}
