using System.Numerics;
using OpfCluster.Grid.Flow.Regulators;

namespace OpfCluster.Grid.Flow;

/// <summary>
/// A network as the solvers need it: in per unit, with buses renumbered as nodes. Branches and units keep their rows.
/// It is analysed once and never changes, so all threads share it.
/// </summary>
internal sealed class GridModel
{
    /// <summary>
    /// A smaller impedance, in p.u., is a closed switch, and is given this reactance. The flow through a smaller one is
    /// lost in the round-off of its voltages.
    /// </summary>
    private const double SwitchReactance = 1e-6;

    /// <summary>The unit that takes over when each slack alone is lost, or -1.</summary>
    private readonly int[] successors;

    /// <inheritdoc cref="ResponseRules.Areas"/>
    private readonly int[]? areas;

    /// <param name="network">The network.</param>
    /// <param name="topology">Its topology.</param>
    /// <param name="roles">Those of its buses and units.</param>
    /// <param name="response">What it does after an outage.</param>
    /// <param name="standby">The open branches that an outage or an action may close.</param>
    public GridModel(
        Network network, Topology topology, BusRoles roles, ResponseRules? response = null, int[]? standby = null)
    {
        RespondsAutomatically = response?.IsAutomatic ?? false;
        areas = response?.Areas?.Distinct().Count() > 1 ? response.Areas : null;
        Network = network;
        Topology = topology;
        Roles = roles;

        ClosedBranches = [.. Enumerable.Range(0, network.Branches.Count).Where(row => topology.Closed[row])];
        ModelledBranches = [.. ClosedBranches.Union(standby ?? []).Order()];
        var links = ModelledBranches.Select(row => (topology.From[row], topology.To[row]));
        Regulators = new CaseRegulators(network, topology, roles, hasCompensators: RespondsAutomatically);
        Pattern = new SparsePattern(network.Buses.Count, [.. links], [.. Regulators.Buses.Reaches()], network.Origin);
        Branches = new PiSection[network.Branches.Count];
        foreach (int row in ModelledBranches)
            Branches[row] = ToPiSection(row);

        Units = ToPerUnit(network.Generators);
        foreach (var (row, megawatts) in response?.Participation ?? new Dictionary<int, double>())
            Units[row] = Units[row] with { Participation = megawatts / BaseMva };
        RunningUnits = [.. Enumerable.Range(0, Units.Length).Where(row => topology.Running[row])];
        Followers = [.. RunningUnits.Where(row => network.Generators[row].DcLine is not null).Chunk(2).Select(Tie)];
        FollowerOf = new Follower?[Units.Length];
        foreach (var follower in Followers)
            FollowerOf[follower.Unit] = follower;
        DispatchableLoads = [.. roles.PowerFactors.Keys.Where(row => Units[row].ReactivePerActive != 0)];
        UnitsOfIsland = [.. BusRoles.UnitsByIsland(topology)];
        var unitsAt = RunningUnits.ToLookup(row => Units[row].Node);
        UnitsAt = [.. Enumerable.Range(0, Size).Select(node => unitsAt[node].ToArray())];
        UnitNodes = [.. unitsAt.Select(group => group.Key).Order()];
        successors = [.. roles.Slacks.Select(slack => ChooseSlack(IslandOfUnit(slack), [slack]))];

        LiveNodes = [.. Enumerable.Range(0, Size).Where(IsLive)];
        LoadNodes = [.. LiveNodes.Where(node => UnitsAt[node].Length == 0)];
        Conductance = ByNode(bus => bus.Gs / BaseMva);
        Susceptance = ByNode(bus => bus.Susceptance / BaseMva);
        foreach (int row in topology.Loops)
            AddLoop(row);
        CaseLoad = new double[2 * Size];
        foreach (int node in LiveNodes)
        {
            CaseLoad[2 * node] = BusAt(node).Pd / BaseMva;
            CaseLoad[2 * node + 1] = BusAt(node).ReactiveDemand / BaseMva;
        }
        Schemes = new VoltageSchemes(this);
        SteppedDevices = [.. SteppedDevice.In(this, response?.Stepped ?? SteppedKinds.None)];
    }

    public Network Network { get; }
    public Topology Topology { get; }

    /// <inheritdoc cref="ResponseRules" path="/param[@name='IsAutomatic']"/>
    public bool RespondsAutomatically { get; }
    public BusRoles Roles { get; }
    public CaseRegulators Regulators { get; }
    public VoltageSchemes Schemes { get; }

    /// <summary>Those that are asked to step by themselves.</summary>
    public SteppedDevice[] SteppedDevices { get; }
    public SparsePattern Pattern { get; }
    public int Size => Pattern.Size;

    /// <inheritdoc cref="Network.ModelBase"/>
    public double BaseMva => Network.ModelBase();
    public PiSection[] Branches { get; }
    public int[] ClosedBranches { get; }

    /// <summary>Those, and the branches that only some outage or action closes.</summary>
    public int[] ModelledBranches { get; }
    public Unit[] Units { get; }
    public int[] RunningUnits { get; }
    public int[][] UnitsOfIsland { get; }

    /// <summary>One for each DC line that is in service.</summary>
    public Follower[] Followers { get; }

    /// <summary>By the unit's row. Null for a unit that follows none.</summary>
    public Follower?[] FollowerOf { get; }

    /// <summary>The running units whose reactive power follows their active power.</summary>
    public int[] DispatchableLoads { get; }

    public Labels Labels => field ??= new Labels(Network);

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

    /// <summary>What it gives at 1 p.u., before any control.</summary>
    public double[] Susceptance { get; }

    /// <summary>Each node's active and reactive load, one after the other.</summary>
    public double[] CaseLoad { get; }

    /// <summary>
    /// Under the automatic response a slack only holds the angle, and what no unit has room for. These are each
    /// electrical island's units in the order in which they take that on: first those that can move either way.
    /// </summary>
    public int[][] Successions => field ??= [.. UnitsOfIsland.Select(Succession)];

    /// <summary>Whether some units sit out some outages.</summary>
    public bool RespondsByArea => areas is not null;

    /// <inheritdoc cref="CloseRegulators.In"/>
    public bool[] HasCloseRegulator => field ??= CloseRegulators.In(this);

    /// <summary>Those of a <see cref="LinearStart"/>.</summary>
    public double[] LinearVoltages => field ??= LinearStart.Voltages(this);

    /// <summary>Whether a unit's governor answers an outage. That of nothing needs no answer, and has all.</summary>
    public bool Responds(int unit, Outage outage)
    {
        if (outage.Holds(unit))
            return false;
        if (areas is null)
            return true;
        int area = areas[Topology.UnitBus[unit]];
        bool responds = outage.Changes.Length == 0;
        foreach (var change in outage.Changes)
        {
            var (from, to) = change.BusesIn(Topology);
            responds |= areas[from] == area || areas[to] == area;
        }
        return responds;
    }

    /// <summary>The outages of one branch that leave every electrical island whole.</summary>
    public IEnumerable<Outage> WholeBranchOutages() =>
        ClosedBranches.Select(Outage.OfBranch).Where(outage => !Topology.IsSplitBy(outage));

    /// <summary>
    /// The unit that balances an electrical island once an outage takes its slack; the same if none is left.
    /// </summary>
    public int SlackAfter(Outage outage, int island)
    {
        int successor = outage.Trips(successors[island]) ? ChooseSlack(island, outage.Units) : successors[island];
        return successor >= 0 ? successor : Roles.Slacks[island];
    }

    /// <summary>The electrical islands whose units have an imbalance to share after an outage.</summary>
    public IEnumerable<int> IslandsThatShare(Outage outage) =>
        outage.Changes.Select(IslandThatShares).OfType<int>().Distinct();

    /// <summary>The same after one change. Null where the slack alone takes it up.</summary>
    public int? IslandThatShares(Change change) =>
        RespondsAutomatically || change.ChangesInjection ? Topology.IslandOf[change.BusesIn(Topology).From] : null;

    /// <summary>
    /// Whether a unit is a converter whose other end balances an electrical island, so that its output is not free.
    /// </summary>
    public bool FeedsIsland(int unit) =>
        Array.Exists(Followers, follower => follower.Leader == unit && Roles.Slacks.Contains(follower.Unit));

    public int IslandOfUnit(int unit) => Topology.IslandOf[Topology.UnitBus[unit]];

    public int IslandOfNode(int node) => Topology.IslandOf[Pattern.BusAt[node]];

    public Bus BusAt(int node) => Network.Buses[Pattern.BusAt[node]];

    public bool IsLive(int node) => Topology.Live[Pattern.BusAt[node]];

    public bool Regulates(int node) => Roles.Regulates[Pattern.BusAt[node]];

    /// <summary>For each node, the sum of the sizes of its closed branches' series admittances.</summary>
    public double[] AdmittanceAtNodes()
    {
        var sums = new double[Size];
        foreach (var branch in ClosedBranches.Select(row => Branches[row]))
        {
            sums[branch.From] += branch.Series.Magnitude;
            sums[branch.To] += branch.Series.Magnitude;
        }
        return sums;
    }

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

    /// <summary>
    /// The unit whose set-point a node starts at: its last, and a dispatchable load only if it has no other.
    /// </summary>
    public int? RegulatorAt(int node)
    {
        int[] units = UnitsAt[node];
        int last = Array.FindLastIndex(units, unit =>
            Roles.ReactiveRanges[unit].Min < Roles.ReactiveRanges[unit].Max || IsPlant(unit));
        return units.Length == 0 ? null : units[last < 0 ? ^1 : last];

        bool IsPlant(int unit) => Network.Generators[unit].DcLine is null && !Roles.PowerFactors.ContainsKey(unit);
    }

    /// <summary>Voltages as users read them, for each bus row. An isolated bus keeps the case's.</summary>
    public BusVoltage[] BusVoltages(double[] voltages) => [.. Network.Buses.Select((bus, row) =>
    {
        if (!Topology.Live[row])
            return new BusVoltage(bus.Number, bus.Vm, bus.Va) { Name = bus.Name };
        int node = Pattern.NodeOf[row];
        var voltage = new Complex(voltages[2 * node], voltages[2 * node + 1]);
        return new BusVoltage(bus.Number, voltage.Magnitude, double.RadiansToDegrees(voltage.Phase))
        {
            Name = bus.Name,
        };
    })];

    private static double FiniteOr(double limit, double otherwise) => double.IsFinite(limit) ? limit : otherwise;

    private int ChooseSlack(int island, int[] lostUnits) =>
        BusRoles.ChooseSlack(Network, Topology, UnitsOfIsland[island].Where(unit => !lostUnits.Contains(unit)));

    private int[] Succession(int[] units, int island) =>
    [
        .. units
            .OrderByDescending(unit => Units[unit] is { MayRise: true, MayFall: true })
            .ThenByDescending(unit => unit == Roles.Slacks[island] && Units[unit].Participation > 0)
            .ThenByDescending(unit => Units[unit].Participation),
    ];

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
        double rebasing = Network.BaseMva / BaseMva;
        var impedance = new Complex(branch.R, branch.X) / rebasing;
        bool isSwitch = branch.IsSwitch || impedance.Magnitude < SwitchReactance;
        var series = 1 / (isSwitch ? new Complex(0, SwitchReactance) : impedance);
        var shift = Complex.FromPolarCoordinates(1, double.DegreesToRadians(branch.Shift));

        var charging = new Complex(0, rebasing * branch.B / 2);
        var toShunt = charging + Admittance(branch.ToShunt);
        var (forward, backward) = from == to ? default : (Pattern.Entry(from, to), Pattern.Entry(to, from));
        return new PiSection(from, to, series, charging, toShunt, shift, forward, backward)
        {
            AtFromBus = Admittance(branch.FromShunt),
        };

        Complex Admittance(EndShunt? shunt) => shunt is null ? 0 : rebasing * new Complex(shunt.G, shunt.B);
    }

    /// <summary>All four entries of a branch from a bus to itself fall on the diagonal, as a shunt's does.</summary>
    private void AddLoop(int row)
    {
        var loop = ToPiSection(row);
        double ratio = Network.Branches[row].EffectiveRatio;
        Complex own = loop.FromFrom / (ratio * ratio) + loop.ToTo + loop.AtFromBus;
        Complex admittance = own + (loop.FromTo + loop.ToFrom) / ratio;
        Conductance[loop.From] += admittance.Real;
        Susceptance[loop.From] += admittance.Imaginary;
    }

    /// <summary>The from end leads, unless it alone balances an electrical island, which sets the transfer.</summary>
    private Follower Tie(int[] ends)
    {
        var line = Network.DcLines![Network.Generators[ends[0]].DcLine!.Value];
        double slope = line.Loss1 - 1, offset = -line.Loss0 / BaseMva;
        return Roles.Slacks.Contains(ends[0])
            ? new Follower(ends[0], Leader: ends[1], 1 / slope, -offset / slope)
            : new Follower(ends[1], Leader: ends[0], slope, offset);
    }

    private Unit[] ToPerUnit(IReadOnlyList<Generator> generators)
    {
        // A limit of Inf becomes one that no flow can reach, so that ranges can be searched and imbalances shared.
        double load = Network.Buses.Sum(bus => Math.Abs(bus.Pd) + Math.Abs(bus.Gs));
        double minimumOutputs = generators.Sum(unit => Math.Abs(FiniteOr(unit.Pmin, 0)));
        double unreachable = 2 * load + BaseMva + minimumOutputs;

        return [.. generators.Select((unit, row) => WithRole(row, InPerUnit(unit, row)))];

        Unit InPerUnit(Generator unit, int row)
        {
            var (least, most) = unit.DispatchLimits;
            var (floor, ceiling) = unit.ResponseLimits;
            var (qmin, qmax) = Roles.ReactiveRanges[row];
            int node = Pattern.NodeOf[Topology.UnitBus[row]];
            return new Unit(node, Lower(least), Upper(most), qmin / BaseMva, qmax / BaseMva)
            {
                Participation = Math.Max(Upper(unit.Pmax), 0),
                Floor = floor == double.PositiveInfinity ? floor : Lower(floor),
                Ceiling = ceiling == double.NegativeInfinity ? ceiling : Upper(ceiling),
            };
        }

        double Lower(double megawatts) => FiniteOr(megawatts, -unreachable) / BaseMva;

        double Upper(double megawatts) => FiniteOr(megawatts, unreachable) / BaseMva;
    }

    /// <summary>A DC line holds its transfer after an outage, unless it alone feeds an electrical island.</summary>
    private Unit WithRole(int row, Unit unit) => Network.Generators[row].DcLine is null
        ? unit with { ReactivePerActive = Roles.PowerFactors.GetValueOrDefault(row) }
        : unit with { Participation = Roles.Slacks.Contains(row) ? 1 : 0 };
}
