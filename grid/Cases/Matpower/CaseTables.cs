using OpfCluster.Grid.Cases.Matpower.Matlab;

namespace OpfCluster.Grid.Cases.Matpower;

/// <summary>Turns the matrices of MATPOWER's case format, version 1 or 2, into a network.</summary>
internal sealed class CaseTables(Dictionary<string, Value> fields, string file)
{
    /// <summary>Each is slow to throw, and a case may have any number of units that are off.</summary>
    private const int MostCostFaults = 1000;

    private readonly Origin wholeFile = new(file);
    private InputException? costFault;
    private int costFaults;

    /// <summary>Those of <c>runpf</c>, which has neither reactive limits nor DC lines unless it is asked.</summary>
    public static CaseConventions Conventions { get; } = new() { WritesLoadsAsUnits = true };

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
        if (busTable.Rows > Network.MostBuses)
            throw wholeFile.Error($"the case has {busTable.Rows:N0} buses, and the limit is {Network.MostBuses:N0}");
        var genTable = Table("gen", GenColumn.Required);
        var branchTable = Table("branch", BranchColumn.Required);
        var baseMva = Table("baseMVA", 1);
        if (!baseMva.IsScalar)
            throw wholeFile.Error("baseMVA must be one number");

        // In version 1 the columns after a branch's status hold results, not angle limits.
        bool versionOne = IsVersionOne(genTable, branchTable);
        bool hasAngleLimits = !versionOne && branchTable.Columns >= BranchColumn.InVersionTwo;

        string[]? names = fields.GetValueOrDefault("bus_name") is TextList list && list.Items.Length == busTable.Rows
            ? list.Items
            : null;
        var buses = ReadRows(busTable, row => ReadBus(row) with { Name = Labels.Clean(names?[row.Index]) });
        var units = ReadRows(genTable, row => WithCosts(Conventions.Classify(ReadUnit(row, !versionOne)), row));
        var branches = ReadRows(branchTable, row => ReadBranch(row, hasAngleLimits));

        // Loose variables may be anything that the script has used on the way.
        var kept = isStruct ? fields : fields.Where(field => field.Key is "gen" or "gencost" or "areas").ToDictionary();
        var network = new Network(baseMva.Cells[0], buses, units, branches)
        {
            DcLines = fields.HasContent("dcline") ? ReadRows(Table("dcline", DcColumn.Required), ReadDcLine) : null,
            Conventions = Conventions,
            Source = new MatpowerSource(kept, versionOne),
            Origin = wholeFile,
        };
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
        Area = row[BusColumn.Area],
        Zone = row[BusColumn.Zone],

        // These are only a start.
        Vm = double.IsNaN(row[BusColumn.Vm]) ? 1 : row[BusColumn.Vm],
        Va = double.IsNaN(row[BusColumn.Va]) ? 0 : row[BusColumn.Va],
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

    private static Generator ReadUnit(Row row, bool hasCurves) => new(row.BusNumber(GenColumn.Bus))
    {
        Pg = row[GenColumn.Pg],
        Qg = row[GenColumn.Qg],
        Qmax = row[GenColumn.Qmax],
        Qmin = row[GenColumn.Qmin],
        Vg = row[GenColumn.Vg],
        InService = row.IsInService(GenColumn.Status),
        Pmax = row[GenColumn.Pmax],
        Pmin = row[GenColumn.Pmin],
        MachineBase = row[GenColumn.MachineBase],
        Capability = hasCurves ? ReadCapability(row) : null,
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
            InService = row.IsInService(BranchColumn.Status),
            AngleMin = hasAngleLimits ? row[BranchColumn.AngleMin] : 0,
            AngleMax = hasAngleLimits ? row[BranchColumn.AngleMax] : 0,
            Origin = row.Origin,
        };

    private static CapabilityCurve? ReadCapability(Row row)
    {
        if (row.Table.Columns <= GenColumn.Qc2Max || !(Math.Abs(row[GenColumn.Pc1] - row[GenColumn.Pc2]) > 0))
            return null;
        return new CapabilityCurve(row[GenColumn.Pc1], row[GenColumn.Pc2],
            row[GenColumn.Qc1Min], row[GenColumn.Qc1Max], row[GenColumn.Qc2Min], row[GenColumn.Qc2Max]);
    }

    private DcLine ReadDcLine(Row row)
    {
        var from = new Converter(
            row.BusNumber(DcColumn.From), row[DcColumn.Vf], row[DcColumn.Qf], row[DcColumn.QminFrom],
            row[DcColumn.QmaxFrom]);
        var to = new Converter(
            row.BusNumber(DcColumn.To), row[DcColumn.Vt], row[DcColumn.Qt], row[DcColumn.QminTo], row[DcColumn.QmaxTo]);
        var line = new DcLine(from, to, row[DcColumn.Pf], row[DcColumn.Pmin], row[DcColumn.Pmax])
        {
            Loss0 = row[DcColumn.Loss0],
            Loss1 = row[DcColumn.Loss1],
            InService = row.IsInService(DcColumn.Status),
            Cost = fields.HasContent("dclinecost")
                ? ReadCost("dclinecost", row.Index, row.Table.Rows, "DC lines")
                : null,
            Origin = row.Origin,
        };
        return !line.InService || (line.Loss1 < 1 && double.IsFinite(line.Loss0 + line.Loss1))
            ? line
            : throw row.Origin.Error("a DC line's losses must be finite, and loss1 below 1");
    }

    /// <summary>With twice as many rows as there are units, the second half of gencost is for reactive power.</summary>
    private Generator WithCosts(Generator unit, Row row)
    {
        if (!fields.HasContent("gencost"))
            return unit;
        if (costFault is not null)
            return unit with { CostFault = costFault };
        try
        {
            int units = row.Table.Rows;
            bool hasReactive = Table("gencost", CostColumn.Required).Rows == 2 * units;
            var reactive = hasReactive ? ReadCost("gencost", units + row.Index, units, "generators") : null;
            return unit with { Cost = ReadCost("gencost", row.Index, units, "generators"), ReactiveCost = reactive };
        }
        catch (InputException fault)
        {
            // One fault of a running unit spoils any study of costs, so no more are looked for.
            costFault = unit.InService || ++costFaults > MostCostFaults ? fault : null;
            return unit with { CostFault = fault };
        }
    }

    private CostCurve ReadCost(string name, int row, int needed, string owners)
    {
        var table = Table(name, CostColumn.Required);
        if (table.Rows < needed)
            throw RowOf(table, 0).Origin.Error($"{name} has {table.Rows} rows for {needed} {owners}");
        return CostTables.Read(table, row, RowOf(table, row).Origin);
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
        /// <summary>It may be NaN. Whatever needs the value says so.</summary>
        public double this[int column] => Table[Index, column];

        public bool IsInService(int column) => double.IsNaN(this[column])
            ? throw Origin.Error($"column {column + 1} of row {Index + 1} is not a number (NaN)")
            : this[column] > 0;

        public int BusNumber(int column)
        {
            double number = this[column];
            if (number is < 0 or > int.MaxValue || !double.IsInteger(number))
                throw Origin.Error($"{number} is not a bus number");
            return (int)number;
        }
    }
}
