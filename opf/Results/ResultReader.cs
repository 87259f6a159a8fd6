using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using OpfCluster.Opf.Input;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Results;

/// <summary>What a file holds of a setting and its outages.</summary>
/// <param name="Check">The setting, or for a search its best.</param>
/// <param name="Study">What it was held against.</param>
/// <param name="Result">Null for a check.</param>
internal sealed record StoredRun(CheckResult Check, StudySource Study, SolveResult? Result);

/// <summary>
/// Reads a stored result or check, and makes sure that it is whole, so that no user of it need doubt it.
/// </summary>
internal sealed class ResultReader(JsonFile file)
{
    public static SolveResult Load(string path)
    {
        using var file = new JsonFile(path);
        return new ResultReader(file).ReadResult(path);
    }

    /// <summary>A <c>result.json</c>, a <c>check.json</c>, or what <c>--json</c> printed of either.</summary>
    public static StoredRun LoadRun(string path)
    {
        using var file = new JsonFile(path);
        var reader = new ResultReader(file);
        if (JsonFile.Member(file.Root, "formatVersion") is not null)
        {
            var result = reader.ReadResult(path);
            return new StoredRun(CheckResult.OfBest(result), result.Study, result);
        }
        if (JsonFile.Member(file.Root, "secure") is null)
            throw new Origin(path).Error("this is not a result or a check: it has no formatVersion or verdict");

        var (_, contingencies, warnings, study, _) = reader.Read(ResultJson.Default.StoredCheck);
        var check = new CheckResult(reader.Read(ResultJson.Default.Solution), contingencies, warnings);
        return new StoredRun(check, study ?? new StudySource(Path.GetFileName(path), "not stated", null, []), null);
    }

    private SolveResult ReadResult(string path)
    {
        RequireKnownFormat(path);
        var result = Read(ResultJson.Default.SolveResult);
        bool isFrontFeasible = (result.Front ?? []).All(point => point.Feasible);
        if (!HasSameObjectivesThroughout(result) || !isFrontFeasible)
        {
            throw new Origin(path).Error(
                "this result is damaged: its settings do not all have the same objectives, "
                + "or a point of its front is not feasible");
        }
        return result;
    }

    /// <summary>Only an infeasible setting may have no objectives, as when its power flow does not converge.</summary>
    private static bool HasSameObjectivesThroughout(SolveResult result)
    {
        var ofScenarios = (result.Scenarios ?? []).Select(scenario => scenario.Best);
        Solution[] solutions = [result.Best, .. result.Front ?? [], .. ofScenarios];
        int names = solutions.SelectMany(solution => solution.Objectives.Keys).Distinct().Count();
        return solutions.All(solution =>
            solution.Objectives.Count == 0 ? !solution.Feasible : solution.Objectives.Count == names);
    }

    private void RequireKnownFormat(string path)
    {
        if (JsonFile.Member(file.Root, "formatVersion") is not { ValueKind: JsonValueKind.Number } version)
            throw new Origin(path).Error("this is not a result.json: it has no formatVersion");
        if (version.GetDouble() > SolveResult.CurrentFormat)
        {
            throw file.Error(
                version,
                $"a newer release wrote this in format {version}, "
                + $"and this one reads up to format {SolveResult.CurrentFormat}");
        }
    }

    private T Read<T>(JsonTypeInfo<T> type)
    {
        RequireWhole(file.Root, type);
        try
        {
            return file.Root.Deserialize(type)!;
        }
        catch (JsonException error)
        {
            // The serialiser counts lines from the start of the root.
            var root = file.OriginOf(file.Root);
            var origin = root with { Line = root.Line + (int)(error.LineNumber ?? 0) };
            throw origin.Error($"this result is damaged at {error.Path}");
        }
    }

    /// <summary>
    /// The serialiser would let a missing member, or a null in a list, pass for a value that cannot be null.
    /// </summary>
    private void RequireWhole(JsonElement element, JsonTypeInfo type)
    {
        switch (element.ValueKind)
        {
            case JsonValueKind.Null when !type.Type.IsValueType:
                throw file.Error(element, "this result is damaged: a value is null");
            case JsonValueKind.Array when type.ElementType is { IsValueType: false }:
                foreach (var item in element.EnumerateArray())
                    RequireWhole(item, type.Options.GetTypeInfo(type.ElementType));
                break;
            case JsonValueKind.Object:
                RequireMembers(element, type);
                break;
        }
    }

    private void RequireMembers(JsonElement element, JsonTypeInfo type)
    {
        foreach (var member in type.Properties.Where(member => !member.PropertyType.IsValueType))
        {
            if (element.TryGetProperty(member.Name, out var value) && value.ValueKind != JsonValueKind.Null)
                RequireWhole(value, type.Options.GetTypeInfo(member.PropertyType));
            else if (!member.IsGetNullable)
                throw file.Error(element, $"this result is damaged: '{member.Name}' is missing");
        }
    }
}
