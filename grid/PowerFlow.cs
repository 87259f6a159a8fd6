using OpfCluster.Grid.Flow;

namespace OpfCluster.Grid;

/// <summary>A unit's output in MW and MVAr, by its 1-based row.</summary>
public sealed record UnitOutput(int Row, int Bus, double Pg, double Qg);

/// <summary>The power that enters a branch at each end, in MW and MVAr, by its 1-based row.</summary>
public sealed record BranchFlow(int Row, int From, int To, double Pf, double Qf, double Pt, double Qt);

/// <summary>The state of a network. If the flow did not converge, the lists are empty.</summary>
public sealed record PowerFlowResult(
    bool Converged,
    int Iterations,
    double Loss,
    IReadOnlyList<BusVoltage> Buses,
    IReadOnlyList<UnitOutput> Generators,
    IReadOnlyList<BranchFlow> Branches,
    IReadOnlyList<string> Warnings);

/// <summary>One AC power flow.</summary>
public static class PowerFlow
{
    /// <summary>
    /// Solves a network with its own bus types and set-points, as MATPOWER's <c>runpf</c> does: reactive limits are not
    /// enforced.
    /// </summary>
    /// <exception cref="InputException">The network is faulty.</exception>
    public static PowerFlowResult Solve(Network network)
    {
        ArgumentNullException.ThrowIfNull(network);
        var topology = NetworkRules.Check(network);
        var model = new GridModel(network, topology, BusRoles.FromBusTypes(network, topology));
        var solver = new FlowSolver<Lanes128>(model);

        bool converged = SolvesFrom(model.CaseVoltages()) || SolvesFrom(model.FlatVoltages());
        int iterations = (int)solver.Count.Steps;
        string[] warnings = [.. network.Warnings, .. model.Roles.Warnings];
        if (!converged)
            return new PowerFlowResult(false, iterations, 0, [], [], [], warnings);

        var buses = model.BusVoltages(solver.Lanes.Voltage.ToArray(0));
        var branches = BranchFlows(solver.Lanes);
        double loss = branches.Sum(flow => flow.Pf + flow.Pt);
        return new PowerFlowResult(true, iterations, loss, buses, UnitOutputs(solver.Lanes), branches, warnings);

        bool SolvesFrom(double[] start) => solver.SolveIntact(start, Lane.First(1), polish: true) != 0;
    }

    /// <summary>The flows of the first lane.</summary>
    internal static BranchFlow[] BranchFlows<T>(FlowLanes<T> lanes) where T : unmanaged, ILanes<T> =>
        Array.ConvertAll(lanes.Model.ClosedBranches, row =>
        {
            var branch = lanes.Model.Network.Branches[row];
            var (fromPerUnit, toPerUnit) = lanes.Flows(row, 0);
            var from = fromPerUnit * lanes.Model.BaseMva;
            var to = toPerUnit * lanes.Model.BaseMva;
            return new BranchFlow(row + 1, branch.From, branch.To, from.Real, from.Imaginary, to.Real, to.Imaginary);
        });

    /// <summary>The outputs of the first lane, in the order of the running units.</summary>
    internal static UnitOutput[] UnitOutputs<T>(FlowLanes<T> lanes) where T : unmanaged, ILanes<T> =>
        [.. lanes.Model.UnitNodes.SelectMany(node => OutputsAt(lanes, node)).OrderBy(unit => unit.Row)];

    private static IEnumerable<UnitOutput> OutputsAt<T>(FlowLanes<T> lanes, int node) where T : unmanaged, ILanes<T>
    {
        var model = lanes.Model;
        var units = model.Network.Generators;
        int[] rows = Array.FindAll(model.UnitsAt[node], unit => lanes.Running[unit, 0] > 0);
        double total = Lane.Of(lanes.ReactiveOutput(node), 0) * model.BaseMva;
        double least = rows.Sum(row => units[row].Qmin);
        double range = rows.Sum(row => units[row].Qmax) - least;

        return rows.Select(row => new UnitOutput(row + 1, units[row].Bus, ActiveOutput(row), ReactiveOutput(row)));

        double ActiveOutput(int row) => lanes.Output[row, 0] * model.BaseMva;

        // The units of a regulating bus share its output so that each is at the same point of its range.
        double ReactiveOutput(int row)
        {
            if (!model.Regulates(node))
                return model.Units[row].Qmin * model.BaseMva;
            if (!(range > 0 && double.IsFinite(range)))
                return total / rows.Length;
            return units[row].Qmin + (total - least) / range * (units[row].Qmax - units[row].Qmin);
        }
    }
}
