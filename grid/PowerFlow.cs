using OpfCluster.Grid.Flow;

namespace OpfCluster.Grid;

/// <summary>A bus's voltage in p.u. and degrees.</summary>
public sealed record BusVoltage(int Bus, double Vm, double Va);

/// <summary>A unit's output in MW and MVAr, by its 1-based row.</summary>
public sealed record UnitOutput(int Row, int Bus, double Pg, double Qg);

/// <summary>The power that enters a branch at each end, in MW and MVAr, by its 1-based row.</summary>
public sealed record BranchFlow(int Row, int From, int To, double Pf, double Qf, double Pt, double Qt);

/// <summary>The state of a network. If the flow did not converge, the lists are empty.</summary>
public sealed record PowerFlowResult(bool Converged, int Iterations, double Loss, IReadOnlyList<BusVoltage> Buses, IReadOnlyList<UnitOutput> Generators,
    IReadOnlyList<BranchFlow> Branches, IReadOnlyList<string> Warnings);

/// <summary>One AC power flow.</summary>
public static class PowerFlow
{
    /// <summary>Solves a network with its own bus types and set-points, as MATPOWER's <c>runpf</c> does: reactive limits are not enforced.</summary>
    /// <exception cref="InputException">The network is faulty.</exception>
    public static PowerFlowResult Solve(Network network)
    {
        ArgumentNullException.ThrowIfNull(network);
        var topology = NetworkRules.Check(network);
        var model = new GridModel(network, topology, BusRoles.FromBusTypes(network, topology));
        var solver = new FlowSolver<Lanes128>(model);
        bool converged = solver.SolveIntact(model.CaseVoltages(), 1, polish: true) != 0 || solver.SolveIntact(model.FlatVoltages(), 1, polish: true) != 0;
        string[] warnings = [.. network.Warnings, .. model.Roles.Warnings];
        if (!converged)
            return new PowerFlowResult(false, (int)solver.Count.Steps, 0, [], [], [], warnings);
        var branches = BranchFlows(solver.Lanes);
        return new PowerFlowResult(true, (int)solver.Count.Steps, branches.Sum(flow => flow.Pf + flow.Pt),
            model.BusVoltages(solver.Lanes.Voltage.ToArray(0)), UnitOutputs(solver.Lanes), branches, warnings);
    }

    internal static BranchFlow[] BranchFlows<T>(FlowLanes<T> lanes) where T : unmanaged, ILanes<T> => [.. lanes.Model.ClosedBranches.Select(row =>
    {
        var (from, to) = lanes.Flows(row, 0);
        var (branch, mva) = (lanes.Model.Network.Branches[row], lanes.Model.BaseMva);
        return new BranchFlow(row + 1, branch.From, branch.To, from.Real * mva, from.Imaginary * mva, to.Real * mva, to.Imaginary * mva);
    })];

    /// <summary>The units of a regulating bus share its reactive output so that each is at the same point of its range.</summary>
    internal static UnitOutput[] UnitOutputs<T>(FlowLanes<T> lanes) where T : unmanaged, ILanes<T> => [.. lanes.Model.UnitNodes.SelectMany(node =>
    {
        var (model, units, rows) = (lanes.Model, lanes.Model.Network.Generators, lanes.Model.UnitsAt[node]);
        double total = Lane.Of(lanes.ReactiveOutput(node), 0) * model.BaseMva,
            least = rows.Sum(row => units[row].Qmin), range = rows.Sum(row => units[row].Qmax) - least;
        return rows.Select(row => new UnitOutput(row + 1, units[row].Bus, lanes.Output[row, 0] * model.BaseMva,
            !model.Regulates(node) ? model.Units[row].Qmin * model.BaseMva
            : range > 0 && double.IsFinite(range) ? units[row].Qmin + (total - least) / range * (units[row].Qmax - units[row].Qmin)
            : total / rows.Length));
    }).OrderBy(unit => unit.Row)];
}
