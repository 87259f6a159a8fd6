using System.Text.Json;
using OpfCluster.Grid.Cases;

namespace OpfCluster.Opf.Results;

/// <summary>Reads a stored <c>result.json</c>.</summary>
internal static class ResultReader
{
    public static SolveResult Load(string path)
    {
        using var document = SolutionReader.ParseJson(InputFile.ReadText(path, SolutionReader.LargestFile), path);
        var origin = new Origin(path);
        if (document.RootElement.ValueKind != JsonValueKind.Object || !document.RootElement.TryGetProperty("formatVersion", out var version) || version.ValueKind != JsonValueKind.Number)
            throw origin.Error("this is not a result.json: it has no formatVersion");
        if (version.GetDouble() > SolveResult.CurrentFormat)
            throw origin.Error($"a newer release wrote this in format {version}, and this one reads up to format {SolveResult.CurrentFormat}");
        try
        {
            return document.Deserialize(ResultJson.Default.SolveResult)!;
        }
        catch (JsonException error)
        {
            throw (origin with { Line = (int)(error.LineNumber ?? -1) + 1 }).Error($"this result is damaged at {error.Path}");
        }
    }
}
