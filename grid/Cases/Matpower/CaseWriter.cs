using System.Globalization;
using System.Text;

namespace OpfCluster.Grid.Cases.Matpower;

/// <summary>Writes a network as a MATPOWER case of version 2, with numbers that read back exactly.</summary>
internal static class CaseWriter
{
    /// <summary>The function's name is code. The notes become comments, and may hold any text.</summary>
    public static string ToMatlab(Network network, string function, IEnumerable<string> notes)
    {
        var text = new StringBuilder($"function mpc = {function}\n");
        foreach (string note in notes)
            text.Append("% - ").Append([.. note.Select(letter => char.IsControl(letter) || char.IsWhiteSpace(letter) ? ' ' : letter)]).Append('\n');
        text.Append("mpc.version = '2';\nmpc.baseMVA = ").Append(Number(network.BaseMva)).Append(";\n");
        Table("bus", "bus_i type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin", network.Buses.Select(double[] (bus) =>
            [bus.Number, (int)bus.Type, bus.Pd, bus.Qd, bus.Gs, bus.Bs, 1, bus.Vm, bus.Va, bus.BaseKv, 1, bus.Vmax, bus.Vmin]));
        Table("gen", "bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin Pc1 Pc2 Qc1min Qc1max Qc2min Qc2max ramp_agc ramp_10 ramp_30 ramp_q apf",
            network.Generators.Select(double[] (unit) =>
            [unit.Bus, unit.Pg, unit.Qg, unit.Qmax, unit.Qmin, unit.Vg, network.BaseMva, unit.InService ? 1 : 0, unit.Pmax, unit.Pmin, .. new double[11]]));
        Table("branch", "fbus tbus r x b rateA rateB rateC ratio angle status angmin angmax", network.Branches.Select(double[] (branch) =>
            [branch.From, branch.To, branch.R, branch.X, branch.B, branch.RateA, branch.RateB, branch.RateC,
                branch.Ratio, branch.Shift, branch.InService ? 1 : 0, branch.AngleMin, branch.AngleMax]));
        if (network.Generators.Any(unit => unit.Cost is not null))
        {
            double[][] costs = [.. network.Generators.Select(unit => CostRow(unit.Cost))];
            int width = costs.Max(row => row.Length);
            Table("gencost", "model startup shutdown n parameters", costs.Select(double[] (row) => [.. row, .. new double[width - row.Length]]));
        }
        return text.ToString();

        void Table(string name, string columns, IEnumerable<double[]> rows)
        {
            text.Append("\n%\t").Append(columns.Replace(' ', '\t')).Append("\nmpc.").Append(name).Append(" = [\n");
            foreach (double[] row in rows)
            {
                foreach (double cell in row)
                    text.Append('\t').Append(Number(cell));
                text.Append(";\n");
            }
            text.Append("];\n");
        }
    }

    private static double[] CostRow(CostCurve? cost) => cost switch
    {
        { Outputs.Count: > 0 } => [1, 0, 0, cost.Outputs.Count, .. cost.Outputs.SelectMany((output, k) => new[] { output, cost.Costs[k] })],
        { Polynomial.Count: > 0 } => [2, 0, 0, cost.Polynomial.Count, .. cost.Polynomial.Reverse()],
        _ => [2, 0, 0, 1, 0],
    };

    private static string Number(double value) => double.IsInfinity(value) ? value > 0 ? "Inf" : "-Inf" : value.ToString("R", CultureInfo.InvariantCulture);
}
