using System.Text.Json.Nodes;
using OpfCluster.Reports.Results;

namespace OpfCluster.Reports.Diffs;

/// <summary>What <c>diff --json</c> prints.</summary>
internal static class DiffJson
{
    public static JsonObject Of(Diff diff)
    {
        var byOutcome = diff.Differences.ToLookup(difference => difference.Outcome);
        return new JsonObject
        {
            ["a"] = Of(diff.A),
            ["b"] = Of(diff.B),
            ["change"] = Members(diff.Changes().Select(change => (change.Name, Number(change.B - change.A)))),
            ["new"] = List(Outcome.New),
            ["gone"] = List(Outcome.Gone),
            ["better"] = List(Outcome.Better),
            ["worse"] = List(Outcome.Worse),
            ["unknown"] = List(Outcome.Unknown),
            ["unchanged"] = byOutcome[Outcome.Unchanged].Count(),
            ["warnings"] = new JsonArray([.. diff.Warnings().Select(warning => (JsonNode)warning)]),
        };

        JsonArray List(Outcome outcome) => [.. byOutcome[outcome].Select(Of)];
    }

    private static JsonObject Of(Side side) => Members(
    [
        ("file", side.File),
        ("case", side.Run.Study.Case),
        ("feasible", side.Solution.Feasible),
        ("secure", Insecurity.IsSecure(side.Solution)),
        ("objectives", Members(side.Solution.Objectives.Select(objective => (objective.Key, Number(objective.Value))))),
        ("penalty", Number(side.Solution.Penalty)),
        ("violations", side.Violations.Length),
    ]);

    private static JsonObject Of(Difference difference)
    {
        var subject = difference.Subject;
        return Members(
        [
            ("kind", subject.Limit.Kind),
            ("violation", subject.Kind),
            ("element", subject.Element.Name),
            ("buses", new JsonArray([.. subject.Element.Buses.Select(bus => (JsonNode)bus.Bus)])),
            ("circuit", subject.Element.Circuit),
            ("outage", subject.Outage?.Name),
            ("category", subject.Category),
            ("unit", subject.Limit.Unit),
            ("a", Of(difference.A)),
            ("b", Of(difference.B)),
            ("note", difference.Note),
        ]);
    }

    private static JsonObject? Of(Violation? violation) => violation is null
        ? null
        : Members(
        [
            ("value", Number(violation.Value)),
            ("limit", Number(violation.Bound)),
            ("percent", Number(violation.Percent)),
        ]);

    /// <summary>JSON has no infinity.</summary>
    private static JsonNode? Number(double? value) =>
        value is double known && double.IsFinite(known) ? (JsonNode)known : null;

    /// <summary>As in a result, a member with no value is left out.</summary>
    private static JsonObject Members(IEnumerable<(string Name, JsonNode? Value)> members)
    {
        var given = members.Where(member => member.Value is not null);
        return new JsonObject(given.Select(member => KeyValuePair.Create(member.Name, member.Value)));
    }
}
