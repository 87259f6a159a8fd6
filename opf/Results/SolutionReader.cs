using System.Text.Json;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Input;
using static OpfCluster.Opf.Input.JsonFile;

namespace OpfCluster.Opf.Results;

/// <summary>A setting as a file gives it.</summary>
/// <param name="Values">A value for each control.</param>
/// <param name="Voltages">The voltages that came with it, if any.</param>
/// <param name="Unsecurable">The outages that its search gave up. Null if it is unverified, and so names none.</param>
internal sealed record GivenSetting(double[] Values, double[]? Voltages, HashSet<OutageName>? Unsecurable)
{
    /// <summary>Null if it has none.</summary>
    public GivenActions? Actions { get; init; }
}

/// <summary>Reads a setting from a result, or from a bare solution.</summary>
internal sealed class SolutionReader(OpfProblem problem, JsonFile file, JsonElement solution)
{
    private const string WrongStudy = "is this a solution of another study?";

    private readonly GridModel model = problem.Model;

    private Table Buses => field ??= ReadTable("buses", "bus", "bus", model.Topology.BusIndex.Keys);

    /// <summary>From a result with scenarios, takes the setting of the given one.</summary>
    public static GivenSetting Load(OpfProblem problem, string path, int scenario)
    {
        using var file = new JsonFile(path);
        var holder = file.Root;
        if (Member(holder, "scenarios") is { ValueKind: JsonValueKind.Array } scenarios)
        {
            if (scenario >= scenarios.GetArrayLength())
                throw file.Error(scenarios, $"the result has no scenario {scenario + 1}");
            holder = scenarios[scenario];
        }

        var solution = Member(holder, "best") ?? holder;
        var reader = new SolutionReader(problem, file, solution);
        var unsecurable = ReadUnsecurable(Member(holder, "contingencies") ?? Member(file.Root, "contingencies"));
        bool isUnverified = Member(solution, "unverified") is { ValueKind: JsonValueKind.True };
        return new GivenSetting(reader.ReadValues(), reader.ReadVoltages(), isUnverified ? null : [.. unsecurable])
        {
            Actions = new ActionsReader(problem, file, reader.VoltageAt).Read(solution),
        };
    }

    /// <summary>The outage that an entry of a list stands for.</summary>
    public static OutageName NameOf(JsonElement entry) => new()
    {
        Branch = WholeNumber(entry, "branch"),
        Generator = WholeNumber(entry, "generator"),
        Name = Member(entry, "name") is { ValueKind: JsonValueKind.String } name ? name.GetString() : null,
    };

    private static IEnumerable<OutageName> ReadUnsecurable(JsonElement? contingencies)
    {
        if (Member(contingencies, "excluded") is not { ValueKind: JsonValueKind.Array } excluded)
            return [];
        return excluded.EnumerateArray().Where(IsUnsecurable).Select(NameOf);
    }

    private static bool IsUnsecurable(JsonElement exclusion) =>
        Member(exclusion, "reason") is { ValueKind: JsonValueKind.String } reason
        && reason.ValueEquals(Exclusion.Unsecurable);

    public static int? WholeNumber(JsonElement entry, string key)
    {
        if (Member(entry, key) is not { ValueKind: JsonValueKind.Number } number)
            return null;
        return double.IsInteger(number.GetDouble()) ? (int)number.GetDouble() : null;
    }

    private double[] ReadValues()
    {
        if (Member(solution, "generators") is null)
            throw file.Error(solution, "this is neither a result nor a solution: it has no 'generators'");
        var generators = model.Network.Generators;
        int ownUnits = generators.Count(unit => unit.DcLine is null);
        var units = ReadTable("generators", "row", "generator", Enumerable.Range(1, ownUnits));
        RequireSameBuses(units);

        var tapRows = problem.Study.Taps.Select(tap => tap.Branch + 1);
        var shuntBuses = problem.Study.Shunts.Select(shunt => model.Network.Buses[shunt.Bus].Number);
        var taps = ReadTable("taps", "branch", "the tap of branch", tapRows);
        var shunts = ReadTable("shunts", "bus", "the shunt at bus", shuntBuses);
        var shifterRows = (problem.Study.Shifters ?? []).Select(shifter => shifter.Branch + 1);
        var shifters = ReadTable("shifters", "branch", "the phase shifter of branch", shifterRows);
        var lines = ReadTable("dcLines", "row", "DC line", Enumerable.Range(1, model.Network.DcLines?.Length ?? 0));

        return Array.ConvertAll(problem.Controls.All, control => control switch
        {
            OutputControl => Output(control),
            SetPointControl => SetPoint(control),
            ShiftControl => Number(shifters, control.Target + 1, "shift"),
            TapControl => Number(taps, control.Target + 1, "ratio"),
            _ => Number(shunts, model.BusAt(control.Target).Number, "mvar"),
        });

        // An output that cannot move need not be given, and a DC line that is not given stays as the case has it.
        double Output(Control control)
        {
            if (generators[control.Target].DcLine is not int line)
                return Number(units, control.Target + 1, "pg", control.Range > 0 ? null : control.Min);
            return IsFromEnd(control.Target)
                ? -Number(lines, line + 1, "pf", -control.Initial)
                : Number(lines, line + 1, "pt", control.Initial);
        }

        double SetPoint(Control control)
        {
            int[] holding = Array.FindAll(
                model.Schemes.UnitsOf(control.Target), row => model.Regulates(model.Units[row].Node));
            int unit = holding.LastOrDefault(row => row < ownUnits, holding[^1]);
            if (model.Units[unit].Node != control.Target)
            {
                double? reached = Buses.Entries.Count < model.Size ? null : VoltageAt(control.Target);
                return Number(units, unit + 1, "vs", otherwise: reached);
            }
            return generators[unit].DcLine is int line
                ? Number(lines, line + 1, IsFromEnd(unit) ? "vf" : "vt", control.Initial)
                : Number(units, unit + 1, "vg");
        }

        bool IsFromEnd(int converter) => (converter - ownUnits) % 2 == 0;
    }

    /// <summary>Null unless every bus has one.</summary>
    private double[]? ReadVoltages()
    {
        if (Buses.Entries.Count < model.Size)
            return null;
        return model.Voltages(row =>
        {
            int bus = model.Network.Buses[row].Number;
            return (Number(Buses, bus, "vm"), Number(Buses, bus, "va"));
        });
    }

    private double VoltageAt(int node) => Number(Buses, model.BusAt(node).Number, "vm");

    private void RequireSameBuses(Table units)
    {
        foreach (var (row, entry) in units.Entries)
        {
            int expected = model.Network.Generators[row - 1].Bus;
            if (Member(entry, "bus") is { ValueKind: JsonValueKind.Number } bus && bus.GetDouble() != expected)
                throw file.Error(entry, $"generator {row} is at bus {expected}, not {bus}: {WrongStudy}");
        }
    }

    /// <param name="name">The list's name in the file.</param>
    /// <param name="key">The member that tells its entries apart.</param>
    /// <param name="subject">What an error calls an entry.</param>
    /// <param name="studyKeys">The keys that the study has.</param>
    private Table ReadTable(string name, string key, string subject, IEnumerable<int> studyKeys)
    {
        var table = new Table(subject, []);
        if (Member(solution, name) is not { } list)
            return table;
        if (list.ValueKind != JsonValueKind.Array)
            throw file.Error(list, $"'{name}' must be a list");

        var known = studyKeys.ToHashSet();
        foreach (var entry in list.EnumerateArray())
        {
            int place = table.Entries.Count + 1;
            int id = WholeNumber(entry, key)
                ?? throw file.Error(entry, $"entry {place} of '{name}' needs a whole number under '{key}'");
            string listing = $"'{name}' lists {key} {Member(entry, key)}";
            if (!known.Contains(id))
                throw file.Error(entry, $"{listing}, which is not one of the study's: {WrongStudy}");
            if (!table.Entries.TryAdd(id, entry))
                throw file.Error(entry, $"{listing} twice");
        }
        return table;
    }

    private double Number(Table table, int id, string field, double? otherwise = null)
    {
        bool isListed = table.Entries.TryGetValue(id, out var entry);
        var member = isListed ? Member(entry, field) : null;
        if (member is not { } value)
        {
            string missing = $"the solution gives no '{field}' for {table.Subject} {id}";
            return otherwise ?? throw file.Error(isListed ? entry : solution, missing);
        }
        if (value.ValueKind == JsonValueKind.Number && double.IsFinite(value.GetDouble()))
            return value.GetDouble();
        throw file.Error(value, $"'{field}' of {table.Subject} {id} must be a finite number, written without quotes");
    }

    private sealed record Table(string Subject, Dictionary<int, JsonElement> Entries);
}
