using System.Globalization;
using System.Text;
using OpfCluster.Grid.Cases.Matpower.Matlab;

namespace OpfCluster.Grid.Cases.Matpower;

/// <summary>The fields of the case that a network was read from.</summary>
internal sealed record MatpowerSource(Dictionary<string, Value> Fields, bool IsVersionOne) : ICaseSource
{
    /// <summary>For a network without a file.</summary>
    public static MatpowerSource Empty { get; } = new([], IsVersionOne: false);

    public string Extension => ".m";

    public byte[] Write(ChangedCase changed) =>
        Encoding.UTF8.GetBytes(CaseWriter.ToMatlab(changed.Network, changed.Name, changed.Notes));
}

/// <summary>
/// Writes a network as a MATPOWER case of version 2, with numbers that read back exactly. What it does not model is
/// taken over from the case that it was read from, but for the results of an earlier solve.
/// </summary>
internal sealed class CaseWriter
{
    private const string BusHeading = "bus_i type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin";
    private const string GenHeading = "bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin "
        + "Pc1 Pc2 Qc1min Qc1max Qc2min Qc2max ramp_agc ramp_10 ramp_30 ramp_q apf";
    private const string BranchHeading = "fbus tbus r x b rateA rateB rateC ratio angle status angmin angmax";
    private const string CostHeading = "model startup shutdown n parameters";
    private const string DcHeading = "fbus tbus status Pf Pt Qf Qt Vf Vt Pmin Pmax QminF QmaxF QminT QmaxT loss0 loss1";

    /// <summary>The fields that come from the network, and those in which MATPOWER leaves its results.</summary>
    private static readonly string[] NotCopied =
    [
        "version", "baseMVA", "bus", "gen", "branch", "gencost", "dcline",
        "order", "om", "x", "mu", "f", "var", "nle", "nli", "lin", "qdc", "nlc", "cost", "et", "success", "raw",
        "iterations",
    ];

    private readonly StringBuilder text = new();
    private readonly Network network;
    private readonly MatpowerSource source;

    private CaseWriter(Network network)
    {
        this.network = network;
        source = network.Source as MatpowerSource ?? MatpowerSource.Empty;
    }

    /// <summary>The function's name is code. The notes become comments, and may hold any text.</summary>
    public static string ToMatlab(Network network, string function, IEnumerable<string> notes) =>
        new CaseWriter(network).Write(function, notes);

    private static string OnOneLine(string note) =>
        string.Concat(note.Select(letter => char.IsControl(letter) || char.IsWhiteSpace(letter) ? ' ' : letter));

    private static string Quoted(string content) => $"'{OnOneLine(content).Replace("'", "''")}'";

    private static double[] BusRow(Bus bus) =>
    [
        bus.Number, (int)bus.Type, bus.Pd, bus.ReactiveDemand, bus.Gs, bus.Susceptance, bus.Area,
        bus.Vm, bus.Va, bus.BaseKv, bus.Zone, bus.Vmax, bus.Vmin,
    ];

    private static double[] BranchRow(Branch branch) =>
    [
        branch.From, branch.To, branch.R, branch.X, branch.B, branch.RateA, branch.RateB, branch.RateC,
        branch.Ratio, branch.Shift, branch.InService ? 1 : 0, branch.AngleMin, branch.AngleMax,
    ];

    private static double[] DcRow(DcLine line) =>
    [
        line.From.Bus, line.To.Bus, line.InService ? 1 : 0, line.Pf, line.InService ? line.Delivered(line.Pf) : 0,
        line.From.Qg, line.To.Qg, line.From.Vg, line.To.Vg, line.Pmin, line.Pmax,
        line.From.Qmin, line.From.Qmax, line.To.Qmin, line.To.Qmax, line.Loss0, line.Loss1,
    ];

    private static string Number(double value) => value switch
    {
        double.PositiveInfinity => "Inf",
        double.NegativeInfinity => "-Inf",
        _ => value.ToString("R", CultureInfo.InvariantCulture),
    };

    private string Write(string function, IEnumerable<string> notes)
    {
        text.Append("function mpc = ").Append(function).Append('\n');
        foreach (string note in notes)
            text.Append("% - ").Append(OnOneLine(note)).Append('\n');
        text.Append("mpc.version = '2';\n");
        text.Append("mpc.baseMVA = ").Append(Number(network.BaseMva)).Append(";\n");

        AppendTable("bus", BusHeading, network.Buses.Select(BusRow));
        AppendTable("gen", GenHeading, network.Generators.Select(GenRow));
        AppendTable("branch", BranchHeading, network.Branches.Select(BranchRow));
        if (network.Generators.Any(unit => unit.Cost is not null))
            AppendCosts();
        else if (source.Fields.GetValueOrDefault("gencost") is { } unread)
            AppendValue("gencost", unread);
        if (network.DcLines is { } lines)
            AppendTable("dcline", DcHeading, lines.Select(DcRow));
        foreach (var (name, value) in source.Fields.Where(field => !NotCopied.Contains(field.Key)))
            AppendValue(name, value);
        return text.ToString();
    }

    /// <summary>A cell of the source's table, or 0 where it has none.</summary>
    private double Kept(string table, int row, int column) =>
        source.Fields.GetValueOrDefault(table) is Matrix kept && row < kept.Rows && column < kept.Columns
            ? kept[row, column]
            : 0;

    private double[] GenRow(Generator unit, int row)
    {
        double machineBase = unit.MachineBase > 0 ? unit.MachineBase : network.BaseMva;
        var rest = Enumerable.Range(GenColumn.Required, GenColumn.InVersionTwo - GenColumn.Required);
        return
        [
            unit.Bus, unit.Pg, unit.Qg, unit.Qmax, unit.Qmin, unit.Vg, machineBase,
            unit.InService ? 1 : 0, unit.Pmax, unit.Pmin,
            .. rest.Select(column => source.IsVersionOne ? 0 : Kept("gen", row, column)),
        ];
    }

    private void AppendCosts()
    {
        var units = network.Generators;
        var reactive = units.Any(unit => unit.ReactiveCost is not null) ? units.Select(unit => unit.ReactiveCost) : [];
        double[][] rows = [.. units.Select(unit => unit.Cost).Concat(reactive).Select(CostTables.Row)];
        int width = rows.Max(row => row.Length);
        for (int row = 0; row < rows.Length; row++)
        {
            Array.Resize(ref rows[row], width);
            rows[row][CostColumn.StartUp] = Kept("gencost", row, CostColumn.StartUp);
            rows[row][CostColumn.ShutDown] = Kept("gencost", row, CostColumn.ShutDown);
        }
        AppendTable("gencost", CostHeading, rows);
    }

    /// <summary>A field's name becomes code, so one that a MAT-file has made up of other letters is left out.</summary>
    private void AppendValue(string name, Value value)
    {
        if (!name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '_' or '.'))
            return;
        switch (value)
        {
            case Matrix matrix:
                AppendTable(name, "", matrix.Cells.Chunk(Math.Max(1, matrix.Columns)));
                break;
            case Text { Content: var content }:
                text.Append("\nmpc.").Append(name).Append(" = ").Append(Quoted(content)).Append(";\n");
                break;
            case TextList { Items: var items, Columns: var columns }:
                var rows = items.Chunk(columns).Select(row => $"\t{string.Join(", ", row.Select(Quoted))};\n");
                text.Append("\nmpc.").Append(name).Append(" = {\n").AppendJoin("", rows).Append("};\n");
                break;
            case Struct { Fields: var fields }:
                foreach (var (inner, member) in fields)
                    AppendValue($"{name}.{inner}", member);
                break;
        }
    }

    private void AppendTable(string name, string heading, IEnumerable<double[]> rows)
    {
        text.Append('\n');
        if (heading != "")
            text.Append("%\t").Append(heading.Replace(' ', '\t')).Append('\n');
        text.Append("mpc.").Append(name).Append(" = [\n");
        foreach (double[] row in rows)
        {
            foreach (double cell in row)
                text.Append('\t').Append(Number(cell));
            text.Append(";\n");
        }
        text.Append("];\n");
    }
}
