using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Results;

/// <summary>Reads a stored <c>result.json</c>, and makes sure that it is whole, so that no user of it need doubt it.</summary>
internal sealed class ResultReader(JsonFile file)
{
    public static SolveResult Load(string path)
    {
        using var file = new JsonFile(path);
        if (JsonFile.Member(file.Root, "formatVersion") is not { ValueKind: JsonValueKind.Number } version)
            throw new Origin(path).Error("this is not a result.json: it has no formatVersion");
        if (version.GetDouble() > SolveResult.CurrentFormat)
            throw file.Error(version, $"a newer release wrote this in format {version}, and this one reads up to format {SolveResult.CurrentFormat}");
        return new ResultReader(file).Read();
    }

    private SolveResult Read()
    {
        RequireMembers(file.Root, ResultJson.Default.SolveResult);
        SolveResult result;
        try
        {
            result = file.Root.Deserialize(ResultJson.Default.SolveResult)!;
        }
        catch (JsonException error)
        {
            throw (file.OriginOf(file.Root) with { Line = file.OriginOf(file.Root).Line + (int)(error.LineNumber ?? 0) })
                .Error($"this result is damaged at {error.Path}");
        }
        Solution[] solutions = [result.Best, .. result.Front ?? [], .. (result.Scenarios ?? []).Select(scenario => scenario.Best)];
        string[] names = [.. solutions.SelectMany(solution => solution.Objectives.Keys).Distinct()];
        if (solutions.Any(solution => (solution.Feasible || solution.Objectives.Count > 0) && solution.Objectives.Count != Math.Max(1, names.Length))
            || result.Front?.Any(point => !point.Feasible) == true)
        {
            throw (file.OriginOf(file.Root) with { Line = 0 })
                .Error("this result is damaged: its settings do not all have the same objectives, or a point of its front is not feasible");
        }
        return result;
    }

    /// <summary>The serialiser would let a missing member, or a null in a list, pass for a value that cannot be null.</summary>
    private void RequireMembers(JsonElement element, JsonTypeInfo type)
    {
        if (element.ValueKind == JsonValueKind.Null && !type.Type.IsValueType)
            throw file.Error(element, "this result is damaged: a value is null");
        if (element.ValueKind == JsonValueKind.Array && type.ElementType is { IsValueType: false } items)
        {
            foreach (var item in element.EnumerateArray())
                RequireMembers(item, type.Options.GetTypeInfo(items));
        }
        foreach (var member in element.ValueKind == JsonValueKind.Object ? type.Properties.Where(member => !member.PropertyType.IsValueType) : [])
        {
            if (element.TryGetProperty(member.Name, out var value) && value.ValueKind != JsonValueKind.Null)
                RequireMembers(value, type.Options.GetTypeInfo(member.PropertyType));
            else if (!member.IsGetNullable)
                throw file.Error(element, $"this result is damaged: '{member.Name}' is missing");
        }
    }
}
