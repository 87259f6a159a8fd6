using System.Globalization;
using System.Text;

namespace OpfCluster.Grid.Cases.Matpower;

/// <summary>Writes a network as a MATPOWER case of version 2, with numbers that read back exactly.</summary>
internal static class CaseWriter
{
    private const string BusHeading = "bus_i type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin";
    private const string GenHeading = "bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin "
        + "Pc1 Pc2 Qc1min Qc1max Qc2min Qc2max ramp_agc ramp_10 ramp_30 ramp_q apf";
    private const string BranchHeading = "fbus tbus r x b rateA rateB rateC ratio angle status angmin angmax";
    private const string CostHeading = "model startup shutdown n parameters";

    // A network keeps neither areas nor zones, so all buses share one of each.
    private const int Area = 1;
    private const int Zone = 1;

    /// <summary>The function's name is code. The notes become comments, and may hold any text.</summary>
    public static string ToMatlab(Network network, string function, IEnumerable<string> notes)
    {
        var text = new StringBuilder($"function mpc = {function}\n");
        foreach (string note in notes)
            text.Append("% - ").Append(OnOneLine(note)).Append('\n');
        text.Append("mpc.version = '2';\n");
        text.Append("mpc.baseMVA = ").Append(Number(network.BaseMva)).Append(";\n");

        AppendTable(text, "bus", BusHeading, network.Buses.Select(BusRow));
        AppendTable(text, "gen", GenHeading, network.Generators.Select(unit => GenRow(unit, network.BaseMva)));
        AppendTable(text, "branch", BranchHeading, network.Branches.Select(BranchRow));
        if (network.Generators.Any(unit => unit.Cost is not null))
        {
            double[][] costs = [.. network.Generators.Select(unit => CostRow(unit.Cost))];
            int width = costs.Max(row => row.Length);
            AppendTable(text, "gencost", CostHeading, costs.Select(row => PadWithZeros(row, width)));
        }
        return text.ToString();
    }

    private static char[] OnOneLine(string note) =>
        [.. note.Select(letter => char.IsControl(letter) || char.IsWhiteSpace(letter) ? ' ' : letter)];

    private static void AppendTable(StringBuilder text, string name, string heading, IEnumerable<double[]> rows)
    {
        text.Append("\n%\t").Append(heading.Replace(' ', '\t')).Append('\n');
        text.Append("mpc.").Append(name).Append(" = [\n");
        foreach (double[] row in rows)
        {
            foreach (double cell in row)
                text.Append('\t').Append(Number(cell));
            text.Append(";\n");
        }
        text.Append("];\n");
    }

    private static double[] BusRow(Bus bus) =>
    [
        bus.Number, (int)bus.Type, bus.Pd, bus.Qd, bus.Gs, bus.Bs, Area,
        bus.Vm, bus.Va, bus.BaseKv, Zone, bus.Vmax, bus.Vmin,
    ];

    private static double[] GenRow(Generator unit, double baseMva)
    {
        int status = unit.InService ? 1 : 0;
        ReadOnlySpan<double> modelled =
            [unit.Bus, unit.Pg, unit.Qg, unit.Qmax, unit.Qmin, unit.Vg, baseMva, status, unit.Pmax, unit.Pmin];
        return PadWithZeros(modelled, GenColumn.InVersionTwo);
    }

    private static double[] BranchRow(Branch branch) =>
    [
        branch.From, branch.To, branch.R, branch.X, branch.B, branch.RateA, branch.RateB, branch.RateC,
        branch.Ratio, branch.Shift, branch.InService ? 1 : 0, branch.AngleMin, branch.AngleMax,
    ];

    /// <summary>Start-up and shut-down costs are written as 0, and so is a missing cost.</summary>
    private static double[] CostRow(CostCurve? cost)
    {
        if (cost is { Outputs.Count: > 0 })
        {
            var points = cost.Outputs.SelectMany((output, k) => new[] { output, cost.Costs[k] });
            return [CostModel.PiecewiseLinear, 0, 0, cost.Outputs.Count, .. points];
        }

        IReadOnlyList<double> coefficients = cost is { Polynomial.Count: > 0 } ? cost.Polynomial : [0];
        return [CostModel.Polynomial, 0, 0, coefficients.Count, .. coefficients.Reverse()];
    }

    private static double[] PadWithZeros(ReadOnlySpan<double> row, int width)
    {
        var padded = new double[width];
        row.CopyTo(padded);
        return padded;
    }

    private static string Number(double value) => value switch
    {
        double.PositiveInfinity => "Inf",
        double.NegativeInfinity => "-Inf",
        _ => value.ToString("R", CultureInfo.InvariantCulture),
    };
}
