using OpfCluster.Grid.Flow;

namespace OpfCluster.Grid;

/// <summary>A unit's output in MW and MVAr, by its 1-based row.</summary>
public sealed record UnitOutput(int Row, int Bus, double Pg, double Qg)
{
    /// <summary>Its machine ID, where the case has one.</summary>
    public string? Id { get; init; }
}

/// <summary>The power that enters a branch at each end, in MW and MVAr, by its 1-based row.</summary>
public sealed record BranchFlow(int Row, int From, int To, double Pf, double Qf, double Pt, double Qt)
{
    /// <summary>Its circuit ID, where the case has one.</summary>
    public string? Circuit { get; init; }
}

/// <summary>
/// A DC line in service, by its 1-based row: the MW that it takes at its from end and gives at the other, and each
/// converter's reactive output and set-point.
/// </summary>
public sealed record DcLineFlow(
    int Row, int From, int To, double Pf, double Pt, double Qf, double Qt, double Vf, double Vt);

/// <summary>The state of a network. If the flow did not converge, the lists are empty.</summary>
public sealed record PowerFlowResult(
    bool Converged,
    int Iterations,
    double Loss,
    IReadOnlyList<BusVoltage> Buses,
    IReadOnlyList<UnitOutput> Generators,
    IReadOnlyList<BranchFlow> Branches,
    IReadOnlyList<string> Warnings)
{
    /// <summary>Null where none carries power.</summary>
    public IReadOnlyList<DcLineFlow>? DcLines { get; init; }

    /// <summary>The tap changers that have stepped. Null where none was asked to.</summary>
    public IReadOnlyList<TapStep>? Taps { get; init; }

    /// <summary>The same for the switched shunts.</summary>
    public IReadOnlyList<ShuntStep>? Shunts { get; init; }

    /// <summary>If it did not converge, the likely place and cause.</summary>
    public string? Cause { get; init; }
}

/// <summary>One AC power flow.</summary>
public static class PowerFlow
{
    /// <summary>
    /// Solves a network with its own bus types and set-points, as its own program would. For a MATPOWER case that is
    /// without reactive limits or DC lines, as <c>runpf</c> has it, and for a PSS/E case with both.
    /// </summary>
    /// <exception cref="InputException">The network is faulty.</exception>
    public static PowerFlowResult Solve(Network network)
    {
        ArgumentNullException.ThrowIfNull(network);
        return Solve(network, network.Conventions.HoldsReactiveLimits, network.Conventions.RunsDcLines);
    }

    internal static PowerFlowResult Solve(
        Network given, bool holdsReactiveLimits, bool hasDcLines, SteppedKinds stepped = SteppedKinds.None)
    {
        var network = hasDcLines ? given.WithConverters() : given;
        var topology = NetworkRules.Check(network);
        var roles = BusRoles.FromBusTypes(network, topology, holdsReactiveLimits);
        var model = new GridModel(network, topology, roles, new ResponseRules(false, null) { Stepped = stepped });
        var flow = new CaseFlow(model, holdsReactiveLimits);
        var moves = new RegulatorMoves<Lanes128>(flow.Lanes);

        bool converged = flow.Solve();
        int iterations = flow.Iterations;
        List<string> warnings = [.. network.Warnings, .. model.Roles.Warnings, .. model.Regulators.Warnings()];
        if (!hasDcLines && network.DcLines?.Any(line => line.InService) == true)
            warnings.Add("DC lines carry no power here, as in MATPOWER's runpf: --dc-lines switches them on");
        if (!converged)
            return new PowerFlowResult(false, iterations, 0, [], [], [], warnings) { Cause = flow.Diagnose() };

        var buses = model.BusVoltages(flow.Lanes.Voltage.ToArray(0));
        var branches = BranchFlows(flow.Lanes);
        var outputs = UnitOutputs(flow.Lanes);
        double loss = branches.Sum(branch => branch.Pf + branch.Pt);
        return new PowerFlowResult(
            true, iterations, loss, buses, WithoutConverters(network, outputs), branches, warnings)
        {
            DcLines = DcLineFlows(model, outputs, flow.Lanes.SetPoint.ToArray(0)),
            Taps = stepped.HasFlag(SteppedKinds.Taps) ? moves.Taps() : null,
            Shunts = stepped.HasFlag(SteppedKinds.Shunts) ? moves.Shunts() : null,
        };
    }

    /// <summary>The flows of the first lane's closed branches.</summary>
    internal static BranchFlow[] BranchFlows<T>(FlowLanes<T> lanes) where T : unmanaged, ILanes<T> =>
        Array.ConvertAll(Array.FindAll(lanes.Model.ModelledBranches, row => lanes.Closed[row, 0] > 0), row =>
        {
            var branch = lanes.Model.Network.Branches[row];
            var (fromPerUnit, toPerUnit) = lanes.Flows(row, 0);
            var from = fromPerUnit * lanes.Model.BaseMva;
            var to = toPerUnit * lanes.Model.BaseMva;
            return new BranchFlow(row + 1, branch.From, branch.To, from.Real, from.Imaginary, to.Real, to.Imaginary)
            {
                Circuit = branch.Circuit,
            };
        });

    /// <summary>The outputs of the first lane, in the order of the running units. Converters are among them.</summary>
    internal static UnitOutput[] UnitOutputs<T>(FlowLanes<T> lanes) where T : unmanaged, ILanes<T> =>
        [.. lanes.Model.UnitNodes.SelectMany(node => OutputsAt(lanes, node)).OrderBy(unit => unit.Row)];

    internal static UnitOutput[] WithoutConverters(Network network, UnitOutput[] outputs) =>
        Array.FindAll(outputs, unit => network.Generators[unit.Row - 1].DcLine is null);

    /// <summary>From the outputs of the converters, and each node's set-point. Null if there is none.</summary>
    internal static DcLineFlow[]? DcLineFlows(GridModel model, UnitOutput[] outputs, double[] setPoints)
    {
        var byLine = outputs.ToLookup(unit => model.Network.Generators[unit.Row - 1].DcLine);
        DcLineFlow[] flows = [.. byLine.Where(ends => ends.Key is not null && ends.Count() == 2).Select(Describe)];
        return flows.Length == 0 ? null : flows;

        DcLineFlow Describe(IGrouping<int?, UnitOutput> ends)
        {
            var (from, to) = (ends.First(), ends.Last());
            return new(ends.Key!.Value + 1, from.Bus, to.Bus, 0 - from.Pg, to.Pg, from.Qg, to.Qg, SetPoint(from),
                SetPoint(to));
        }

        double SetPoint(UnitOutput converter) => setPoints[model.Units[converter.Row - 1].Node];
    }

    private static IEnumerable<UnitOutput> OutputsAt<T>(FlowLanes<T> lanes, int node) where T : unmanaged, ILanes<T>
    {
        var model = lanes.Model;
        var units = model.Network.Generators;
        int[] rows = Array.FindAll(model.UnitsAt[node], unit => lanes.Running[unit, 0] > 0);
        double total = Lane.Of(lanes.UnitsReactiveOutput(node), 0) * model.BaseMva;
        bool followsCapability = ReactiveShares.FollowCapability(model, node);
        double[] shares = model.Regulates(node)
            ? ReactiveShares.Of(Array.ConvertAll(rows, RangeOf), total)
            : Array.ConvertAll(rows, row => model.Units[row].Qmin * model.BaseMva);

        return rows.Select((row, k) =>
        {
            double active = lanes.Output[row, 0] * model.BaseMva;
            double reactive = shares[k] + model.Units[row].ReactivePerActive * active;
            return new UnitOutput(row + 1, units[row].Bus, active, reactive) { Id = units[row].Id };
        });

        (double, double) RangeOf(int row)
        {
            var unit = units[row];
            if (model.Units[row].ReactivePerActive != 0)
                return (0, 0);
            if (unit.Capability is not { } curve || !followsCapability)
                return (unit.Qmin, unit.Qmax);
            double active = lanes.Output[row, 0] * model.BaseMva;
            double least = Math.Max(unit.Qmin, curve.At(active, upper: false));
            double most = Math.Min(unit.Qmax, curve.At(active, upper: true));
            return (least, most);
        }
    }
}
