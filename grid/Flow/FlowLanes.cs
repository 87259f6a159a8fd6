using System.Numerics;
using System.Runtime.CompilerServices;

namespace OpfCluster.Grid.Flow;

/// <summary>
/// The inputs and the state of one power flow in each lane, in per unit. It starts at the case's own setting.
/// Arrays of complex values hold the real part of item i at 2i, and its imaginary part at 2i + 1.
/// </summary>
internal sealed class FlowLanes<T> where T : unmanaged, ILanes<T>
{
    // The setting.
    public readonly LaneArray<T> Schedule;
    public readonly LaneArray<T> SetPoint;
    public readonly LaneArray<T> InverseRatio;
    public readonly LaneArray<T> Susceptance;
    public readonly LaneArray<T> Load;

    // The share in service of each branch, unit and node's load, and the reactive range that this leaves each node.
    public readonly LaneArray<T> Closed;
    public readonly LaneArray<T> Running;
    public readonly LaneArray<T> Served;
    public readonly LaneArray<T> ReactiveRange;

    /// <summary>1 where a node's angle (at 2i) or magnitude (at 2i + 1) is unknown, 0 where it is held.</summary>
    public readonly LaneArray<T> Free;

    // The state: voltages, the power that each node feeds in, what it should feed in, and each unit's output.
    public readonly LaneArray<T> Voltage;
    public readonly LaneArray<T> Power;
    public readonly LaneArray<T> Target;
    public readonly LaneArray<T> Output;

    /// <summary>Under the automatic response, the λ of each electrical island.</summary>
    public readonly LaneArray<T> Level;

    /// <summary>Each unit's output before the outage.</summary>
    public readonly LaneArray<T> IntactOutput;

    private readonly AppliedOutages<T> outages;

    public FlowLanes(GridModel model)
    {
        Model = model;
        var network = model.Network;
        Schedule = new([.. network.Generators.Select(ScheduleOf)]);
        SetPoint = new([.. model.UnitsAt.Select(units => units is [.., var last] ? network.Generators[last].Vg : 1)]);
        InverseRatio = new([.. network.Branches.Select(branch => 1 / branch.EffectiveRatio)]);
        Susceptance = new(model.ByNode(bus => bus.Bs / model.BaseMva));
        Load = new(model.CaseLoad);
        Closed = new([.. model.Topology.Closed.Select(closed => closed ? 1.0 : 0)]);
        Running = new([.. model.Topology.Running.Select(running => running ? 1.0 : 0)]);
        ReactiveRange = new(2 * model.Size);
        Free = new(2 * model.Size);
        Voltage = new(2 * model.Size);
        Power = new(2 * model.Size);
        Target = new(2 * model.Size);
        Output = new(model.Units.Length);
        IntactOutput = new(model.Units.Length);
        Level = new(model.Topology.IslandCount);
        Served = new(model.Size);
        Served.Span.Fill(T.All(1));
        outages = new AppliedOutages<T>(this);

        double ScheduleOf(Generator unit, int row) => model.Topology.Running[row] ? unit.Pg / model.BaseMva : 0;
    }

    public GridModel Model { get; }

    /// <summary>The unit that stands in a lane for the k-th of the model's slacks.</summary>
    public int Slack(int k, int lane) => outages.Slack(k, lane);

    /// <summary>The outage that a lane holds.</summary>
    public ScaledOutage OutageIn(int lane) => outages.In(lane);

    /// <summary>The lanes in which the units of an electrical island share its imbalance.</summary>
    public int LanesThatShareIn(int island) => outages.LanesThatShareIn(island);

    /// <summary>Gives each of the first lanes an outage, and the others the intact network.</summary>
    public void Apply(ReadOnlySpan<ScaledOutage> batch) => outages.Apply(batch);

    /// <summary>The part of an entry of <see cref="Load"/> that is served.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T ServedLoad(int index) => Load[index] * Served[index >> 1];

    /// <summary>Sets the active power that each node with a unit should feed in, from the units' outputs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SetActiveTargets()
    {
        foreach (int node in Model.UnitNodes)
            Target[2 * node] = -ServedLoad(2 * node);
        foreach (int unit in Model.RunningUnits)
            Target[2 * Model.Units[unit].Node] += Output[unit];
    }

    /// <summary>What the k-th slack's bus gives beyond the outputs of its units.</summary>
    public double Imbalance(int k, int lane)
    {
        int node = Model.Units[Slack(k, lane)].Node;
        if (Served[node, lane] == 0)
            return 0;
        double imbalance = Power[2 * node, lane] + Load[2 * node, lane];
        foreach (int unit in Model.UnitsAt[node])
            imbalance -= Output[unit, lane];
        return imbalance;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Complex VoltageAt(int node, int lane) => new(Voltage[2 * node, lane], Voltage[2 * node + 1, lane]);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T SquaredMagnitude(int node) =>
        T.MulAdd(Voltage[2 * node], Voltage[2 * node], Voltage[2 * node + 1] * Voltage[2 * node + 1]);

    /// <summary>The reactive power that a node's units give.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T ReactiveOutput(int node) => Power[2 * node + 1] + ServedLoad(2 * node + 1);

    /// <summary>The squares of the apparent power at a branch's two ends.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void SquaredFlows(int row, out T from, out T to)
    {
        ref readonly var branch = ref Model.Branches[row];

        // The voltage behind the ideal transformer, where the power is the same as at the from end.
        T c = InverseRatio[row] * T.All(branch.Shift.Real), s = InverseRatio[row] * T.All(branch.Shift.Imaginary);
        T e0 = Voltage[2 * branch.From], f0 = Voltage[2 * branch.From + 1];
        T e2 = Voltage[2 * branch.To], f2 = Voltage[2 * branch.To + 1];
        T e1 = T.MulAdd(e0, c, f0 * s), f1 = f0 * c - e0 * s;

        // The current through the series admittance, and then at each end with the charging current.
        T g = T.All(branch.Series.Real), b = T.All(branch.Series.Imaginary), charging = T.All(branch.Charging);
        T re = g * (e1 - e2) - b * (f1 - f2), im = T.MulAdd(g, f1 - f2, b * (e1 - e2));
        T re1 = re - charging * f1, im1 = T.MulAdd(charging, e1, im);
        T re2 = T.MulAdd(charging, f2, re), im2 = im - charging * e2;

        T closed = Closed[row] * Closed[row];
        from = T.MulAdd(e1, e1, f1 * f1) * T.MulAdd(re1, re1, im1 * im1) * closed;
        to = T.MulAdd(e2, e2, f2 * f2) * T.MulAdd(re2, re2, im2 * im2) * closed;
    }

    /// <summary>The square of the current at a branch's two ends.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void SquaredCurrents(int row, out T from, out T to)
    {
        SquaredFlows(row, out from, out to);
        from /= SquaredMagnitude(Model.Branches[row].From);
        to /= SquaredMagnitude(Model.Branches[row].To);
    }

    /// <summary>The power that enters a branch at its two ends, were it closed.</summary>
    public (Complex From, Complex To) Flows(int row, int lane)
    {
        var (ownFrom, fromTo, toFrom, ownTo) = FlowTerms(row, lane);
        return (ownFrom + fromTo, ownTo + toFrom);
    }

    /// <summary>The four terms V_i·conj(Y_ij·V_j) of a closed branch.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (Complex FromFrom, Complex FromTo, Complex ToFrom, Complex ToTo) FlowTerms(int row, int lane)
    {
        ref readonly var branch = ref Model.Branches[row];
        Complex from = VoltageAt(branch.From, lane) * InverseRatio[row, lane];
        Complex to = VoltageAt(branch.To, lane);
        return (from * Complex.Conjugate(branch.Own * from), from * Complex.Conjugate(branch.FromTo * to),
            to * Complex.Conjugate(branch.ToFrom * from), to * Complex.Conjugate(branch.Own * to));
    }

    /// <summary>
    /// Turns each voltage by its step's angle and scales it by 1 plus its step's second part. The turn is
    /// (1 + jt)/(1 − jt) with t ≈ tan(angle/2): it keeps the magnitude exactly, and needs no sine, which is slow and
    /// differs between platforms.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe void Move(T* voltage, T angle, T growth)
    {
        T one = T.All(1), t = angle * T.MulAdd(angle * angle, T.All(1.0 / 24), T.All(0.5)), squared = t * t;
        T scale = (one + growth) / (one + squared), c = (one - squared) * scale, s = (t + t) * scale;
        T e = voltage[0], f = voltage[1];
        voltage[0] = e * c - f * s;
        voltage[1] = T.MulAdd(e, s, f * c);
    }
}
