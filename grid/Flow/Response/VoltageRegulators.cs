using System.Runtime.CompilerServices;

namespace OpfCluster.Grid.Flow.Response;

/// <summary>
/// PV-PQ switching with recovery. A bus with a reactive range is at its set-point within its limits, at its maximum
/// with a lower voltage, or at its minimum with a higher one. All buses that are in none of these states switch at
/// once. If that goes round in a circle, only the worst does, as in Júdice and Pires's block pivoting (1994).
/// </summary>
internal sealed class VoltageRegulators<T>(FlowLanes<T> lanes) where T : unmanaged, ILanes<T>
{
    /// <summary>A lane that has switched this often has no consistent state: a limit has made it collapse.</summary>
    private const int MostRounds = 40;

    /// <summary>A bus may be this far on the wrong side, in p.u.: as far as a converged flow's mismatch.</summary>
    private const double Tolerance = 1e-8;

    /// <summary>A bus that starts this far from its set-point, in p.u., was at a limit before the outage.</summary>
    private const double OffSetPoint = 1e-7;

    /// <summary>A voltage on the wrong side stands for about this much reactive power, at a strong bus.</summary>
    private const double PowerPerVoltage = 100;

    /// <summary>An odd number of mixed bits, by which a lane's sides are folded into one fingerprint.</summary>
    private const ulong FingerprintFactor = 0x9E3779B97F4A7C15;

    private readonly int[] nodes = lanes.Model.UnitNodes;
    private readonly double narrowestRange = BusRoles.NarrowestRange / lanes.Model.BaseMva;

    /// <summary>For each of the nodes: 1 at its maximum, -1 at its minimum, and else 0.</summary>
    private readonly LaneArray<T> sides = new(lanes.Model.UnitNodes.Length);

    /// <summary>How far each is from the state that its side asks for.</summary>
    private readonly LaneArray<T> faults = new(lanes.Model.UnitNodes.Length);

    private readonly List<ulong>[] visited = [.. Enumerable.Range(0, T.Count).Select(_ => new List<ulong>(MostRounds))];

    /// <summary>The lanes that have come back to sides which they had before.</summary>
    private int circling;

    /// <summary>The lanes that have switched too often.</summary>
    public int Hopeless { get; private set; }

    /// <param name="active">The lanes.</param>
    /// <param name="areSolved">Whether their voltages are a solved state, which tells what was at a limit.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Start(int active, bool areSolved)
    {
        circling = Hopeless = 0;
        foreach (var fingerprints in visited)
            fingerprints.Clear();
        T regulators = default;
        for (int k = 0; k < nodes.Length; k++)
        {
            T sag = areSolved ? Sag(nodes[k]) : default;
            T side = T.Where(sag, T.All(1), T.All(-1));
            sides[k] = T.Where(T.Abs(sag) - T.All(OffSetPoint), side, default);
            regulators += T.Where(HasRange(nodes[k]), T.All(1) - T.Abs(sides[k]), default);
        }

        // Where the outage has taken the last regulator, all begin at their set-points: see KeepOneRegulator.
        for (int k = 0; k < nodes.Length; k++)
        {
            sides[k] = T.Where(regulators, sides[k], default);
            Impose(k, Lane.Ones<T>(active));
        }
    }

    /// <summary>Switches the buses that are on a wrong side. Gives the lanes that have changed.</summary>
    /// <param name="near">The lanes that are near enough to a solution to tell.</param>
    /// <param name="converged">Those that are at one. A lane that is circling waits for that.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Switch(int near, int converged)
    {
        T worst = FindFaults();
        int faulty = near & T.Above(worst, T.All(Tolerance)) & (converged | ~circling);
        if (faulty == 0)
            return 0;
        NoteSides(faulty);
        int switching = faulty & (converged | ~circling);
        for (int lane = 0; lane < T.Count; lane++)
        {
            if (switching.Has(lane))
                KeepOneRegulator(lane, least: circling.Has(lane) ? Lane.Of(worst, lane) : Tolerance);
        }

        T chosen = Lane.Ones<T>(switching);
        T onlyWorst = Lane.Ones<T>(circling);
        for (int k = 0; k < nodes.Length; k++)
        {
            T isFaulty = T.Where(faults[k] - T.All(Tolerance), chosen, default);
            T switches = T.Where(onlyWorst * (worst - faults[k]), default, isFaulty);
            if (T.Above(switches, default) == 0)
                continue;
            T pastMaximum = lanes.ReactiveOutput(nodes[k]) - lanes.ReactiveRange[2 * nodes[k] + 1];
            T limit = T.Where(pastMaximum, T.All(1), T.All(-1));
            sides[k] = T.Where(switches, T.Where(T.Abs(sides[k]), default, limit), sides[k]);
            Impose(k, switches);
        }

        return switching;
    }

    /// <summary>
    /// With no bus regulating, nothing holds the voltages, and Newton's method may end on a far-off solution. So of
    /// several last regulators, the one least past its limit waits. When the very last saturates, the voltages drift
    /// until a bus at its other limit is back at its set-point, and so the nearest such bus switches back with it.
    /// </summary>
    /// <param name="lane">A lane that is about to switch.</param>
    /// <param name="least">The least fault at which a bus switches.</param>
    private void KeepOneRegulator(int lane, double least)
    {
        for (int k = 0; k < nodes.Length; k++)
        {
            bool willRegulate = (sides[k, lane] == 0) != (faults[k, lane] >= least);
            if (willRegulate && Lane.Of(HasRange(nodes[k]), lane) > 0)
                return;
        }

        var ranged = Enumerable.Range(0, nodes.Length).Where(k => Lane.Of(HasRange(nodes[k]), lane) > 0);
        var bySide = ranged.OrderBy(k => Math.Abs(faults[k, lane])).ToLookup(k => sides[k, lane]);
        int mildest = bySide[0].First();
        if (bySide[0].Count() > 1)
        {
            faults[mildest, lane] = 0;
            return;
        }

        double output = Lane.Of(lanes.ReactiveOutput(nodes[mildest]), lane);
        double otherSide = output > lanes.ReactiveRange[2 * nodes[mildest] + 1, lane] ? -1 : 1;
        foreach (int k in bySide[otherSide].Take(1))
            faults[k, lane] = double.MaxValue;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private T Sag(int node) => lanes.SetPoint[node] - T.Sqrt(lanes.SquaredMagnitude(node));

    /// <summary>Above 0 where a node's running units have a reactive range.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private T HasRange(int node) =>
        lanes.ReactiveRange[2 * node + 1] - lanes.ReactiveRange[2 * node] - T.All(narrowestRange);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private T FindFaults()
    {
        T worst = default;
        for (int k = 0; k < nodes.Length; k++)
        {
            int node = nodes[k];
            T output = lanes.ReactiveOutput(node);
            T pastLimit = T.Max(output - lanes.ReactiveRange[2 * node + 1], lanes.ReactiveRange[2 * node] - output);
            T wrongSide = -sides[k] * Sag(node);
            wrongSide = T.Where(wrongSide - T.All(Tolerance), T.All(PowerPerVoltage) * wrongSide, wrongSide);
            T fault = T.Where(T.Abs(sides[k]), wrongSide, pastLimit);
            faults[k] = T.Where(HasRange(node), fault, default);
            worst = T.Max(worst, faults[k]);
        }

        return worst;
    }

    private void NoteSides(int noted)
    {
        for (int lane = 0; lane < T.Count; lane++)
        {
            if (!noted.Has(lane))
                continue;
            ulong fingerprint = 0;
            for (int k = 0; k < nodes.Length; k++)
                fingerprint = (fingerprint + (ulong)(sides[k, lane] + 1)) * FingerprintFactor;
            circling |= visited[lane].Contains(fingerprint) ? 1 << lane : 0;
            visited[lane].Add(fingerprint);
            Hopeless |= visited[lane].Count == MostRounds ? 1 << lane : 0;
        }
    }

    /// <summary>Sets a node's equations by its side, in the lanes where <paramref name="chosen"/> is 1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Impose(int k, T chosen)
    {
        int node = nodes[k];
        int reactive = 2 * node + 1;
        T one = T.All(1);
        T regulates = T.Where(HasRange(node), one - T.Abs(sides[k]), default);
        T toSetPoint = lanes.SetPoint[node] / T.Sqrt(lanes.SquaredMagnitude(node));
        T scale = T.Where(chosen * regulates, toSetPoint, one);
        lanes.Voltage[2 * node] *= scale;
        lanes.Voltage[reactive] *= scale;

        T limit = T.Where(sides[k], lanes.ReactiveRange[reactive], lanes.ReactiveRange[2 * node]);
        T target = T.Where(regulates, default, limit) - lanes.ServedLoad(reactive);
        T isFree = T.Where(lanes.Served[node], one - regulates, default);
        lanes.Target[reactive] = T.Where(chosen, target, lanes.Target[reactive]);
        lanes.Free[reactive] = T.Where(chosen, isFree, lanes.Free[reactive]);
    }
}
