using System.Text.Json;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Results;

/// <summary>What <c>check --json</c> and <c>check.json</c> hold beside the members of the solution.</summary>
/// <param name="Secure">The verdict.</param>
/// <param name="Contingencies">As in a result.</param>
/// <param name="Warnings">As in a result.</param>
/// <param name="Study">Null where an earlier release wrote it.</param>
/// <param name="Score">Null unless the study is a scenario of the competition.</param>
internal sealed record StoredCheck(
    bool Secure, Contingencies Contingencies, IReadOnlyList<string> Warnings, StudySource? Study, double? Score)
{
    public static void Write(Stream file, CheckResult check, StudySource study)
    {
        var types = ResultJson.Default;
        bool isSecure = Insecurity.IsSecure(check.Solution);
        var beside = new StoredCheck(isSecure, check.Contingencies, check.Warnings, study, check.Score?.Total());
        using var solution = JsonSerializer.SerializeToDocument(check.Solution, types.Solution);
        using var others = JsonSerializer.SerializeToDocument(beside, types.StoredCheck);
        using (var writer = new Utf8JsonWriter(file, new JsonWriterOptions { Indented = true }))
        {
            writer.WriteStartObject();
            foreach (var member in solution.RootElement.EnumerateObject().Concat(others.RootElement.EnumerateObject()))
                member.WriteTo(writer);
            writer.WriteEndObject();
        }
        file.Write("\n"u8);
    }
}
