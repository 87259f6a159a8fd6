using System.Runtime.CompilerServices;

namespace OpfCluster.Grid.Flow.Regulators;

/// <summary>What shows that a starting state has a bus at a limit.</summary>
internal enum SideEvidence
{
    None,

    /// <summary>It is off its set-point. That is enough in a solved state with the same regulators.</summary>
    Sag,

    /// <summary>Its output is at that limit too, as in a saved power flow. The lanes must have their powers.</summary>
    OutputAtLimit,
}

/// <summary>
/// PV-PQ switching with recovery. A bus with a reactive range is at its set-point within its limits, at its maximum
/// with a lower voltage, or at its minimum with a higher one. All buses that are in none of these states switch at
/// once. If that goes round in a circle, only the worst does, as in Júdice and Pires's block pivoting (1994).
/// </summary>
/// <param name="lanes">The power flows.</param>
/// <param name="buses">Those that it switches. If they are not all, others are taken to hold the voltages.</param>
internal sealed class TwoWaySwitching<T>(FlowLanes<T> lanes, RegulatedBus<T>[] buses) : IRegulator
    where T : unmanaged, ILanes<T>
{
    /// <summary>A lane that has switched this often has no consistent state: a limit has made it collapse.</summary>
    private const int MostRounds = 40;

    /// <summary>A bus may be this far on the wrong side, in p.u.: as far as a converged flow's mismatch.</summary>
    private const double Tolerance = 1e-8;

    /// <summary>A bus that starts this far from its set-point, in p.u., was at a limit before the outage.</summary>
    private const double OffSetPoint = 1e-7;

    /// <summary>In p.u. A file's voltages have five decimals, and so give an output to about this.</summary>
    private const double SavedAtLimit = 1e-2;

    /// <summary>A voltage on the wrong side stands for about this much reactive power, at a strong bus.</summary>
    private const double PowerPerVoltage = 100;

    /// <summary>An output this many p.u. past a limit circulates between regulators, and needs no exact flow.</summary>
    private const double CirculatingPower = 10;

    /// <summary>An odd number of mixed bits, by which a lane's sides are folded into one fingerprint.</summary>
    private const ulong FingerprintFactor = 0x9E3779B97F4A7C15;

    private readonly bool hasAllBuses = buses.Length == lanes.RegulatedBuses.Length;
    private readonly bool[] isClose = Array.ConvertAll(buses, bus => lanes.Model.HasCloseRegulator[bus.Node]);

    /// <summary>For each of the buses: 1 at its maximum, -1 at its minimum, and else 0.</summary>
    private readonly LaneArray<T> sides = new(buses.Length);

    /// <summary>The same at the start.</summary>
    private readonly LaneArray<T> firstSides = new(buses.Length);

    /// <summary>How far each is from the state that its side asks for.</summary>
    private readonly LaneArray<T> faults = new(buses.Length);

    private readonly List<ulong>[] visited = [.. Enumerable.Range(0, T.Count).Select(_ => new List<ulong>(MostRounds))];

    /// <summary>The lanes that have come back to sides which they had before.</summary>
    private int circling;

    /// <summary>The lanes that were switched before their last step.</summary>
    private int justSwitched;

    /// <summary>The lanes that are yet to take their first step. The outage counts as a switch before it.</summary>
    private int justStarted;

    /// <summary>The lanes that have switched too often.</summary>
    public int Failed { get; private set; }

    /// <summary>
    /// Whether voltages move to their set-points gradually, and buses reach their minimum last. Two close plants with
    /// different set-points pass opposite limits together. Held at both, they may leave the network without a
    /// solution, though the one at its minimum has the reactive power that is needed.
    /// </summary>
    public bool AreCautious { get; set; }

    /// <summary>
    /// The lanes in which a bus has been at a limit, and far on the wrong side of its set-point: near a solution, or
    /// one step after a switch. It was held there wrongly, or went back by a long jump. Only those count that have a
    /// close neighbour, or that started at a limit.
    /// </summary>
    public int WereMisplaced { get; private set; }

    public SideEvidence Evidence { get; set; }

    private RemoteLimits<T> Remote => field ??= new RemoteLimits<T>(buses, sides);

    /// <summary>A bus that the starting state has at a limit starts there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Start(int active, bool isIntact)
    {
        circling &= ~active;
        justSwitched &= ~active;
        Failed &= ~active;
        WereMisplaced &= ~active;
        justStarted = active;
        for (int lane = 0; lane < T.Count; lane++)
        {
            if (active.Has(lane))
                visited[lane].Clear();
        }

        T chosen = Lane.Ones<T>(active);
        T regulators = T.All(hasAllBuses ? 0 : 1);
        for (int k = 0; k < buses.Length; k++)
        {
            T sag = TellingSag(buses[k]);
            T side = T.Where(sag, T.All(1), T.All(AreCautious ? 0 : -1));
            sides[k] = T.Where(chosen, T.Where(T.Abs(sag) - T.All(OffSetPoint), side, default), sides[k]);
            regulators += T.Where(buses[k].HasRange(), T.All(1) - T.Abs(sides[k]), default);
        }

        // Where the outage has taken the last regulator, all begin at their set-points: see KeepOneRegulator.
        for (int k = 0; k < buses.Length; k++)
        {
            sides[k] = T.Where(chosen, T.Where(regulators, sides[k], default), sides[k]);
            firstSides[k] = sides[k];
            Impose(k, chosen);
        }
    }

    /// <summary>Acts between two steps. A lane that is circling waits until it is solved.</summary>
    public int Adjust(Progress progress)
    {
        int released = Remote.ReleaseStarving(progress.Active & ~progress.Near & ~justStarted, AreCautious);
        var (active, near, converged) = progress.Without(released);
        T worst = FindFaults();
        if (!AreCautious)
        {
            NoteMisplaced(near | justSwitched);
            int changed = SwitchFaulty(worst, near, converged);
            justSwitched = changed | justStarted;
            justStarted = 0;
            return changed | released;
        }

        justStarted = 0;
        int moving = active & AwayFromSetPoints();
        int settled = near & ~moving;
        worst = PostponeFaults(settled);
        int switched = SwitchFaulty(worst, settled | moving, converged);
        for (int k = 0; k < buses.Length; k++)
            Impose(k, Lane.Ones<T>(moving & ~switched));
        return switched | moving | released;
    }

    /// <inheritdoc cref="RemoteLimits{T}.SaturateOverdriven"/>
    public int SaturateOverdriven(int active) => Remote.SaturateOverdriven(active, AreCautious);

    /// <summary>How far a bus is from its set-point, where that shows it to be at a limit.</summary>
    private T TellingSag(RegulatedBus<T> bus)
    {
        if (Evidence != SideEvidence.OutputAtLimit)
            return Evidence == SideEvidence.Sag ? bus.Sag() : default;
        T fromLimit = T.Abs(T.Where(bus.Sag(), bus.PastMaximum(), bus.PastMinimum()));
        return T.Where(T.All(SavedAtLimit) - fromLimit, bus.Sag(), default);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void NoteMisplaced(int noted)
    {
        T longJump = T.All(PowerPerVoltage * RegulatedBus<T>.LongestMove);
        for (int k = 0; k < buses.Length && noted != 0; k++)
        {
            T isWatched = isClose[k] ? T.All(1) : T.Abs(firstSides[k]);
            WereMisplaced |= noted & T.Above(isWatched * T.Abs(sides[k]) * faults[k], longJump);
        }
    }

    /// <summary>The lanes in which a regulating bus is still on its way to its set-point.</summary>
    private int AwayFromSetPoints()
    {
        int away = 0;
        foreach (var bus in buses)
        {
            T isHeld = lanes.Served[bus.Node] * bus.Regulates();
            away |= T.Above(isHeld * T.Abs(bus.Sag()), T.All(Tolerance));
        }
        return away;
    }

    /// <summary>
    /// Clears the faults that must wait, and gives the worst that is left. A bus past its minimum waits for all others.
    /// In a lane that is not settled, all wait but a bus that circulates power past its maximum.
    /// </summary>
    private T PostponeFaults(int settled)
    {
        T isSettled = Lane.Ones<T>(settled);
        T worstOfOthers = default;
        for (int k = 0; k < buses.Length; k++)
        {
            T circulates = T.Where(IsPastMinimum(k), default, buses[k].PastMaximum() - T.All(CirculatingPower));
            circulates = T.Where(T.Abs(sides[k]), default, circulates);
            faults[k] = T.Where(isSettled, faults[k], T.Where(circulates, faults[k], default));
            worstOfOthers = T.Max(worstOfOthers, T.Where(IsPastMinimum(k), default, faults[k]));
        }

        T worst = default;
        for (int k = 0; k < buses.Length; k++)
        {
            T waits = T.Where(worstOfOthers - T.All(Tolerance), IsPastMinimum(k), default);
            faults[k] = T.Where(waits, default, faults[k]);
            worst = T.Max(worst, faults[k]);
        }
        return worst;

        T IsPastMinimum(int k) => T.Where(T.Abs(sides[k]), default, buses[k].PastMinimum());
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int SwitchFaulty(T worst, int near, int converged)
    {
        int faulty = near & T.Above(worst, T.All(Tolerance)) & (converged | ~circling);
        if (faulty == 0)
            return 0;
        NoteSides(faulty);
        int switching = faulty & (converged | ~circling);
        for (int lane = 0; lane < T.Count; lane++)
        {
            if (switching.Has(lane) && hasAllBuses)
                KeepOneRegulator(lane, least: circling.Has(lane) ? Lane.Of(worst, lane) : Tolerance);
        }

        T chosen = Lane.Ones<T>(switching);
        T onlyWorst = Lane.Ones<T>(circling);
        for (int k = 0; k < buses.Length; k++)
        {
            T isFaulty = T.Where(faults[k] - T.All(Tolerance), chosen, default);
            T switches = T.Where(onlyWorst * (worst - faults[k]), default, isFaulty);
            if (T.Above(switches, default) == 0)
                continue;
            T limit = T.Where(buses[k].PastMaximum(), T.All(1), T.All(-1));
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
        for (int k = 0; k < buses.Length; k++)
        {
            bool willRegulate = (sides[k, lane] == 0) != (faults[k, lane] >= least);
            if (willRegulate && Lane.Of(buses[k].HasRange(), lane) > 0)
                return;
        }

        var ranged = Enumerable.Range(0, buses.Length).Where(k => Lane.Of(buses[k].HasRange(), lane) > 0);
        var bySide = ranged.OrderBy(k => Math.Abs(faults[k, lane])).ToLookup(k => sides[k, lane]);
        int mildest = bySide[0].First();
        if (bySide[0].Count() > 1)
        {
            faults[mildest, lane] = 0;
            return;
        }

        double otherSide = Lane.Of(buses[mildest].PastMaximum(), lane) > 0 ? -1 : 1;
        foreach (int k in bySide[otherSide].Take(1))
            faults[k, lane] = double.MaxValue;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private T FindFaults()
    {
        T worst = default;
        for (int k = 0; k < buses.Length; k++)
        {
            var bus = buses[k];
            T pastLimit = T.Max(bus.PastMaximum(), bus.PastMinimum());
            T wrongSide = -sides[k] * bus.Sag();
            wrongSide = T.Where(wrongSide - T.All(Tolerance), T.All(PowerPerVoltage) * wrongSide, wrongSide);
            T fault = T.Where(T.Abs(sides[k]), wrongSide, pastLimit);
            faults[k] = T.Where(bus.HasRange(), fault, default);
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
            for (int k = 0; k < buses.Length; k++)
                fingerprint = (fingerprint + (ulong)(sides[k, lane] + 1)) * FingerprintFactor;
            circling |= visited[lane].Contains(fingerprint) ? 1 << lane : 0;
            visited[lane].Add(fingerprint);
            Failed |= visited[lane].Count == MostRounds ? 1 << lane : 0;
        }
    }

    /// <summary>Sets a bus's equations by its side, in the lanes where <paramref name="chosen"/> is 1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Impose(int k, T chosen)
    {
        var bus = buses[k];
        T regulates = T.Where(bus.HasRange(), T.All(1) - T.Abs(sides[k]), default);
        bus.Impose(chosen, regulates, sides[k], isGradual: AreCautious);
    }
}
