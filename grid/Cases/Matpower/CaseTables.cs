using OpfCluster.Grid.Cases.Matpower.Matlab;

namespace OpfCluster.Grid.Cases.Matpower;

/// <summary>Turns the matrices of MATPOWER's case format, version 1 or 2, into a network.</summary>
internal sealed class CaseTables(Dictionary<string, Value> fields, string file)
{
    private const int MostBuses = 500_000;

    private readonly Origin whole = new(file);

    /// <summary>The case is the one struct that has a bus table or, in version 1, the loose variables themselves.</summary>
    public static Network ToNetwork(Dictionary<string, Value> variables, string file)
    {
        var cases = variables.Where(variable => variable.Value is Struct candidate && candidate.Fields.ContainsKey("bus")).ToList();
        if (cases.Count > 1)
            throw new Origin(file).Error($"the file holds several cases ({string.Join(", ", cases.Select(found => found.Key))}): keep one");
        if (cases.Count == 0 && !variables.ContainsKey("bus") && variables.Values.OfType<Unknown>().FirstOrDefault() is { } unknown)
            throw unknown.Reason;
        return new CaseTables(cases is [{ Value: Struct only }] ? only.Fields : variables, file).Read(isStruct: cases.Count == 1);
    }

    private Network Read(bool isStruct)
    {
        var buses = Table("bus", 13);
        if (buses.Rows > MostBuses)
            throw whole.Error($"the case has {buses.Rows:N0} buses, and the limit is {MostBuses:N0}");
        var units = Table("gen", 10);
        var branches = Table("branch", 11);
        if (Table("baseMVA", 1) is not { Cells: [var baseMva] })
            throw whole.Error("baseMVA must be one number");
        // In version 1 the columns after a branch's status hold results, not angle limits.
        bool versionOne = fields.GetValueOrDefault("version") switch
        {
            Text { Content: "1" } or Matrix { Cells: [1] } => true,
            Text { Content: "2" } or Matrix { Cells: [2] } => false,
            null => units.Columns < 21 && branches.Columns != 13,
            _ => throw whole.Error("only versions 1 and 2 of the case format are read"),
        };
        var costs = Costs(units.Rows);
        var network = new Network(baseMva, Rows(buses, ReadBus), Rows(units, row => ReadUnit(row, costs?[row.Index])),
            Rows(branches, row => ReadBranch(row, versionOne)));
        return network with { Origin = whole, Warnings = [.. CaseWarnings.Of(network, fields, versionOne, isStruct)] };
    }

    private static Bus ReadBus(Row row) => new(row.BusNumber(0), row[1] is 1 or 2 or 3 or 4
        ? (BusType)row[1]
        : throw row.Origin.Error($"bus type {row[1]} is not 1 (PQ), 2 (PV), 3 (reference) or 4 (isolated)"))
    {
        Pd = row[2],
        Qd = row[3],
        Gs = row[4],
        Bs = row[5],
        Vm = row[7],
        Va = row[8],
        BaseKv = row[9],
        Vmax = row[11],
        Vmin = row[12],
        Origin = row.Origin,
    };

    private static Generator ReadUnit(Row row, CostCurve? cost) => new(row.BusNumber(0))
    {
        Pg = row[1],
        Qg = row[2],
        Qmax = row[3],
        Qmin = row[4],
        Vg = row[5],
        InService = row[7] > 0,
        Pmax = row[8],
        Pmin = row[9],
        Cost = cost,
        Origin = row.Origin,
    };

    private static Branch ReadBranch(Row row, bool versionOne) => new(row.BusNumber(0), row.BusNumber(1))
    {
        R = row[2],
        X = row[3],
        B = row[4],
        RateA = row[5],
        RateB = row[6],
        RateC = row[7],
        Ratio = row[8],
        Shift = row[9],
        InService = row[10] > 0,
        AngleMin = versionOne || row.Table.Columns < 13 ? 0 : row[11],
        AngleMax = versionOne || row.Table.Columns < 13 ? 0 : row[12],
        Origin = row.Origin,
    };

    private CostCurve[]? Costs(int units)
    {
        if (!fields.Holds("gencost"))
            return null;
        var table = Table("gencost", 4);
        if (table.Rows < units)
            throw RowOf(table, 0).Origin.Error($"gencost has {table.Rows} rows for {units} generators");
        return [.. Enumerable.Range(0, units).Select(row => ReadCost(RowOf(table, row)))];
    }

    private static CostCurve ReadCost(Row row)
    {
        if (row[0] is not (1 or 2))
            throw row.Origin.Error($"cost model {row[0]} is not 1 (piecewise linear) or 2 (polynomial)");
        double needed = row[0] == 1 ? 2 * row[3] : row[3];
        if (!double.IsInteger(row[3]) || needed < 0 || 4 + needed > row.Table.Columns)
            throw row.Origin.Error($"this cost announces {needed} numbers, but has room for {row.Table.Columns - 4}");
        double[] numbers = [.. Enumerable.Range(4, (int)needed).Select(column => row[column])];
        if (!numbers.All(double.IsFinite))
            throw row.Origin.Error("a cost must be made of finite numbers");
        if (row[0] == 2)
            return new CostCurve { Polynomial = numbers.Reverse().ToArray() };
        double[] outputs = [.. numbers.Where((_, i) => i % 2 == 0)];
        if (outputs.Length < 2 || outputs.Zip(outputs.Skip(1)).Any(pair => pair.First >= pair.Second))
            throw row.Origin.Error("a piecewise-linear cost needs two or more points, with rising outputs");
        return new CostCurve { Outputs = outputs, Costs = numbers.Where((_, i) => i % 2 == 1).ToArray() };
    }

    private Matrix Table(string name, int columns) => fields.GetValueOrDefault(name) switch
    {
        Matrix { Rows: > 0 } table when table.Columns < columns =>
            throw RowOf(table, 0).Origin.Error($"the {name} table has {table.Columns} columns, but needs {columns}"),
        Matrix table => table,
        Unknown unknown => throw unknown.Reason,
        null => throw whole.Error($"the case has no '{name}': is the file truncated, or not a MATPOWER case?"),
        _ => throw whole.Error($"'{name}' must be a matrix of numbers"),
    };

    private T[] Rows<T>(Matrix table, Func<Row, T> read) => [.. Enumerable.Range(0, table.Rows).Select(row => read(RowOf(table, row)))];

    private Row RowOf(Matrix table, int row) => new(table, row, new Origin(file, table.Lines?[row] ?? 0));

    private readonly record struct Row(Matrix Table, int Index, Origin Origin)
    {
        public double this[int column] => double.IsNaN(Table[Index, column])
            ? throw Origin.Error($"column {column + 1} of row {Index + 1} is not a number (NaN)")
            : Table[Index, column];

        public int BusNumber(int column) => this[column] is >= 0 and <= int.MaxValue and var number && double.IsInteger(number)
            ? (int)number
            : throw Origin.Error($"{this[column]} is not a bus number");
    }
}
