using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>
/// Makes a study's edits. A row whose limits or impedance are edited takes the edit's line as its origin, so that later
/// errors point there.
/// </summary>
internal sealed class NetworkEditor
{
    public static readonly string[] Keys = ["add", "buses", "generators", "branches", "loadScale"];

    private const double Infinite = double.PositiveInfinity;
    private const long MostChanges = 20_000_000;

    /// <summary>To select rows, an edit may read its whole table. This many rows count as one change.</summary>
    private const int RowsReadPerChange = 8;

    private static readonly Dictionary<string, Func<Bus, Node, Bus>> BusFields = new()
    {
        ["pd"] = (bus, value) => bus with { Pd = value.Number() },
        ["qd"] = (bus, value) => bus with { Qd = value.Number() },
        ["gs"] = (bus, value) => bus with { Gs = value.Number() },
        ["bs"] = (bus, value) => bus with { Bs = value.Number() },
        ["vmin"] = (bus, value) => bus with { Vmin = value.Number(least: 0), Origin = value.Origin },
        ["vmax"] = (bus, value) => bus with { Vmax = value.Number(0, Infinite), Origin = value.Origin },
    };

    private static readonly Dictionary<string, Func<Generator, Node, Generator>> UnitFields = new()
    {
        ["pg"] = (unit, value) => WithOutput(unit, value.Number()),
        ["vg"] = (unit, value) => unit with { Vg = value.Positive(), Remote = null },
        ["pmin"] = (unit, value) => WithPmin(unit, value.Number(least: -Infinite)) with { Origin = value.Origin },
        ["pmax"] = (unit, value) => WithPmax(unit, value.Number(most: Infinite)) with { Origin = value.Origin },
        ["qmin"] = (unit, value) => unit with { Qmin = value.Number(least: -Infinite), Origin = value.Origin },
        ["qmax"] = (unit, value) => unit with { Qmax = value.Number(most: Infinite), Origin = value.Origin },
        ["status"] = (unit, value) => unit with { InService = Status(value) },
        ["participation"] = (unit, value) => unit with { Participation = value.Number(least: 0) },
        ["ramp"] = (unit, value) => unit with { Ramp = value.Number(least: 0) },
    };

    private static readonly Dictionary<string, Func<Branch, Node, Branch>> BranchFields = new()
    {
        ["r"] = (branch, value) => branch with { R = value.Number(), Origin = value.Origin },
        ["x"] = (branch, value) => branch with { X = value.Number(), Origin = value.Origin },
        ["b"] = (branch, value) => branch with { B = value.Number() },
        ["rateA"] = (branch, value) => branch with { RateA = value.Number(0, Infinite) },
        ["rateB"] = (branch, value) => branch with { RateB = value.Number(0, Infinite) },
        ["rateC"] = (branch, value) => branch with { RateC = value.Number(0, Infinite) },
        ["ratio"] = (branch, value) => branch with { Ratio = value.Number(least: 0) },
        ["shift"] = (branch, value) => branch with { Shift = value.Number() },
        ["status"] = (branch, value) => branch with { InService = Status(value) },
        ["angmin"] = (branch, value) =>
            branch with { AngleMin = value.Number(least: -Infinite), Origin = value.Origin },
        ["angmax"] = (branch, value) =>
            branch with { AngleMax = value.Number(most: Infinite), Origin = value.Origin },
    };

    private readonly Bus[] buses;
    private readonly Generator[] units;
    private readonly Branch[] branches;
    private readonly int unitsOfCase;

    /// <summary>Where each of a unit's models was given.</summary>
    private readonly Dictionary<(int Row, string Key), Origin> modelOrigins = [];
    private long changes;

    public NetworkEditor(Network network, Section edits)
    {
        string[] unitKeys = [.. UnitFields.Keys, .. UnitModelReader.Keys];
        var added = edits.Inner("add", Candidates.Keys);
        var addedUnits = Entries(added, "generators", ["bus", .. unitKeys]);
        var addedBranches = Entries(added, "branches", ["from", "to", .. BranchFields.Keys]);
        unitsOfCase = network.Generators.Count;
        buses = [.. network.Buses];
        units = Candidates.WithUnits(network, addedUnits);
        branches = Candidates.WithBranches(network, addedBranches);
        Network = network with { Buses = buses, Generators = units, Branches = branches };

        foreach (var (k, entry) in addedUnits.Index())
            EditUnits([unitsOfCase + k], entry);
        foreach (var (k, entry) in addedBranches.Index())
            SetFields(branches, [network.Branches.Count + k], entry, BranchFields);

        foreach (var edit in Entries(edits, "buses", ["select", .. BusFields.Keys]))
            SetFields(buses, Selection.Buses(edit.Required("select"), Network), edit, BusFields);

        foreach (var edit in Entries(edits, "generators", ["select", .. unitKeys]))
            EditUnits(Selection.Generators(edit.Required("select"), Network), edit);
        SettleUnits();

        foreach (var edit in Entries(edits, "branches", ["select", .. BranchFields.Keys]))
            SetFields(branches, Selection.Branches(edit.Required("select"), Network), edit, BranchFields);

        if (edits["loadScale"] is { } scale)
            ScaleLoads(scale.Section("p", "q"));

        static Section[] Entries(Section section, string table, string[] keys) =>
            [.. section.List(table).Select(entry => entry.Section(keys))];
    }

    /// <summary>The network with the edits, and only the case's own units.</summary>
    public Network WithoutCandidates() => Network with { Generators = units[..unitsOfCase] };

    /// <summary>The network with the edits.</summary>
    public Network Network { get; }

    /// <summary>By the unit's row, for the units that have any.</summary>
    public Dictionary<int, UnitModels> Models { get; } = [];

    private static bool Status(Node value) => Selection.IsWord(value) ? value.Flag() : value.Whole(0, 1) == 1;

    /// <summary>What the case ties to a unit's saved output moves with it.</summary>
    private static Generator WithOutput(Generator unit, double output) => unit with
    {
        Pg = output,
        Pmax = unit.IsRenewable ? output : unit.Pmax,
        Pmin = unit.IsRenewable ? Math.Min(unit.Pmin, output) : unit.Pmin,
        Dispatch = unit.Dispatch == new OutputRange(unit.Pg, unit.Pg) ? new(output, output) : unit.Dispatch,
    };

    /// <summary>An edited limit stands in the place of all that the case's files say of that side.</summary>
    private static Generator WithPmin(Generator unit, double least) => unit with
    {
        Pmin = least,
        Dispatch = unit.Dispatch is null ? null : unit.Dispatch with { Least = -Infinite },
        Governor = unit.Governor is { Least: < Infinite } range ? range with { Least = -Infinite } : unit.Governor,
    };

    /// <inheritdoc cref="WithPmin"/>
    private static Generator WithPmax(Generator unit, double most) => unit with
    {
        Pmax = most,
        IsRenewable = false,
        Dispatch = unit.Dispatch is null ? null : unit.Dispatch with { Most = Infinite },
        Governor = unit.Governor is { Most: > -Infinite } range ? range with { Most = Infinite } : unit.Governor,
    };

    private void EditUnits(int[] rows, Section edit)
    {
        SetFields(units, rows, edit, UnitFields);

        // A unit that is given a participation responds both ways, whatever its case says.
        foreach (int row in edit["participation"] is null ? [] : rows)
            units[row] = units[row] with { IsRenewable = false, Governor = null };

        foreach (var model in edit.Members.Where(member => UnitModelReader.Keys.Contains(member.Key)))
        {
            foreach (int row in rows)
                SetModel(row, model);
        }
    }

    /// <summary>A field has one value for all the rows, or a list with one for each.</summary>
    private void SetFields<T>(T[] table, int[] rows, Section edit, Dictionary<string, Func<T, Node, T>> setters)
    {
        changes += table.Length / RowsReadPerChange + rows.Length * edit.Members.Count;
        if (changes > MostChanges)
        {
            throw edit.Node.Error(
                $"the edits pass the limit of {MostChanges:N0} changes: list several rows in one edit");
        }

        foreach (var field in edit.Members)
        {
            if (!setters.TryGetValue(field.Key, out var set))
                continue;
            if (field.Items?.Count is int count && count != rows.Length)
                throw field.Error($"'{field.Key}' has {count} values for {rows.Length} selected {edit.Node.Key}");
            foreach (var (place, row) in rows.Index())
                table[row] = set(table[row], field.Items?[place] ?? field);
        }
    }

    private void SetModel(int row, Node model)
    {
        modelOrigins[(row, model.Key)] = model.Origin;

        // A unit that a .rop file holds for want of a cost now has one.
        if (model.Key is "cost" or "wind" or "solar" && units[row].Dispatch is { } held && held.Least == held.Most)
            units[row] = units[row] with { Dispatch = null };
        if (model.Key == "cost")
            units[row] = units[row] with { Cost = UnitModelReader.Cost(model), CostFault = null };
        else
            Models[row] = UnitModelReader.Add(Models.GetValueOrDefault(row) ?? new UnitModels(), model, row);
    }

    /// <summary>What follows from all edits of the units together.</summary>
    private void SettleUnits()
    {
        var machines = units.Where(unit => unit is { InService: true, IsExternalGrid: false });
        var busesWithMachine = machines.Select(unit => unit.Bus).ToHashSet();
        for (int row = 0; row < units.Length; row++)
        {
            units[row] = Network.Conventions.Classify(units[row]);

            // A swing bus whose machine an edit has started needs no other source.
            if (units[row].IsExternalGrid && busesWithMachine.Contains(units[row].Bus))
                units[row] = units[row] with { InService = false };
            if (units[row].InService && Models.TryGetValue(row, out var models))
                UnitModelReader.Check(models, units[row], row, key => modelOrigins[(row, key)]);
        }
    }

    private void ScaleLoads(Section scale)
    {
        double active = scale["p"]?.Number(least: 0) ?? 1;
        double reactive = scale["q"]?.Number(least: 0) ?? 1;
        for (int row = 0; row < buses.Length; row++)
            buses[row] = buses[row].WithLoadScaled(active, reactive);
    }
}
