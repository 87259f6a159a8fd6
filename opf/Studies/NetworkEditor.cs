using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>Makes a study's edits. An edited row takes the edit's line as its origin, so that later errors point there.</summary>
internal sealed class NetworkEditor
{
    private const double Infinite = double.PositiveInfinity;
    private const long MostChanges = 20_000_000;

    private static readonly Dictionary<string, Func<Bus, Node, Bus>> BusFields = new()
    {
        ["pd"] = (bus, value) => bus with { Pd = value.Number() },
        ["qd"] = (bus, value) => bus with { Qd = value.Number() },
        ["gs"] = (bus, value) => bus with { Gs = value.Number() },
        ["bs"] = (bus, value) => bus with { Bs = value.Number() },
        ["vmin"] = (bus, value) => bus with { Vmin = value.Number(0), Origin = value.Origin },
        ["vmax"] = (bus, value) => bus with { Vmax = value.Number(0, Infinite), Origin = value.Origin },
    };

    private static readonly Dictionary<string, Func<Generator, Node, Generator>> UnitFields = new()
    {
        ["pg"] = (unit, value) => unit with { Pg = value.Number() },
        ["vg"] = (unit, value) => unit with { Vg = value.Positive() },
        ["pmin"] = (unit, value) => unit with { Pmin = value.Number(-Infinite), Origin = value.Origin },
        ["pmax"] = (unit, value) => unit with { Pmax = value.Number(most: Infinite), Origin = value.Origin },
        ["qmin"] = (unit, value) => unit with { Qmin = value.Number(-Infinite), Origin = value.Origin },
        ["qmax"] = (unit, value) => unit with { Qmax = value.Number(most: Infinite), Origin = value.Origin },
        ["status"] = (unit, value) => unit with { InService = Status(value) },
    };

    private static readonly Dictionary<string, Func<Branch, Node, Branch>> BranchFields = new()
    {
        ["r"] = (branch, value) => branch with { R = value.Number(), Origin = value.Origin },
        ["x"] = (branch, value) => branch with { X = value.Number(), Origin = value.Origin },
        ["b"] = (branch, value) => branch with { B = value.Number() },
        ["rateA"] = (branch, value) => branch with { RateA = value.Number(0, Infinite) },
        ["rateB"] = (branch, value) => branch with { RateB = value.Number(0, Infinite) },
        ["rateC"] = (branch, value) => branch with { RateC = value.Number(0, Infinite) },
        ["ratio"] = (branch, value) => branch with { Ratio = value.Number(0) },
        ["shift"] = (branch, value) => branch with { Shift = value.Number() },
        ["status"] = (branch, value) => branch with { InService = Status(value) },
        ["angmin"] = (branch, value) => branch with { AngleMin = value.Number(-Infinite), Origin = value.Origin },
        ["angmax"] = (branch, value) => branch with { AngleMax = value.Number(most: Infinite), Origin = value.Origin },
    };

    private readonly Bus[] buses;
    private readonly Generator[] units;
    private readonly Branch[] branches;
    private readonly Dictionary<(int Row, string Key), Origin> modelOrigins = [];
    private long changes;

    public NetworkEditor(Network network)
    {
        (buses, units, branches) = ([.. network.Buses], [.. network.Generators], [.. network.Branches]);
        Network = network with { Buses = buses, Generators = units, Branches = branches };
    }

    /// <summary>The network with the edits so far.</summary>
    public Network Network { get; }

    public Dictionary<int, UnitModels> Models { get; } = [];

    /// <summary>Applies the <c>edit</c> sections of a study and of those that it extends, the most basic first.</summary>
    public void Apply(IReadOnlyList<Node> edits)
    {
        Section[] sections = [.. edits.Select(edit => edit.Section("buses", "generators", "branches", "loadScale"))];
        foreach (var change in sections.SelectMany(section => section.List("buses")))
            Edit(buses, change, Selection.Buses, BusFields, []);
        foreach (var change in sections.SelectMany(section => section.List("generators")))
            EditUnits(change);
        foreach (var (row, models) in Models.Where(entry => units[entry.Key].InService))
            UnitModelReader.Check(models, units[row], row, key => modelOrigins[(row, key)]);
        foreach (var change in sections.SelectMany(section => section.List("branches")))
            Edit(branches, change, Selection.Branches, BranchFields, []);

        if (sections.LastOrDefault(section => section["loadScale"] is not null)?.Inner("loadScale", "p", "q") is not { } scale)
            return;
        double p = scale["p"]?.Number(0) ?? 1, q = scale["q"]?.Number(0) ?? 1;
        for (int row = 0; row < buses.Length; row++)
            buses[row] = buses[row] with { Pd = buses[row].Pd * p, Qd = buses[row].Qd * q };
    }

    private static bool Status(Node value) => Selection.IsWord(value) ? value.Flag() : value.Whole(0, 1) == 1;

    private void EditUnits(Node change)
    {
        var (rows, models) = Edit(units, change, Selection.Generators, UnitFields, UnitModelReader.Keys);
        foreach (var model in models)
        {
            foreach (int row in rows)
            {
                modelOrigins[(row, model.Key)] = model.Origin;
                if (model.Key == "cost")
                    units[row] = units[row] with { Cost = UnitModelReader.Cost(model) };
                else
                    Models[row] = UnitModelReader.Add(Models.GetValueOrDefault(row) ?? new UnitModels(), model, row);
            }
        }
    }

    /// <summary>Sets the plain fields. Gives the rows, and the members with the other keys.</summary>
    private (int[] Rows, Node[] Others) Edit<T>(T[] table, Node change, Func<Node, Network, int[]> select, Dictionary<string, Func<T, Node, T>> fields,
        string[] others)
    {
        var section = change.Section(["select", .. fields.Keys, .. others]);
        int[] rows = select(section.Required("select"), Network);
        if ((changes += table.Length / 8 + rows.Length * section.Members.Count) > MostChanges)
            throw change.Error($"the edits pass the limit of {MostChanges:N0} changes: list several rows in one edit");
        foreach (var field in section.Members.Where(member => fields.ContainsKey(member.Key)))
        {
            if (field.Items is { } values && values.Count != rows.Length)
                throw field.Error($"'{field.Key}' has {values.Count} values for {rows.Length} selected {change.Key}");
            for (int k = 0; k < rows.Length; k++)
                table[rows[k]] = fields[field.Key](table[rows[k]], field.Items?[k] ?? field);
        }
        return (rows, [.. section.Members.Where(member => others.Contains(member.Key))]);
    }
}
