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
internal readonly record struct PiSection(
    int From, int To, Complex Series, double Charging, Complex Shift, int Forward, int Backward)
{
    /// <summary>The end admittance at a ratio of 1.</summary>
    public Complex Own { get; } = Series + new Complex(0, Charging);

    /// <summary>The entry (from, to) at a ratio of 1.</summary>
    public Complex FromTo { get; } = -Series * Shift;

    /// <summary>The entry (to, from) at a ratio of 1.</summary>
    public Complex ToFrom { get; } = -Series * Complex.Conjugate(Shift);
}

/// <summary>A unit in per unit. <c>Pmax</c> and <c>Pmin</c> are finite.</summary>
internal readonly record struct Unit(int Node, double Pmin, double Pmax, double Qmin, double Qmax)
{
    /// <summary>Its change of output for a change of 1 in λ, as it shares an imbalance.</summary>
    public double Participation { get; init; } = Math.Max(Pmax, 0);
}

/// <summary>How the grid answers an outage.</summary>
/// <param name="IsAutomatic">
/// Whether all units share every imbalance, and regulators saturate and recover. If not, the slack takes up whatever no
/// lost unit causes.
/// </param>
/// <param name="Participation">In MW, by the row of each unit whose participation is not its <c>pmax</c>.</param>
internal sealed record ResponseRules(bool IsAutomatic, IReadOnlyDictionary<int, double>? Participation);

/// <summary>
/// A network as the solvers need it: in per unit, with buses renumbered as nodes. Branches and units keep their rows.
/// It is analysed once and never changes, so all threads share it.
/// </summary>
internal sealed class GridModel
{
    /// <summary>The unit that takes over when each slack alone is lost, or -1.</summary>
    private readonly int[] successors;

    public GridModel(Network network, Topology topology, BusRoles roles, ResponseRules? response = null)
    {
        RespondsAutomatically = response?.IsAutomatic ?? false;
        Network = network;
        Topology = topology;
        Roles = roles;

        ClosedBranches = [.. Enumerable.Range(0, network.Branches.Count).Where(row => topology.Closed[row])];
        var links = ClosedBranches.Select(row => (topology.From[row], topology.To[row]));
        Pattern = new SparsePattern(network.Buses.Count, [.. links], network.Origin);
        Branches = new PiSection[network.Branches.Count];
        foreach (int row in ClosedBranches)
            Branches[row] = ToPiSection(row);

        Units = ToPerUnit(network.Generators);
        foreach (var (row, megawatts) in response?.Participation ?? new Dictionary<int, double>())
            Units[row] = Units[row] with { Participation = megawatts / BaseMva };
        RunningUnits = [.. Enumerable.Range(0, Units.Length).Where(row => topology.Running[row])];
        UnitsOfIsland = [.. BusRoles.UnitsByIsland(topology)];
        var unitsAt = RunningUnits.ToLookup(row => Units[row].Node);
        UnitsAt = [.. Enumerable.Range(0, Size).Select(node => unitsAt[node].ToArray())];
        UnitNodes = [.. unitsAt.Select(group => group.Key).Order()];
        successors = [.. roles.Slacks.Select(slack => ChooseSlack(IslandOfUnit(slack), [slack]))];

        LiveNodes = [.. Enumerable.Range(0, Size).Where(IsLive)];
        LoadNodes = [.. LiveNodes.Where(node => UnitsAt[node].Length == 0)];
        Conductance = ByNode(bus => bus.Gs / BaseMva);
        CaseLoad = new double[2 * Size];
        foreach (int node in LiveNodes)
        {
            CaseLoad[2 * node] = BusAt(node).Pd / BaseMva;
            CaseLoad[2 * node + 1] = BusAt(node).Qd / BaseMva;
        }
    }

    public Network Network { get; }
    public Topology Topology { get; }

    /// <inheritdoc cref="ResponseRules" path="/param[@name='IsAutomatic']"/>
    public bool RespondsAutomatically { get; }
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

    /// <summary>The closed branches that end at each node.</summary>
    public int[][] BranchesAt => field ??= FindBranchesAtNodes();

    /// <summary>The nodes that have a running unit.</summary>
    public int[] UnitNodes { get; }

    /// <summary>The nodes that are not isolated.</summary>
    public int[] LiveNodes { get; }

    /// <summary>The live nodes without a running unit.</summary>
    public int[] LoadNodes { get; }

    /// <summary>What each node's shunt consumes at 1 p.u.</summary>
    public double[] Conductance { get; }

    /// <summary>Each node's active and reactive load, one after the other.</summary>
    public double[] CaseLoad { get; }

    /// <summary>The outages of one branch that leave every island whole.</summary>
    public IEnumerable<Outage> WholeBranchOutages() =>
        ClosedBranches.Select(Outage.OfBranch).Where(outage => !Topology.IsSplitBy(outage));

    /// <summary>The unit that balances an island once an outage takes its slack; the same if none is left.</summary>
    public int SlackAfter(Outage outage, int island)
    {
        int successor = outage.Trips(successors[island]) ? ChooseSlack(island, outage.Units) : successors[island];
        return successor >= 0 ? successor : Roles.Slacks[island];
    }

    /// <summary>The electrical islands whose units have an imbalance to share after an outage.</summary>
    public IEnumerable<int> IslandsThatShare(Outage outage)
    {
        var ofBranches = outage.Branches.Select(row => IslandOfNode(Branches[row].From));
        return outage.Units.Select(IslandOfUnit).Concat(RespondsAutomatically ? ofBranches : []).Distinct();
    }

    public int IslandOfUnit(int unit) => Topology.IslandOf[Topology.UnitBus[unit]];

    public int IslandOfNode(int node) => Topology.IslandOf[Pattern.BusAt[node]];

    public Bus BusAt(int node) => Network.Buses[Pattern.BusAt[node]];

    public bool IsLive(int node) => Topology.Live[Pattern.BusAt[node]];

    public bool Regulates(int node) => Roles.Regulates[Pattern.BusAt[node]];

    /// <summary>A value for each node, and 0 for an isolated one.</summary>
    public double[] ByNode(Func<Bus, double> value) =>
        [.. Enumerable.Range(0, Size).Select(node => IsLive(node) ? value(BusAt(node)) : 0)];

    /// <summary>
    /// Voltages as the solvers take them, a real and an imaginary part for each node, from p.u. and degrees for each
    /// bus row.
    /// </summary>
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

    /// <summary>1 p.u. everywhere, at the angle of each island's slack.</summary>
    public double[] FlatVoltages()
    {
        var angle = new double[Topology.IslandCount];
        foreach (int slack in Roles.Slacks)
            angle[IslandOfUnit(slack)] = BusAt(Units[slack].Node).Va;
        return Voltages(bus => (1, Topology.Live[bus] ? angle[Topology.IslandOf[bus]] : 0));
    }

    /// <summary>Voltages as users read them, for each bus row. An isolated bus keeps the case's.</summary>
    public BusVoltage[] BusVoltages(double[] voltages) => [.. Network.Buses.Select((bus, row) =>
    {
        if (!Topology.Live[row])
            return new BusVoltage(bus.Number, bus.Vm, bus.Va);
        int node = Pattern.NodeOf[row];
        var voltage = new Complex(voltages[2 * node], voltages[2 * node + 1]);
        return new BusVoltage(bus.Number, voltage.Magnitude, double.RadiansToDegrees(voltage.Phase));
    })];

    private static double FiniteOr(double limit, double otherwise) => double.IsFinite(limit) ? limit : otherwise;

    private int ChooseSlack(int island, int[] lostUnits) =>
        BusRoles.ChooseSlack(Network, Topology, UnitsOfIsland[island].Where(unit => !lostUnits.Contains(unit)));

    private int[][] FindBranchesAtNodes()
    {
        var atFrom = ClosedBranches.ToLookup(row => Branches[row].From);
        var atTo = ClosedBranches.ToLookup(row => Branches[row].To);
        return [.. Enumerable.Range(0, Size).Select(node => atFrom[node].Concat(atTo[node]).ToArray())];
    }

    private PiSection ToPiSection(int row)
    {
        var branch = Network.Branches[row];
        int from = Pattern.NodeOf[Topology.From[row]];
        int to = Pattern.NodeOf[Topology.To[row]];
        var series = 1 / new Complex(branch.R, branch.X);
        var shift = Complex.FromPolarCoordinates(1, double.DegreesToRadians(branch.Shift));
        return new PiSection(from, to, series, branch.B / 2, shift, Pattern.Entry(from, to), Pattern.Entry(to, from));
    }

    private Unit[] ToPerUnit(IReadOnlyList<Generator> generators)
    {
        // A limit of Inf becomes one that no flow can reach, so that ranges can be searched and imbalances shared.
        double load = Network.Buses.Sum(bus => Math.Abs(bus.Pd) + Math.Abs(bus.Gs));
        double minimumOutputs = generators.Sum(unit => Math.Abs(FiniteOr(unit.Pmin, 0)));
        double unreachable = 2 * load + BaseMva + minimumOutputs;

        return [.. generators.Select((unit, row) => new Unit(
            Node: Pattern.NodeOf[Topology.UnitBus[row]],
            Pmin: FiniteOr(unit.Pmin, -unreachable) / BaseMva,
            Pmax: FiniteOr(unit.Pmax, unreachable) / BaseMva,
            Qmin: Roles.ReactiveRanges[row].Min / BaseMva,
            Qmax: Roles.ReactiveRanges[row].Max / BaseMva))];
    }
}
