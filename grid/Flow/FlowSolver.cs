using System.Numerics;
using System.Runtime.CompilerServices;
using OpfCluster.Grid.Flow.OuterLoops;

namespace OpfCluster.Grid.Flow;

/// <summary>Is shown each batch of a sweep while the lanes hold it.</summary>
internal interface ISweepObserver
{
    /// <param name="outages">For each of the first lanes, the place of its outage in the sweep's list.</param>
    /// <param name="settled">The lanes whose verdict is final. The others will be shown again.</param>
    /// <param name="converged">Those of them that converged.</param>
    void Observe(ReadOnlySpan<int> outages, int settled, int converged);
}

/// <summary>
/// Solves the intact state of the settings in <see cref="Lanes"/>, and then their outages: the two kernels, and the
/// outer loops around them. One thread uses it at a time. It allocates nothing once it has seen its longest sweep.
/// </summary>
internal sealed class FlowSolver<T> where T : unmanaged, ILanes<T>
{
    /// <summary>The largest mismatch of a converged flow, in p.u. It is MATPOWER's default.</summary>
    public const double Tolerance = 1e-8;

    private const int EveryLane = -1;

    private readonly GridModel model;
    private readonly NewtonKernel<T> newton;
    private readonly LaneArray<T> intactVoltage;
    private readonly LaneArray<T> intactOutput;
    private readonly VoltageControl<T> voltageControl;

    /// <summary>The grid's response, the innermost loop first.</summary>
    private readonly IOuterLoop[] outerLoops;
    private readonly ScaledOutage[] batch = new ScaledOutage[T.Count];
    private OutageKernel<T>? outageKernel;
    private long flows;
    private long failures;

    // The places of a sweep's outages in the order of solving, and the keys of that order.
    private int[] queue = [];
    private double[] difficulty = [];

    public FlowSolver(GridModel model)
    {
        this.model = model;
        Lanes = new FlowLanes<T>(model);
        newton = new NewtonKernel<T>(Lanes);
        intactVoltage = new(2 * model.Size);
        intactOutput = new(model.Units.Length);
        voltageControl = new VoltageControl<T>(Lanes);
        outerLoops = [voltageControl, new ImbalanceSharing<T>(Lanes, intactOutput)];
    }

    public FlowLanes<T> Lanes { get; }

    /// <summary>Whether a bus that passes a reactive limit is held there.</summary>
    public bool SwitchesAtReactiveLimits
    {
        get => voltageControl.SwitchesAtLimits;
        set => voltageControl.SwitchesAtLimits = value;
    }

    public FlowCount Count => new(flows, newton.Steps + (outageKernel?.Steps ?? 0), failures);

    /// <summary>A solver on the admittances of whatever the full Newton method has last solved.</summary>
    public AdmittanceSolver<T> CreateAdmittanceSolver() => newton.CreateAdmittanceSolver();

    /// <summary>Solves the intact state.</summary>
    /// <param name="start">The voltages to start from.</param>
    /// <param name="active">The lanes to solve.</param>
    /// <param name="polish">
    /// Whether to go one step past the tolerance, to round-off, for callers that compare or differentiate the state.
    /// </param>
    /// <param name="counted">The lanes that count as power flows, where the others only hold copies.</param>
    /// <returns>The lanes that converged.</returns>
    public int SolveIntact(ReadOnlySpan<double> start, int active, bool polish = false, int counted = EveryLane)
    {
        newton.Counted = counted;
        LoadIntact(start);
        int converged = Solve(active);
        if (polish && converged != 0)
        {
            converged = newton.Solve(converged, Tolerance);
            GiveImbalanceToSlacks(converged);
        }

        intactVoltage.CopyFrom(Lanes.Voltage);
        intactOutput.CopyFrom(Lanes.Output);
        newton.Counted = EveryLane;
        return converged;
    }

    /// <summary>Solves an outage in each given lane by the full Newton method, from that lane's intact state.</summary>
    public int SolveOutages(ReadOnlySpan<ScaledOutage> outages, int active)
    {
        LoadOutages(outages);
        return Solve(active);
    }

    /// <summary>Factorises the Jacobian of a lane that the full Newton method has just solved.</summary>
    public void Capture(int lane, JacobianFactors factors) => newton.Capture(lane, factors);

    /// <summary>Solves many outages of one setting, whose intact state has just been solved in every lane.</summary>
    public void Sweep(ReadOnlySpan<ScaledOutage> outages, ISweepObserver observer)
    {
        int suited = QueueForOutageKernel(outages);
        int stalled = SweepByOutageKernel(outages, suited, observer);

        // The full Newton method takes those that stalled, and then those that never suited the outage kernel.
        var unsuited = queue.AsSpan(suited, outages.Length - suited);
        unsuited.CopyTo(queue.AsSpan(stalled));
        int left = stalled + unsuited.Length;
        for (int first = 0; first < left; first += T.Count)
        {
            var places = queue.AsSpan(first, Math.Min(T.Count, left - first));
            int active = Lane.First(places.Length);
            observer.Observe(places, active, SolveOutages(Batch(outages, places), active));
        }
    }

    private static int CountOf(int lanes) => BitOperations.PopCount((uint)lanes);

    /// <summary>
    /// Queues first the outages that suit the outage kernel, and counts them. A batch lasts as long as its slowest
    /// lane, so they go in the order of the steps that they took last time, and then of the flow that they interrupt.
    /// No result depends on the order.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int QueueForOutageKernel(ReadOnlySpan<ScaledOutage> outages)
    {
        if (queue.Length < outages.Length)
        {
            queue = new int[outages.Length];
            difficulty = new double[outages.Length];
        }

        int suited = 0;
        for (int place = 0; place < outages.Length; place++)
        {
            queue[place] = place;
            difficulty[place] = double.MaxValue;
            if (!SuitsOutageKernel(outages[place]))
                continue;

            int branch = outages[place].Outage!.Branches[0];
            int lastSteps = outageKernel?.LastSteps[branch] ?? 0;
            Lanes.SquaredFlows(branch, out T squaredFlow, out _);
            difficulty[place] = lastSteps - 1 / (1 + Lane.Of(squaredFlow, 0));
            suited++;
        }
        difficulty.AsSpan(0, outages.Length).Sort(queue.AsSpan(0, outages.Length));
        return suited;
    }

    /// <summary>The outage kernel opens one whole branch, and runs no outer loop.</summary>
    private bool SuitsOutageKernel(ScaledOutage outage) =>
        outage is { Outage: { Branches.Length: 1, Units.Length: 0 }, Homotopy: 0 } && !SwitchesAtReactiveLimits;

    /// <summary>Solves the first of the queue. Moves those that stall to its front, and counts them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int SweepByOutageKernel(ReadOnlySpan<ScaledOutage> outages, int count, ISweepObserver observer)
    {
        if (count == 0)
            return 0;
        outageKernel ??= new OutageKernel<T>(Lanes);
        outageKernel.Begin(newton);

        Span<int> branches = stackalloc int[T.Count];
        int stalled = 0;
        for (int first = 0; first < count; first += T.Count)
        {
            var places = queue.AsSpan(first, Math.Min(T.Count, count - first));
            LoadOutages(Batch(outages, places));
            for (int lane = 0; lane < places.Length; lane++)
                branches[lane] = batch[lane].Outage!.Branches[0];

            int converged = outageKernel.Solve(branches[..places.Length], Tolerance);
            GiveImbalanceToSlacks(converged);
            flows += CountOf(converged);
            observer.Observe(places, converged, converged);

            for (int lane = 0; lane < places.Length; lane++)
            {
                if (!converged.Has(lane))
                    queue[stalled++] = places[lane];
            }
        }
        return stalled;
    }

    private ReadOnlySpan<ScaledOutage> Batch(ReadOnlySpan<ScaledOutage> outages, ReadOnlySpan<int> places)
    {
        for (int lane = 0; lane < places.Length; lane++)
            batch[lane] = outages[places[lane]];
        return batch.AsSpan(0, places.Length);
    }

    private void LoadIntact(ReadOnlySpan<double> voltages)
    {
        Lanes.Voltage.Broadcast(voltages);
        Lanes.Output.CopyFrom(Lanes.Schedule);
        Lanes.Apply([]);
    }

    private void LoadOutages(ReadOnlySpan<ScaledOutage> outages)
    {
        Lanes.Voltage.CopyFrom(intactVoltage);
        Lanes.Output.CopyFrom(intactOutput);
        Lanes.Apply(outages);
    }

    /// <summary>Sets up the equations of the given lanes. Gives those that can have a solution.</summary>
    private int Prepare(int active)
    {
        newton.Assemble();
        for (int i = 0; i < Lanes.Target.Length; i++)
            Lanes.Target[i] = -Lanes.Load[i];
        Lanes.SetActiveTargets();
        return StartLoops(outerLoops.Length, active);
    }

    /// <summary>Starts the innermost <paramref name="count"/> loops, from the outside in.</summary>
    private int StartLoops(int count, int active)
    {
        for (int k = count - 1; k >= 0 && active != 0; k--)
            active = outerLoops[k].Start(active);
        return active;
    }

    /// <summary>Newton's method within the outer loops. A lane has converged once no loop changes it.</summary>
    private int Solve(int asked)
    {
        int converged = 0;
        int active = Prepare(asked);
        while (active != 0)
        {
            int content = newton.Solve(active, Tolerance);
            active = 0;
            for (int k = 0; k < outerLoops.Length; k++)
            {
                int changed = outerLoops[k].Adjust(content);
                content &= ~changed;
                active |= StartLoops(k, changed);
            }
            converged |= content;
        }
        GiveImbalanceToSlacks(converged);

        int counted = asked & newton.Counted;
        flows += CountOf(counted);
        failures += CountOf(counted & ~converged);
        return converged;
    }

    private void GiveImbalanceToSlacks(int converged)
    {
        for (int lane = 0; lane < T.Count; lane++)
        {
            if (!converged.Has(lane))
                continue;
            for (int k = 0; k < model.Roles.Slacks.Length; k++)
                Lanes.Output[Lanes.Slack(k, lane), lane] += Lanes.Imbalance(k, lane);
        }
    }
}
