namespace OpfCluster.Grid.Cases.Psse;

/// <summary>Reads the units' costs from a <c>.rop</c> file, PSS/E's optimal power flow data.</summary>
internal sealed class CostFile
{
    /// <summary>From this version on, a section of system-wide data comes before all others.</summary>
    private const int FirstWithSystemWideData = 34;

    // The places of the sections that are read, from 1 for the first after that.
    private const int Dispatch = 5, DispatchTables = 6, LinearCosts = 10, QuadraticCosts = 11, PolynomialCosts = 12;
    private const int PolynomialType = 1, LinearType = 2, QuadraticType = 3;

    private static readonly CostCurve Free = new() { Polynomial = [0] };
    private static readonly Layout Header = new("ic rev");
    private static readonly Layout Point = new("mw cost");

    private static readonly Dictionary<int, Layout> Layouts = new()
    {
        [Dispatch] = new("bus genid disp dsptbl"),
        [DispatchTables] = new("tbl pmax pmin fuelcost ctyp status ctbl"),
        [LinearCosts] = new("tbl label npairs"),
        [QuadraticCosts] = new("tbl label cost npairs"),
        [PolynomialCosts] = new("tbl label cost costlin costquad costexp"),
    };

    private readonly List<Record> units = [];
    private readonly Dictionary<(int Section, int Number), Record[]> tables = [];

    private CostFile(string path)
    {
        var lines = new TextLines(InputFile.ReadText(path, CaseLibrary.LargestFile), path);
        var filled = Enumerable.Range(0, lines.Count).Where(line =>
            !Fields.IsComment(lines[line]) && lines.FieldsOf(line).Count > 0);
        Queue<int> left = new(filled);
        var header = left.TryDequeue(out int first) ? new TextRecord(lines, Header, first) : null;
        int section = header?.Number("rev", 0) >= FirstWithSystemWideData ? 0 : 1;
        while (left.TryDequeue(out int line) && lines.FieldsOf(line)[0].Text is not ("Q" or "q"))
        {
            if (lines.FieldsOf(line)[0].Text == "0")
                section++;
            else if (Layouts.TryGetValue(section, out var layout))
                Add(section, new TextRecord(lines, layout, line));
        }
        UsesShares = units.Exists(unit => unit.Number("disp", 1) != 0);
        UsesStatus = tables.Any(table => table.Key.Section == DispatchTables && table.Value[0].IsInService("status"));

        void Add(int section, Record record)
        {
            int count = record.Whole("npairs", section is LinearCosts or QuadraticCosts ? null : 0, least: 0);
            if (count > left.Count)
                throw record.Error("npairs", $"is {count}, but the file ends before so many points");
            Record[] withPoints =
                [record, .. Enumerable.Range(0, count).Select(_ => new TextRecord(lines, Point, left.Dequeue()))];
            if (section == Dispatch)
                units.Add(record);
            else if (!tables.TryAdd((section, record.Whole("tbl")), withPoints))
                throw record.Origin.Error($"table {record.Whole("tbl")} is listed twice");
        }
    }

    // Some data sets have no use for one of these fields, and write 0 throughout.
    private bool UsesShares { get; }
    private bool UsesStatus { get; }

    /// <summary>
    /// The network with the file's costs and dispatch limits. A unit that it does not dispatch keeps its output.
    /// </summary>
    public static Network AddTo(Network network, string path)
    {
        var file = new CostFile(path);
        var records = file.UnitsOf(network, path);
        Generator[] units =
            [.. network.Generators.Select((unit, row) => file.Dispatched(unit, records.GetValueOrDefault(row)))];

        int[] held = [.. Enumerable.Range(0, units.Length).Where(row => IsHeld(units[row]))];
        var warnings = held.Take(1).Select(first => $"units that the .rop file does not dispatch ({held.Length:N0}), "
            + $"such as generator {first + 1}, keep their output, at no cost");
        return network with { Generators = units, Warnings = [.. network.Warnings, .. warnings] };

        static bool IsHeld(Generator unit) => unit.InService && ReferenceEquals(unit.Cost, Free);
    }

    /// <summary>The network with each unit's whole curve, and with nothing else of its dispatch table.</summary>
    public static Network AddCurvesTo(Network network, string path)
    {
        var file = new CostFile(path);
        Generator[] units = [.. network.Generators];
        foreach (var (row, record) in file.UnitsOf(network, path))
            units[row] = units[row] with { Cost = file.CostOf(file.DispatchTableOf(record)) };
        return network with { Generators = units };
    }

    /// <summary>The dispatch records, by the unit's row.</summary>
    private Dictionary<int, Record> UnitsOf(Network network, string path)
    {
        if (units.Count == 0)
            throw new Origin(path).Error("this file has no generator dispatch data, and so no costs");

        var finder = new ElementFinder(network);
        Dictionary<int, Record> byRow = [];
        foreach (var record in units)
            byRow[finder.Unit(record.BusNumber("bus"), record.Id("genid"), record.Origin)] = record;
        return byRow;
    }

    /// <summary>A table may stand for a whole plant. DISP is each unit's share of its limits and of its cost.</summary>
    private Generator Dispatched(Generator unit, Record? record)
    {
        if (unit.IsExternalGrid)
            return unit;
        double share = record is null ? 0 : UsesShares ? record.Number("disp", 1) : 1;
        if (share < 0)
            throw record!.Error("disp", "must not be negative");
        var table = share == 0 || record!.Whole("dsptbl") == 0 ? null : DispatchTableOf(record);
        if (table is null || (UsesStatus && !table.IsInService("status")))
            return unit with { Cost = Free, Dispatch = new OutputRange(unit.Pg, unit.Pg) };

        var limits = new OutputRange(
            share * table.Number("pmin", -RawCase.NoLimit), share * table.Number("pmax", RawCase.NoLimit));
        if (limits.Least > limits.Most)
            throw table.Error("pmin", "is above PMAX");
        return unit with { Cost = CostOf(table).Share(share), Dispatch = limits is (0, 0) ? null : limits };
    }

    private Record DispatchTableOf(Record unit) => Table(DispatchTables, unit, "dsptbl")[0];

    private Record[] Table(int section, Record from, string field) =>
        tables.GetValueOrDefault((section, from.Whole(field)))
        ?? throw from.Error(field, $"is {from.Whole(field)}, and the file has no such table");

    private static CostCurve LinesThrough(Record[] table, double fuel) =>
        CostCurve.Through(table[1..].Select(point => (point.Number("mw"), fuel * point.Number("cost"))))
        ?? throw table[0].Origin.Error(CostCurve.NeedsRisingPoints);

    private CostCurve CostOf(Record dispatch)
    {
        double fuel = dispatch.Number("fuelcost", 1);
        int type = dispatch.Whole("ctyp", PolynomialType, least: PolynomialType, most: QuadraticType);
        if (type == LinearType)
            return LinesThrough(Table(LinearCosts, dispatch, "ctbl"), fuel);
        if (type == QuadraticType)
        {
            // Its points are incremental costs, and its COST is the cost at the first of them.
            var table = Table(QuadraticCosts, dispatch, "ctbl");
            double atFirst = fuel * table[0].Number("cost", 0);
            return new CostCurve { Polynomial = [atFirst], Incremental = LinesThrough(table, fuel) };
        }

        var curve = Table(PolynomialCosts, dispatch, "ctbl")[0];
        if (curve.Number("costexp", 0) != 0)
            throw curve.Error("costexp", "must be 0: exponential costs are not modelled");
        string[] terms = ["cost", "costlin", "costquad"];
        return new CostCurve { Polynomial = Array.ConvertAll(terms, term => fuel * curve.Number(term, 0)) };
    }
}
