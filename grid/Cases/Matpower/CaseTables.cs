using OpfCluster.Grid.Cases.Matpower.Matlab;

namespace OpfCluster.Grid.Cases.Matpower;

/// <summary>Turns the matrices of MATPOWER's case format, version 1 or 2, into a network.</summary>
internal sealed class CaseTables(Dictionary<string, Value> fields, string file)
{
    /// <summary>Bounds the memory that a case can ask for. The limit is published in docs/limits.md.</summary>
    private const int MostBuses = 500_000;

    private readonly Origin wholeFile = new(file);

    /// <summary>The case is the one struct with a bus table or, in version 1, the loose variables themselves.</summary>
    public static Network ToNetwork(Dictionary<string, Value> variables, string file)
    {
        string[] cases = [.. variables.Keys.Where(name => IsCase(variables[name]))];
        if (cases.Length > 1)
            throw new Origin(file).Error($"the file holds several cases ({string.Join(", ", cases)}): keep one");
        if (cases.Length == 1)
            return new CaseTables(((Struct)variables[cases[0]]).Fields, file).Read(isStruct: true);

        // With no case in sight, what could not be evaluated may have been the case.
        var unknown = variables.Values.OfType<Unknown>().FirstOrDefault();
        if (unknown is not null && !variables.ContainsKey("bus"))
            throw unknown.Reason;
        return new CaseTables(variables, file).Read(isStruct: false);
    }

    private static bool IsCase(Value value) => value is Struct candidate && candidate.Fields.ContainsKey("bus");

    private Network Read(bool isStruct)
    {
        var busTable = Table("bus", BusColumn.Required);
        if (busTable.Rows > MostBuses)
            throw wholeFile.Error($"the case has {busTable.Rows:N0} buses, and the limit is {MostBuses:N0}");
        var genTable = Table("gen", GenColumn.Required);
        var branchTable = Table("branch", BranchColumn.Required);
        var baseMva = Table("baseMVA", 1);
        if (!baseMva.IsScalar)
            throw wholeFile.Error("baseMVA must be one number");

        // In version 1 the columns after a branch's status hold results, not angle limits.
        bool versionOne = IsVersionOne(genTable, branchTable);
        bool hasAngleLimits = !versionOne && branchTable.Columns >= BranchColumn.InVersionTwo;

        var costs = ReadCosts(genTable.Rows);
        var buses = ReadRows(busTable, ReadBus);
        var units = ReadRows(genTable, row => ReadUnit(row, costs?[row.Index]));
        var branches = ReadRows(branchTable, row => ReadBranch(row, hasAngleLimits));
        var network = new Network(baseMva.Cells[0], buses, units, branches) { Origin = wholeFile };
        return network with { Warnings = CaseWarnings.Of(network, fields, versionOne, isStruct) };
    }

    /// <summary>A case that gives no version is judged by the widths of its tables.</summary>
    private bool IsVersionOne(Matrix genTable, Matrix branchTable) => fields.GetValueOrDefault("version") switch
    {
        Text { Content: "1" } or Matrix { Cells: [1] } => true,
        Text { Content: "2" } or Matrix { Cells: [2] } => false,
        null => genTable.Columns < GenColumn.InVersionTwo && branchTable.Columns != BranchColumn.InVersionTwo,
        _ => throw wholeFile.Error("only versions 1 and 2 of the case format are read"),
    };

    private static Bus ReadBus(Row row) => new(row.BusNumber(BusColumn.Number), ReadBusType(row))
    {
        Pd = row[BusColumn.Pd],
        Qd = row[BusColumn.Qd],
        Gs = row[BusColumn.Gs],
        Bs = row[BusColumn.Bs],
        Vm = row[BusColumn.Vm],
        Va = row[BusColumn.Va],
        BaseKv = row[BusColumn.BaseKv],
        Vmax = row[BusColumn.Vmax],
        Vmin = row[BusColumn.Vmin],
        Origin = row.Origin,
    };

    private static BusType ReadBusType(Row row)
    {
        double type = row[BusColumn.Type];
        if (type is not (1 or 2 or 3 or 4))
            throw row.Origin.Error($"bus type {type} is not 1 (PQ), 2 (PV), 3 (reference) or 4 (isolated)");
        return (BusType)type;
    }

    private static Generator ReadUnit(Row row, CostCurve? cost) => new(row.BusNumber(GenColumn.Bus))
    {
        Pg = row[GenColumn.Pg],
        Qg = row[GenColumn.Qg],
        Qmax = row[GenColumn.Qmax],
        Qmin = row[GenColumn.Qmin],
        Vg = row[GenColumn.Vg],
        InService = row[GenColumn.Status] > 0,
        Pmax = row[GenColumn.Pmax],
        Pmin = row[GenColumn.Pmin],
        Cost = cost,
        MachineBase = row.Table[row.Index, GenColumn.MachineBase],
        Origin = row.Origin,
    };

    private static Branch ReadBranch(Row row, bool hasAngleLimits) =>
        new(row.BusNumber(BranchColumn.From), row.BusNumber(BranchColumn.To))
        {
            R = row[BranchColumn.R],
            X = row[BranchColumn.X],
            B = row[BranchColumn.B],
            RateA = row[BranchColumn.RateA],
            RateB = row[BranchColumn.RateB],
            RateC = row[BranchColumn.RateC],
            Ratio = row[BranchColumn.Ratio],
            Shift = row[BranchColumn.Shift],
            InService = row[BranchColumn.Status] > 0,
            AngleMin = hasAngleLimits ? row[BranchColumn.AngleMin] : 0,
            AngleMax = hasAngleLimits ? row[BranchColumn.AngleMax] : 0,
            Origin = row.Origin,
        };

    private CostCurve[]? ReadCosts(int units)
    {
        if (!fields.HasContent("gencost"))
            return null;

        var table = Table("gencost", CostColumn.Required);
        if (table.Rows < units)
            throw RowOf(table, 0).Origin.Error($"gencost has {table.Rows} rows for {units} generators");
        return [.. Enumerable.Range(0, units).Select(row => ReadCost(RowOf(table, row)))];
    }

    private static CostCurve ReadCost(Row row)
    {
        double model = row[CostColumn.Model];
        if (model is not (CostModel.PiecewiseLinear or CostModel.Polynomial))
            throw row.Origin.Error($"cost model {model} is not 1 (piecewise linear) or 2 (polynomial)");

        double[] parameters = ReadCostParameters(row);
        if (model == CostModel.Polynomial)
            return new CostCurve { Polynomial = parameters.Reverse().ToArray() };

        double[] outputs = [.. parameters.Where((_, i) => i % 2 == 0)];
        double[] costs = [.. parameters.Where((_, i) => i % 2 == 1)];
        bool isRising = outputs.Zip(outputs.Skip(1)).All(pair => pair.First < pair.Second);
        if (outputs.Length < 2 || !isRising)
            throw row.Origin.Error("a piecewise-linear cost needs two or more points, with rising outputs");
        return new CostCurve { Outputs = outputs, Costs = costs };
    }

    private static double[] ReadCostParameters(Row row)
    {
        double count = row[CostColumn.Count];
        double needed = row[CostColumn.Model] == CostModel.PiecewiseLinear ? 2 * count : count;
        int room = row.Table.Columns - CostColumn.FirstParameter;
        if (!double.IsInteger(count) || needed < 0 || needed > room)
            throw row.Origin.Error($"this cost announces {needed} numbers, but has room for {room}");

        var columns = Enumerable.Range(CostColumn.FirstParameter, (int)needed);
        double[] parameters = [.. columns.Select(column => row[column])];
        if (!parameters.All(double.IsFinite))
            throw row.Origin.Error("a cost must be made of finite numbers");
        return parameters;
    }

    private Matrix Table(string name, int columns) => fields.GetValueOrDefault(name) switch
    {
        Matrix { Rows: > 0 } table when table.Columns < columns =>
            throw RowOf(table, 0).Origin.Error($"the {name} table has {table.Columns} columns, but needs {columns}"),
        Matrix table => table,
        Unknown unknown => throw unknown.Reason,
        null => throw wholeFile.Error($"the case has no '{name}': is the file truncated, or not a MATPOWER case?"),
        _ => throw wholeFile.Error($"'{name}' must be a matrix of numbers"),
    };

    private T[] ReadRows<T>(Matrix table, Func<Row, T> read) =>
        [.. Enumerable.Range(0, table.Rows).Select(row => read(RowOf(table, row)))];

    private Row RowOf(Matrix table, int row) => new(table, row, new Origin(file, table.Lines?[row] ?? 0));

    private readonly record struct Row(Matrix Table, int Index, Origin Origin)
    {
        public double this[int column] => double.IsNaN(Table[Index, column])
            ? throw Origin.Error($"column {column + 1} of row {Index + 1} is not a number (NaN)")
            : Table[Index, column];

        public int BusNumber(int column)
        {
            double number = this[column];
            if (number is < 0 or > int.MaxValue || !double.IsInteger(number))
                throw Origin.Error($"{number} is not a bus number");
            return (int)number;
        }
    }
}
