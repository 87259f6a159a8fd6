using System.Numerics;

namespace OpfCluster.Grid.Flow;

/// <summary>A branch in per unit between two nodes, with the admittance entries that it adds to.</summary>
/// <param name="From">The node at the tap's end.</param>
/// <param name="To">The other node.</param>
/// <param name="Series">The series admittance.</param>
/// <param name="Charging">The susceptance at each end.</param>
/// <param name="Shift">The phase shift, as a number of size 1.</param>
/// <param name="Forward">The entry (from, to) of the admittance matrix.</param>
/// <param name="Backward">The entry (to, from).</param>
internal readonly record struct PiSection(int From, int To, Complex Series, double Charging, Complex Shift, int Forward, int Backward)
{
    /// <summary>The end admittance at a ratio of 1.</summary>
    public Complex Own { get; } = Series + new Complex(0, Charging);

    /// <summary>The entry (from, to) at a ratio of 1.</summary>
    public Complex FromTo { get; } = -Series * Shift;

    /// <summary>The entry (to, from) at a ratio of 1.</summary>
    public Complex ToFrom { get; } = -Series * Complex.Conjugate(Shift);
}

/// <summary>A unit in per unit. <c>Pmax</c> and <c>Pmin</c> are finite.</summary>
internal readonly record struct Unit(int Node, double Pmin, double Pmax, double Qmin, double Qmax);

/// <summary>
/// A network as the solvers need it: in per unit, with buses renumbered as nodes. Branches and units keep their rows.
/// It is analysed once and never changes, so all threads share it.
/// </summary>
internal sealed class GridModel
{
    public GridModel(Network network, Topology topology, BusRoles roles)
    {
        (Network, Topology, Roles) = (network, topology, roles);
        ClosedBranches = [.. Enumerable.Range(0, network.Branches.Count).Where(row => topology.Closed[row])];
        Pattern = new SparsePattern(network.Buses.Count, [.. ClosedBranches.Select(row => (topology.From[row], topology.To[row]))], network.Origin);
        Branches = new PiSection[network.Branches.Count];
        foreach (int row in ClosedBranches)
        {
            var branch = network.Branches[row];
            int from = Pattern.NodeOf[topology.From[row]], to = Pattern.NodeOf[topology.To[row]];
            Branches[row] = new PiSection(from, to, 1 / new Complex(branch.R, branch.X), branch.B / 2,
                Complex.FromPolarCoordinates(1, double.DegreesToRadians(branch.Shift)), Pattern.Entry(from, to), Pattern.Entry(to, from));
        }

        // A limit of Inf becomes one that no flow can reach, so that ranges can be searched and imbalances shared.
        double ample = 2 * network.Buses.Sum(bus => Math.Abs(bus.Pd) + Math.Abs(bus.Gs)) + BaseMva
            + network.Generators.Sum(unit => Math.Abs(Finite(unit.Pmin, 0)));
        Units = [.. network.Generators.Select((unit, row) => new Unit(Pattern.NodeOf[topology.UnitBus[row]],
            Finite(unit.Pmin, -ample) / BaseMva, Finite(unit.Pmax, ample) / BaseMva,
                roles.ReactiveRanges[row].Min / BaseMva, roles.ReactiveRanges[row].Max / BaseMva))];
        RunningUnits = [.. Enumerable.Range(0, Units.Length).Where(row => topology.Running[row])];
        UnitsOfIsland = [.. BusRoles.UnitsByIsland(topology)];
        var unitsAt = RunningUnits.ToLookup(row => Units[row].Node);
        UnitsAt = [.. Enumerable.Range(0, Size).Select(node => unitsAt[node].ToArray())];
        UnitNodes = [.. unitsAt.Select(group => group.Key).Order()];
        Conductance = ByNode(bus => bus.Gs / BaseMva);
        CaseLoad = [.. ByNode(bus => bus.Pd).Zip(ByNode(bus => bus.Qd)).SelectMany(load => new[] { load.First / BaseMva, load.Second / BaseMva })];
        SuccessorSlack =
            [.. roles.Slacks.Select(slack => BusRoles.ChooseSlack(network, topology, UnitsOfIsland[IslandOfUnit(slack)].Where(unit => unit != slack)))];

        static double Finite(double limit, double otherwise) => double.IsFinite(limit) ? limit : otherwise;
    }

    public Network Network { get; }
    public Topology Topology { get; }
    public BusRoles Roles { get; }
    public SparsePattern Pattern { get; }
    public int Size => Pattern.Size;
    public double BaseMva => Network.BaseMva;
    public PiSection[] Branches { get; }
    public int[] ClosedBranches { get; }
    public Unit[] Units { get; }
    public int[] RunningUnits { get; }
    public int[][] UnitsOfIsland { get; }

    /// <summary>The running units at each node.</summary>
    public int[][] UnitsAt { get; }

    /// <summary>The nodes that have a running unit.</summary>
    public int[] UnitNodes { get; }
    public double[] Conductance { get; }

    /// <summary>Each node's active and reactive load, one after the other.</summary>
    public double[] CaseLoad { get; }

    /// <summary>The unit that takes over when each slack is lost, or -1.</summary>
    public int[] SuccessorSlack { get; }

    /// <summary>The branch outages that leave the network whole.</summary>
    public IEnumerable<Outage> WholeBranchOutages() => ClosedBranches.Where(row => !Topology.Splits[row]).Select(row => new Outage(OutageKind.Branch, row));

    public int IslandOfUnit(int unit) => Topology.IslandOf[Topology.UnitBus[unit]];

    public Bus BusAt(int node) => Network.Buses[Pattern.BusAt[node]];

    public bool IsLive(int node) => Topology.Live[Pattern.BusAt[node]];

    public bool Regulates(int node) => Roles.Regulates[Pattern.BusAt[node]];

    /// <summary>A value for each node, and 0 for an isolated one.</summary>
    public double[] ByNode(Func<Bus, double> value) => [.. Enumerable.Range(0, Size).Select(node => IsLive(node) ? value(BusAt(node)) : 0)];

    /// <summary>Voltages as the solvers take them, real and imaginary part for each node, from p.u. and degrees for each bus row.</summary>
    public double[] Voltages(Func<int, (double Vm, double Va)> ofBus)
    {
        var voltages = new double[2 * Size];
        for (int node = 0; node < Size; node++)
        {
            var (vm, va) = ofBus(Pattern.BusAt[node]);
            var voltage = Complex.FromPolarCoordinates(vm > 0 ? vm : 1, double.DegreesToRadians(va));
            (voltages[2 * node], voltages[2 * node + 1]) = (voltage.Real, voltage.Imaginary);
        }
        return voltages;
    }

    public double[] CaseVoltages() => Voltages(bus => (Network.Buses[bus].Vm, Network.Buses[bus].Va));

    /// <summary>1 p.u. everywhere, at the angle of each piece's slack.</summary>
    public double[] FlatVoltages()
    {
        var angle = new double[Topology.IslandCount];
        foreach (int slack in Roles.Slacks)
            angle[IslandOfUnit(slack)] = BusAt(Units[slack].Node).Va;
        return Voltages(bus => (1, Topology.Live[bus] ? angle[Topology.IslandOf[bus]] : 0));
    }

    public BusVoltage[] BusVoltages(double[] voltages) => [.. Network.Buses.Select((bus, row) =>
    {
        var voltage = new Complex(voltages[2 * Pattern.NodeOf[row]], voltages[2 * Pattern.NodeOf[row] + 1]);
        return Topology.Live[row] ? new BusVoltage(bus.Number, voltage.Magnitude, double.RadiansToDegrees(voltage.Phase))
            : new BusVoltage(bus.Number, bus.Vm, bus.Va);
    })];
}
