using System.Text.Json;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Formulation.Corrective;
using OpfCluster.Opf.Input;
using static OpfCluster.Opf.Input.JsonFile;

namespace OpfCluster.Opf.Results;

/// <summary>Actions as a file gives them: by outage and by corrective control, the new value.</summary>
internal sealed record GivenActions(Dictionary<int, Dictionary<int, double>> Values)
{
    /// <summary>An action on equipment that its outage takes has no effect.</summary>
    /// <param name="problem">The problem.</param>
    /// <param name="intact">The intact value of each corrective control.</param>
    public Playbook From(OpfProblem problem, double[] intact)
    {
        var space = problem.Corrections;
        return Playbook.Empty.With(Values.Select(outage => (outage.Key, Correction.Of(outage.Value
            .Where(action => !space.IsLost(action.Key, problem.Outages[outage.Key]))
            .Select(action => (action.Key, Change: ChangeTo(action.Key, action.Value)))
            .Where(action => action.Change != 0)))));

        double ChangeTo(int place, double value) => space.Controls[place].Intact.ChangeBetween(intact[place], value);
    }
}

/// <summary>Reads the <c>actions</c> of a solution's <c>outages</c>.</summary>
/// <param name="problem">The problem.</param>
/// <param name="file">The solution's file.</param>
/// <param name="intactVoltage">A node's voltage in the solution.</param>
internal sealed class ActionsReader(OpfProblem problem, JsonFile file, Func<int, double> intactVoltage)
{
    private readonly GridModel model = problem.Model;
    private readonly Dictionary<(Type Kind, int Target), int> places = problem.Corrections.Controls.Index()
        .ToDictionary(control => (control.Item.Intact.GetType(), control.Item.Target), control => control.Index);

    /// <summary>Null if it has none. Those of an outage that the study does not enforce are passed over.</summary>
    public GivenActions? Read(JsonElement solution)
    {
        var outagesNamed = Enumerable.Range(0, problem.Outages.Length)
            .ToLookup(outage => OutageName.Of(problem.Outages[outage]));
        Dictionary<int, Dictionary<int, double>> given = [];
        foreach (var entry in Items(solution, "outages"))
        {
            if (Member(entry, "actions") is not { ValueKind: not JsonValueKind.Null } actions)
                continue;
            var name = SolutionReader.NameOf(entry);
            if (name is { Branch: null, Generator: null, Name: null })
                throw file.Error(entry, "an outage with 'actions' needs a 'branch', a 'generator' or a 'name'");
            if (actions.ValueKind != JsonValueKind.Object)
                throw file.Error(actions, "'actions' must be an object with lists such as 'generators'");
            foreach (int outage in outagesNamed[name])
                given[outage] = ReadValues(actions);
        }
        return given.Count == 0 ? null : new GivenActions(given);
    }

    private Dictionary<int, double> ReadValues(JsonElement actions)
    {
        Dictionary<int, double> values = [];
        foreach (var unit in Items(actions, "generators"))
        {
            int row = Key(unit, "row") - 1;
            int output = Place(unit, $"running generator {row + 1}", (typeof(OutputControl), row));
            if (Number(unit, "pg") is double schedule)
                values[output] = schedule;

            // A bus that cannot regulate has no set-point to change.
            int node = model.Units[row].Node, held = model.Schemes.NodeHeldBy(node);
            bool regulates = places.TryGetValue((typeof(SetPointControl), held), out int setPoint);
            if (NewSetPoint(unit, node, held) is double voltage && regulates)
                values[setPoint] = voltage;
        }
        foreach (var tap in Items(actions, "taps"))
        {
            int row = Key(tap, "branch") - 1;
            values[Place(tap, $"tap on branch {row + 1}", (typeof(TapControl), row))] =
                Number(tap, "ratio", mustBePositive: true) ?? throw file.Error(tap, "a tap's action needs a 'ratio'");
        }
        foreach (var shunt in Items(actions, "shunts"))
        {
            int bus = Key(shunt, "bus");
            int node = model.Topology.BusIndex.TryGetValue(bus, out int row) ? model.Pattern.NodeOf[row] : -1;
            int place = Place(shunt, $"shunt at bus {bus}", (typeof(ShuntControl), node));
            values[place] = Number(shunt, "mvar") ?? throw file.Error(shunt, "a shunt's action needs an 'mvar'");
        }
        foreach (var branch in Items(actions, "branches"))
        {
            int row = Key(branch, "row") - 1;
            int place = Place(branch, $"branch {row + 1} under 'switching'", (typeof(BranchSwitch), row));
            values[place] = Key(branch, "status") is (0 or 1) and int status
                ? status
                : throw file.Error(branch, "a branch's 'status' is 0 or 1");
        }
        if (Items(actions, "loads") is [var load, ..])
            throw file.Error(load, "only a remedy sheds load, and 'actions' may not");
        return values;
    }

    /// <summary>A new voltage at a unit's own bus moves the set-point of the bus that it holds in proportion.</summary>
    private double? NewSetPoint(JsonElement action, int node, int held)
    {
        double? own = Number(action, "vg", mustBePositive: true);
        return Number(action, "vs", mustBePositive: true)
            ?? (own is null || held == node ? own : own * intactVoltage(held) / intactVoltage(node));
    }

    private JsonElement[] Items(JsonElement holder, string key) => Member(holder, key) switch
    {
        null or { ValueKind: JsonValueKind.Null } => [],
        { ValueKind: JsonValueKind.Array } list => [.. list.EnumerateArray()],
        { } other => throw file.Error(other, $"'{key}' must be a list"),
    };

    private int Key(JsonElement action, string key) =>
        SolutionReader.WholeNumber(action, key)
            ?? throw file.Error(action, $"this action needs a whole number under '{key}'");

    private int Place(JsonElement action, string subject, (Type, int) control) =>
        places.TryGetValue(control, out int place)
            ? place
            : throw file.Error(action, $"the study has no {subject} to act on: is this a solution of another study?");

    private double? Number(JsonElement action, string key, bool mustBePositive = false)
    {
        if (Member(action, key) is not { ValueKind: not JsonValueKind.Null } member)
            return null;
        double value = member.ValueKind == JsonValueKind.Number ? member.GetDouble() : double.NaN;
        return double.IsFinite(value) && (value > 0 || !mustBePositive)
            ? value
            : throw file.Error(
                member, $"'{key}' of an action must be a finite number{(mustBePositive ? " above 0" : "")}");
    }
}
