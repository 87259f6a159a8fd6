using OpfCluster.Grid.Files;

namespace OpfCluster.Grid.Cases.Psse;

/// <summary>Reads the units' costs from a <c>.rop</c> file, PSS/E's optimal power flow data.</summary>
internal sealed class CostFile
{
    // The places of the sections that are read. The first line, the data modification code, counts as one.
    private const int Dispatch = 5, DispatchTables = 6, LinearCosts = 10, QuadraticCosts = 11, PolynomialCosts = 12;
    private const int PolynomialType = 1, LinearType = 2;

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
        Queue<int> left = new(filled.Skip(1));
        for (int section = 1; left.TryDequeue(out int line) && lines.FieldsOf(line)[0].Text is not ("Q" or "q");)
        {
            if (lines.FieldsOf(line)[0].Text == "0")
                section++;
            else if (Layouts.TryGetValue(section, out var layout))
                Add(section, new TextRecord(lines, layout, line));
        }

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

    /// <summary>The network with the costs that the file gives. The units keep their own limits.</summary>
    public static Network AddTo(Network network, string path)
    {
        var file = new CostFile(path);
        if (file.units.Count == 0)
            throw new Origin(path).Error("this file has no generator dispatch data, and so no costs");

        var finder = new ElementFinder(network);
        Generator[] units = [.. network.Generators];
        foreach (var record in file.units)
        {
            int row = finder.Unit(record.BusNumber("bus"), record.Id("genid"), record.Origin);
            units[row] = units[row] with { Cost = file.CostOf(record) };
        }
        return network with { Generators = units };
    }

    private Record[] Table(int section, Record from, string field) =>
        tables.GetValueOrDefault((section, from.Whole(field)))
        ?? throw from.Error(field, $"is {from.Whole(field)}, and the file has no such table");

    private CostCurve CostOf(Record unit)
    {
        var dispatch = Table(DispatchTables, unit, "dsptbl")[0];
        double fuel = dispatch.Number("fuelcost", 1);
        int type = dispatch.Whole("ctyp", PolynomialType);
        if (type == LinearType)
        {
            var table = Table(LinearCosts, dispatch, "ctbl");
            var points = table[1..].Select(point => (point.Number("mw"), fuel * point.Number("cost")));
            return CostCurve.Through(points) ?? throw table[0].Origin.Error(CostCurve.NeedsRisingPoints);
        }
        if (type != PolynomialType)
            throw dispatch.Error("ctyp", $"is {type}, and only polynomial (1) and piecewise-linear (2) costs are read");

        var curve = Table(PolynomialCosts, dispatch, "ctbl")[0];
        if (curve.Number("costexp", 0) != 0)
            throw curve.Error("costexp", "must be 0: exponential costs are not modelled");
        string[] terms = ["cost", "costlin", "costquad"];
        return new CostCurve { Polynomial = Array.ConvertAll(terms, term => fuel * curve.Number(term, 0)) };
    }
}
