using System.Numerics;
using System.Runtime.CompilerServices;
using OpfCluster.Grid.Flow.Regulators;

namespace OpfCluster.Grid.Flow;

/// <summary>
/// The inputs and the state of one power flow in each lane, in per unit. It starts at the case's own setting.
/// Arrays of complex values hold the real part of item i at 2i, and its imaginary part at 2i + 1.
/// </summary>
internal sealed class FlowLanes<T> where T : unmanaged, ILanes<T>
{
    /// <summary>In p.u. A solver may leave a unit this far past a limit that it means to hold.</summary>
    private const double ClearlyOutside = 1e-4;

    // The setting.
    public readonly LaneArray<T> Schedule;
    public readonly LaneArray<T> SetPoint;
    public readonly LaneArray<T> InverseRatio;
    public readonly LaneArray<T> Susceptance;
    public readonly LaneArray<T> Load;

    /// <summary>The part of each node's <see cref="Susceptance"/> that is its switched shunt's.</summary>
    public readonly LaneArray<T> BankSetting;

    /// <summary>e^jΔ for each branch, where Δ is how far its shift is from the case's. Null if none can move.</summary>
    public LaneArray<T>? Turn { get; private set; }

    // The share in service of each branch, unit and node's load, and the reactive range that this leaves each node.
    public readonly LaneArray<T> Closed;
    public readonly LaneArray<T> Running;
    public readonly LaneArray<T> Served;
    public readonly LaneArray<T> ReactiveRange;

    // What an outage adds to each node's load and shunt, and to each unit's output. The setting stays as it is.
    public readonly LaneArray<T> LoadChange;
    public readonly LaneArray<T> ShuntChange;
    public readonly LaneArray<T> OutputChange;

    /// <summary>1 for a unit whose output the outage sets, whatever its governor's limits.</summary>
    public readonly LaneArray<T> Held;

    // 0 at a node whose switched shunt, or STATCOM, the outage takes.
    public readonly LaneArray<T> BankInService;
    public readonly LaneArray<T> StatcomInService;

    /// <summary>1 at a node whose sources the outage parts from the bus that they hold.</summary>
    public readonly LaneArray<T> Stranded;

    /// <summary>1 in the lanes that hold an outage.</summary>
    public T HasOutage;

    /// <summary>Each unit's participation, or 0 where it sits the outage out.</summary>
    public readonly LaneArray<T> Participation;

    /// <summary>1 where a node's angle (at 2i) or magnitude (at 2i + 1) is unknown, 0 where it is held.</summary>
    public readonly LaneArray<T> Free;

    // The state: voltages, the power that each node feeds in, what it should feed in, and each unit's output.
    public readonly LaneArray<T> Voltage;
    public readonly LaneArray<T> Power;
    public readonly LaneArray<T> Target;
    public readonly LaneArray<T> Output;

    /// <summary>What the compensators that are at a limit gain with their node's ln|V|.</summary>
    public readonly LaneArray<T> CompensatorSlope;

    // 1 for a node's switched shunt, or a branch's tap, that has moved by itself, so that its setting no longer counts.
    public readonly LaneArray<T> BankHasMoved;
    public readonly LaneArray<T> TapHasMoved;

    /// <summary>The λ of each electrical island whose units share an imbalance.</summary>
    public readonly LaneArray<T> Level;

    /// <summary>Each unit's output before the outage.</summary>
    public readonly LaneArray<T> IntactOutput;

    /// <summary>Each node's voltage before the outage.</summary>
    public readonly LaneArray<T> IntactVoltage;

    private readonly AppliedOutage<T>[] outages;
    private readonly SchemeLanes<T>?[] schemeAt;

    /// <summary>Each node's load without its dispatchable loads. Null until those are tied.</summary>
    private LaneArray<T>? firmLoad;

    public FlowLanes(GridModel model)
    {
        Model = model;
        var network = model.Network;
        Schedule = new([.. network.Generators.Select(ScheduleOf)]);
        SetPoint = new([.. Enumerable.Range(0, model.Size).Select(model.Schemes.CaseSetPoint)]);
        InverseRatio = new([.. network.Branches.Select(branch => 1 / branch.EffectiveRatio)]);
        Susceptance = new(model.Susceptance);
        Load = new(model.CaseLoad);
        Closed = new([.. model.Topology.Closed.Select(closed => closed ? 1.0 : 0)]);
        Running = new([.. model.Topology.Running.Select(running => running ? 1.0 : 0)]);
        Participation = new([.. model.Units.Select(unit => unit.Participation)]);
        LoadChange = new(2 * model.Size);
        ShuntChange = new(2 * model.Size);
        OutputChange = new(model.Units.Length);
        Held = new(model.Units.Length);
        ReactiveRange = new(2 * model.Size);
        Free = new(2 * model.Size);
        Voltage = new(2 * model.Size);
        Power = new(2 * model.Size);
        Target = new(2 * model.Size);
        Output = new(model.Units.Length);
        IntactOutput = new(model.Units.Length);
        IntactVoltage = new(2 * model.Size);
        Level = new(model.Topology.IslandCount);
        Served = new(model.Size);
        Served.Span.Fill(T.All(1));
        BankSetting = new(model.ByNode(bus => (bus.Bank?.Initial ?? 0) / model.BaseMva));
        BankInService = new(model.ByNode(_ => 1));
        StatcomInService = new(model.ByNode(_ => 1));
        Stranded = new(model.Size);
        CompensatorSlope = new(model.Size);
        BankHasMoved = new(model.Size);
        TapHasMoved = new(model.Branches.Length);

        Schemes = Array.ConvertAll(model.Schemes.All, scheme => new SchemeLanes<T>(this, scheme));
        RemoteSchemes = Array.FindAll(Schemes, lanes => lanes.Scheme.IsRemote);
        schemeAt = new SchemeLanes<T>?[model.Size];
        foreach (var lanes in Schemes)
            schemeAt[lanes.Scheme.Node] = lanes;
        RegulatedBuses = Array.ConvertAll(model.Schemes.RegulatedNodes, RegulatorAt);
        outages = [.. Enumerable.Range(0, T.Count).Select(lane => new AppliedOutage<T>(this, lane))];

        double ScheduleOf(Generator unit, int row) => model.Topology.Running[row] ? unit.Pg / model.BaseMva : 0;
    }

    public GridModel Model { get; }

    /// <summary>The buses whose voltage may be held: those of <see cref="VoltageSchemes.RegulatedNodes"/>.</summary>
    public RegulatedBus<T>[] RegulatedBuses { get; }

    public SchemeLanes<T>[] Schemes { get; }
    public SchemeLanes<T>[] RemoteSchemes { get; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public RegulatedBus<T> RegulatorAt(int node) => new(this, node, schemeAt[node]);

    /// <summary>Whether a node's voltage is held.</summary>
    public bool Regulates(int node, int lane) =>
        Free[2 * node + 1, lane] == 0 || Lane.Of(RegulatorAt(node).Regulates(), lane) > 0;

    /// <summary>The unit that stands in a lane for the k-th of the model's slacks.</summary>
    public int Slack(int k, int lane) => outages[lane].Slacks[k];

    /// <summary>A unit's participation in a lane: 0 once it is lost.</summary>
    public double ParticipationOf(int unit, int lane) => Running[unit, lane] == 1 ? Participation[unit, lane] : 0;

    /// <summary>What a running unit gives after the outage, before its governor acts or limits it.</summary>
    public double Rescheduled(int unit, int lane) => IntactOutput[unit, lane] + OutputChange[unit, lane];

    /// <summary>The least output at which an outage holds a unit: it stops, and does not become a load.</summary>
    public double LeastHeld(int unit, int lane) =>
        Math.Min(Math.Min(0, Model.Units[unit].Pmin), IntactOutput[unit, lane]);

    /// <summary>The least output that a unit's governor gives it. One that is below its floor stays there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T LeastResponse(int unit) => T.Min(T.All(Model.Units[unit].Floor), IntactOutput[unit]);

    /// <summary>The most, likewise.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T MostResponse(int unit) => T.Max(T.All(Model.Units[unit].Ceiling), IntactOutput[unit]);

    /// <summary>One of those two, in one lane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double ResponseLimit(int unit, int lane, bool upper) => upper
        ? Math.Max(Model.Units[unit].Ceiling, IntactOutput[unit, lane])
        : Math.Min(Model.Units[unit].Floor, IntactOutput[unit, lane]);

    /// <summary>Whether that limit is the unit's own intact output, and so moves with it.</summary>
    public bool IsOwnLimit(int unit, int lane, bool upper) => upper
        ? IntactOutput[unit, lane] > Model.Units[unit].Ceiling + ClearlyOutside
        : IntactOutput[unit, lane] < Model.Units[unit].Floor - ClearlyOutside;

    /// <summary>The outage that a lane holds.</summary>
    public ScaledOutage OutageIn(int lane) => outages[lane].Current;

    /// <inheritdoc cref="AppliedOutage{T}.LoadGainedBy"/>
    public double LoadGainedBy(int island, int lane) => outages[lane].LoadGainedBy(island);

    /// <summary>The lanes in which the units of an electrical island share its imbalance.</summary>
    public int LanesThatShareIn(int island)
    {
        int sharing = 0;
        for (int lane = 0; lane < T.Count; lane++)
        {
            foreach (var change in OutageIn(lane).Outage?.Changes ?? [])
                sharing |= Model.IslandThatShares(change) == island ? 1 << lane : 0;
        }
        return sharing;
    }

    /// <summary>Gives each of the first lanes an outage, and the others the intact network.</summary>
    public void Apply(ReadOnlySpan<ScaledOutage> batch)
    {
        for (int lane = 0; lane < T.Count; lane++)
            outages[lane].Replace(lane < batch.Length ? batch[lane] : default);
        for (int lane = 0; lane < T.Count && firmLoad is not null; lane++)
            AddDispatchableLoads(lane);
    }

    /// <summary>
    /// Takes a lane's present loads as firm, and adds the reactive power that goes with each dispatchable load's
    /// schedule.
    /// </summary>
    public void TieDispatchableLoads(int lane)
    {
        if (Model.DispatchableLoads.Length == 0)
            return;
        var firm = firmLoad ??= new(Model.CaseLoad);
        foreach (int load in Model.DispatchableLoads)
        {
            int reactive = 2 * Model.Units[load].Node + 1;
            firm[reactive, lane] = Load[reactive, lane];
        }
        AddDispatchableLoads(lane);
    }

    /// <summary>Sets a phase shifter in one lane, in degrees.</summary>
    public void SetShift(int row, int lane, double degrees)
    {
        var turns = Turn ??= new([.. Enumerable.Range(0, 2 * Model.Branches.Length).Select(i => 1.0 - i % 2)]);
        double turn = double.DegreesToRadians(degrees - Model.Network.Branches[row].Shift);
        (turns[2 * row + 1, lane], turns[2 * row, lane]) = Math.SinCos(turn);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Complex TurnOf(int row, int lane) =>
        Turn is { } turn ? new Complex(turn[2 * row, lane], turn[2 * row + 1, lane]) : 1;

    /// <summary>The part of an entry of <see cref="Load"/> that is served.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T ServedLoad(int index) => (Load[index] + LoadChange[index]) * Served[index >> 1];

    /// <summary>Sets the power that each node should feed in: its units' active output, less its load.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SetTargets()
    {
        for (int i = 0; i < Target.Length; i++)
            Target[i] = -ServedLoad(i);
        SetActiveTargets();
    }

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
        double imbalance = Power[2 * node, lane] + Load[2 * node, lane] + LoadChange[2 * node, lane];
        foreach (int unit in Model.UnitsAt[node])
            imbalance -= Output[unit, lane];
        return imbalance;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Complex VoltageAt(int node, int lane) => new(Voltage[2 * node, lane], Voltage[2 * node + 1, lane]);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T SquaredMagnitude(int node) =>
        T.MulAdd(Voltage[2 * node], Voltage[2 * node], Voltage[2 * node + 1] * Voltage[2 * node + 1]);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T SquaredIntactMagnitude(int node)
    {
        T real = IntactVoltage[2 * node], imaginary = IntactVoltage[2 * node + 1];
        return T.MulAdd(real, real, imaginary * imaginary);
    }

    /// <summary>The reactive power that a node's units give, and its compensators beyond their settings.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T ReactiveOutput(int node) => Power[2 * node + 1] + ServedLoad(2 * node + 1);

    /// <summary>The units' part of that. A compensator beside them acts only once they are at a limit.</summary>
    public T UnitsReactiveOutput(int node)
    {
        if (schemeAt[node] is not { Scheme.HasCompensator: true })
            return ReactiveOutput(node);
        T withinRange = T.Min(T.Max(ReactiveOutput(node), ReactiveRange[2 * node]), ReactiveRange[2 * node + 1]);
        return T.Where(HasOutage, withinRange, ReactiveOutput(node));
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

    /// <summary>The automatic response reads the loads once for all outages, so there a lost one's MVAr stay.</summary>
    private void AddDispatchableLoads(int lane)
    {
        foreach (int load in Model.DispatchableLoads)
        {
            int reactive = 2 * Model.Units[load].Node + 1;
            Load[reactive, lane] = firmLoad!.Value[reactive, lane];
        }
        foreach (int load in Model.DispatchableLoads)
        {
            var unit = Model.Units[load];
            double running = Model.RespondsAutomatically ? 1 : Running[load, lane];
            Load[2 * unit.Node + 1, lane] -= unit.ReactivePerActive * Schedule[load, lane] * running;
        }
    }
}
