using System.Text.Json;
using OpfCluster.Opf.Input;
using OpfCluster.Opf.Formulation;
using static OpfCluster.Opf.Input.JsonFile;

namespace OpfCluster.Opf.Results;

/// <summary>Reads a setting from a result or a bare solution: a value for each control, and the voltages that came with it.</summary>
internal sealed class SolutionReader(OpfProblem problem, JsonFile file, JsonElement solution)
{
    private readonly GridModel model = problem.Model;

    /// <summary>From a result with scenarios, takes the setting of the given one.</summary>
    public static (double[] Values, double[]? Voltages, HashSet<Outage> Unsecurable) Load(OpfProblem problem, string path, int scenario)
    {
        using var file = new JsonFile(path);
        var root = file.Root;
        var unsecurable = Unsecurable(root).ToHashSet();
        if (Member(root, "scenarios") is { ValueKind: JsonValueKind.Array } scenarios)
            root = scenario < scenarios.GetArrayLength() ? scenarios[scenario] : throw file.Error(scenarios, $"the result has no scenario {scenario + 1}");
        var (values, voltages) = new SolutionReader(problem, file, Member(root, "best") ?? root).Read();
        return (values, voltages, unsecurable);
    }

    /// <summary>The outages that the file's search gave up.</summary>
    private static IEnumerable<Outage> Unsecurable(JsonElement root)
    {
        if (Member(Member(root, "contingencies"), "excluded") is not { ValueKind: JsonValueKind.Array } excluded)
            yield break;
        foreach (var entry in excluded.EnumerateArray()
            .Where(entry => Member(entry, "reason") is { ValueKind: JsonValueKind.String } reason && reason.ValueEquals(Exclusion.Unsecurable)))
        {
            foreach (var kind in new[] { OutageKind.Branch, OutageKind.Generator })
            {
                if (Member(entry, Names.Of(kind)) is { ValueKind: JsonValueKind.Number } row && row.TryGetInt32(out int number))
                    yield return new Outage(kind, number - 1);
            }
        }
    }

    private (double[], double[]?) Read()
    {
        if (Member(solution, "generators") is null)
            throw file.Error(solution, "this is neither a result nor a solution: it has no 'generators'");
        var units = Table("generators", "row", [.. Enumerable.Range(1, model.Units.Length)]);
        foreach (var (row, entry) in units)
        {
            if (Member(entry, "bus") is { ValueKind: JsonValueKind.Number } bus && bus.GetDouble() != model.Network.Generators[row - 1].Bus)
                throw file.Error(entry, $"generator {row} is at bus {model.Network.Generators[row - 1].Bus}, not {bus}: is this a solution of another study?");
        }
        var taps = Table("taps", "branch", [.. problem.Study.Taps.Select(tap => tap.Branch + 1)]);
        var shunts = Table("shunts", "bus", [.. problem.Study.Shunts.Select(shunt => model.Network.Buses[shunt.Bus].Number)]);
        double[] values = Array.ConvertAll(problem.Controls.All, control => control.Kind switch
        {
            ControlKind.Power => Number(units, "generator", control.Target + 1, "pg", problem.Study.GeneratorPower && control.Range > 0 ? null : control.Min),
            ControlKind.Voltage => Number(units, "generator", model.UnitsAt[control.Target][^1] + 1, "vg"),
            ControlKind.Tap => Number(taps, "the tap of branch", control.Target + 1, "ratio"),
            _ => Number(shunts, "the shunt at bus", model.BusAt(control.Target).Number, "mvar"),
        });
        var buses = Table("buses", "bus", [.. model.Topology.BusIndex.Keys]);
        return (values, buses.Count < model.Size ? null
            : model.Voltages(row => (Number(buses, "bus", model.Network.Buses[row].Number, "vm"),
                Number(buses, "bus", model.Network.Buses[row].Number, "va"))));
    }

    private Dictionary<int, JsonElement> Table(string name, string key, HashSet<int> known)
    {
        Dictionary<int, JsonElement> table = [];
        if (Member(solution, name) is not { } list)
            return table;
        if (list.ValueKind != JsonValueKind.Array)
            throw file.Error(list, $"'{name}' must be a list");
        foreach (var entry in list.EnumerateArray())
        {
            if (Member(entry, key) is not { ValueKind: JsonValueKind.Number } id || !double.IsInteger(id.GetDouble()))
                throw file.Error(entry, $"entry {table.Count + 1} of '{name}' needs a whole number under '{key}'");
            if (!known.Contains((int)id.GetDouble()))
                throw file.Error(entry, $"'{name}' lists {key} {id}, which is not one of the study's: is this a solution of another study?");
            if (!table.TryAdd((int)id.GetDouble(), entry))
                throw file.Error(entry, $"'{name}' lists {key} {id} twice");
        }
        return table;
    }

    private double Number(Dictionary<int, JsonElement> table, string kind, int id, string field, double? otherwise = null) =>
        (table.TryGetValue(id, out var entry) ? Member(entry, field) : null) switch
        {
            null => otherwise ?? throw file.Error(table.GetValueOrDefault(id, solution), $"the solution gives no '{field}' for {kind} {id}"),
            { ValueKind: JsonValueKind.Number } value when double.IsFinite(value.GetDouble()) => value.GetDouble(),
            { } value => throw file.Error(value, $"'{field}' of {kind} {id} must be a finite number, written without quotes"),
        };
}
