using System.Numerics;
using System.Runtime.CompilerServices;

namespace OpfCluster.Grid.Flow;

/// <summary>Power flows attempted, the steps that they took, and those that did not converge.</summary>
internal readonly record struct FlowCount(long Flows, long Steps, long Failures)
{
    public static FlowCount operator +(FlowCount a, FlowCount b) => new(a.Flows + b.Flows, a.Steps + b.Steps, a.Failures + b.Failures);
    public static FlowCount operator -(FlowCount a, FlowCount b) => new(a.Flows - b.Flows, a.Steps - b.Steps, a.Failures - b.Failures);
}

/// <summary>Is shown each batch of a sweep while the lanes hold it.</summary>
internal interface ISweepObserver
{
    /// <param name="outages">For each of the first lanes, the place of its outage in the sweep's list.</param>
    /// <param name="settled">The lanes whose verdict is final. The others will be shown again.</param>
    /// <param name="converged">Those of them that converged.</param>
    void Observe(ReadOnlySpan<int> outages, int settled, int converged);
}

/// <summary>
/// Solves the intact state of the settings in <see cref="Lanes"/>, and then their outages: the two kernels, and the outer
/// loops around them. One thread uses it at a time, and it allocates nothing once it has seen its longest sweep.
/// </summary>
internal sealed class FlowSolver<T> where T : unmanaged, ILanes<T>
{
    /// <summary>The largest mismatch of a converged flow, in p.u.</summary>
    public const double Tolerance = 1e-8;
    private const int MostSharingRounds = 60;

    private readonly GridModel model;
    private readonly NewtonKernel<T> newton;
    private readonly LaneArray<T> intactVoltage;
    private readonly LaneArray<T> intactOutput;
    private readonly Outage[] applied = new Outage[T.Count];
    private OutageKernel<T>? outageKernel;
    private (long Flows, long Failures) tally;
    private int[] queue = [];
    private double[] difficulty = [];

    public FlowSolver(GridModel model)
    {
        this.model = model;
        Lanes = new FlowLanes<T>(model);
        newton = new NewtonKernel<T>(Lanes);
        (intactVoltage, intactOutput) = (new(2 * model.Size), new(model.Units.Length));
    }

    public FlowLanes<T> Lanes { get; }

    /// <summary>Whether a bus that passes a reactive limit is held there.</summary>
    public bool SwitchesAtReactiveLimits { get; set; }

    public FlowCount Count => new(tally.Flows, newton.Steps + (outageKernel?.Steps ?? 0), tally.Failures);

    /// <summary>A solver on the admittances of whatever the full Newton method has last solved.</summary>
    public AdmittanceSolver<T> CreateAdmittanceSolver() => newton.CreateAdmittanceSolver();

    /// <summary>The outage that a lane holds.</summary>
    public Outage OutageIn(int lane) => applied[lane];

    /// <summary>Solves the intact state in the given lanes, from the given voltages. Gives the lanes that converged.</summary>
    /// <param name="start">The voltages to start from.</param>
    /// <param name="active">The lanes to solve.</param>
    /// <param name="polish">Whether to go one step past the tolerance, to round-off, for callers that compare or differentiate the state.</param>
    /// <param name="counted">The lanes that count as power flows, where the others only hold copies.</param>
    public int SolveIntact(ReadOnlySpan<double> start, int active, bool polish = false, int counted = -1)
    {
        newton.Counted = counted;
        Lanes.Voltage.Broadcast(start);
        Lanes.Output.CopyFrom(Lanes.Schedule);
        Apply([]);
        int converged = Solve(active);
        if (polish && converged != 0)
        {
            converged = newton.Solve(converged, Tolerance);
            Balance(converged);
        }
        intactVoltage.CopyFrom(Lanes.Voltage);
        intactOutput.CopyFrom(Lanes.Output);
        newton.Counted = -1;
        return converged;
    }

    /// <summary>Solves an outage in each of the given lanes by the full Newton method, from that lane's intact state.</summary>
    public int SolveOutages(ReadOnlySpan<Outage> outages, int active)
    {
        Restore(outages);
        return Solve(active);
    }

    /// <summary>The mismatch of each node, in the first lane, if the voltages were these.</summary>
    public double[] MismatchAt(ReadOnlySpan<double> voltages)
    {
        Lanes.Voltage.Broadcast(voltages);
        Lanes.Output.CopyFrom(Lanes.Schedule);
        Apply([]);
        Prepare(1);
        newton.Mismatch();
        return [.. Enumerable.Range(0, 2 * model.Size).Select(i => Lanes.Target[i, 0] - Lanes.Power[i, 0])];
    }

    /// <summary>Factorises the Jacobian of a lane that the full Newton method has just solved.</summary>
    public void Capture(int lane, JacobianFactors factors) => newton.Capture(lane, factors);

    /// <summary>Solves many outages of one setting, whose intact state has just been solved in every lane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sweep(ReadOnlySpan<Outage> outages, ISweepObserver observer)
    {
        int quick = Triage(outages), left = 0;
        Span<int> rows = stackalloc int[T.Count];
        Span<Outage> batch = stackalloc Outage[T.Count];
        if (quick > 0)
            (outageKernel ??= new OutageKernel<T>(Lanes)).Begin(newton);
        for (int first = 0; first < quick; first += T.Count)
        {
            var places = queue.AsSpan(first, Math.Min(T.Count, quick - first));
            for (int lane = 0; lane < places.Length; lane++)
                rows[lane] = (batch[lane] = outages[places[lane]]).Row;
            Restore(batch[..places.Length]);
            int converged = outageKernel!.Solve(rows[..places.Length], Tolerance);
            Balance(converged);
            tally.Flows += BitOperations.PopCount((uint)converged);
            observer.Observe(places, converged, converged);
            for (int lane = 0; lane < places.Length; lane++)
            {
                if (!converged.Has(lane))
                    queue[left++] = places[lane];
            }
        }

        queue.AsSpan(quick, outages.Length - quick).CopyTo(queue.AsSpan(left));
        left += outages.Length - quick;
        for (int first = 0; first < left; first += T.Count)
        {
            var places = queue.AsSpan(first, Math.Min(T.Count, left - first));
            for (int lane = 0; lane < places.Length; lane++)
                batch[lane] = outages[places[lane]];
            observer.Observe(places, Lane.First(places.Length), SolveOutages(batch[..places.Length], Lane.First(places.Length)));
        }
    }

    /// <summary>
    /// Queues the outages that suit the outage kernel first, and counts them. A batch lasts as long as its slowest lane,
    /// so they go in the order of the steps that they took last time, and then of the flow that they interrupt. No result depends on the order.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Triage(ReadOnlySpan<Outage> outages)
    {
        if (queue.Length < outages.Length)
            (queue, difficulty) = (new int[outages.Length], new double[outages.Length]);
        int quick = 0;
        for (int i = 0; i < outages.Length; i++)
        {
            (queue[i], difficulty[i]) = (i, double.MaxValue);
            if (outages[i] is not { Kind: OutageKind.Branch, Remaining: 0 } || SwitchesAtReactiveLimits)
                continue;
            Lanes.SquaredFlows(outages[i].Row, out T flow, out _);
            difficulty[i] = (outageKernel?.LastSteps[outages[i].Row] ?? 0) - 1 / (1 + Lane.Of(flow, 0));
            quick++;
        }
        difficulty.AsSpan(0, outages.Length).Sort(queue.AsSpan(0, outages.Length));
        return quick;
    }

    private void Restore(ReadOnlySpan<Outage> outages)
    {
        Lanes.Voltage.CopyFrom(intactVoltage);
        Lanes.Output.CopyFrom(intactOutput);
        Apply(outages);
    }

    private void Apply(ReadOnlySpan<Outage> outages)
    {
        for (int lane = 0; lane < T.Count; lane++)
        {
            Lanes.SetService(applied[lane], lane, 1);
            applied[lane] = lane < outages.Length ? outages[lane] : default;
            Lanes.SetService(applied[lane], lane, applied[lane].Remaining);
        }
    }

    private void Prepare(int active)
    {
        newton.Assemble();
        for (int i = 0; i < Lanes.Target.Length; i++)
            Lanes.Target[i] = -Lanes.Load[i];
        SetTargets();
        ReactiveSwitching.Regulate(Lanes, active);
    }

    private int Solve(int asked)
    {
        // For each lane that lost a unit: λ, the total given, and the last round's total and imbalance.
        Span<(double Level, double Total, double LastTotal, double LastMissing)> sharing = stackalloc (double, double, double, double)[T.Count];
        int active = asked, converged = 0;
        for (int lane = 0; lane < T.Count; lane++)
        {
            if (!active.Has(lane) || applied[lane].Kind != OutageKind.Generator)
                continue;
            double before = 0;
            int[] units = model.UnitsOfIsland[model.IslandOfUnit(applied[lane].Row)];
            foreach (int unit in units)
                before += intactOutput[unit, lane];
            sharing[lane].Total = sharing[lane].LastTotal = ImbalanceSharing.Share(Lanes, intactOutput, lane, applied[lane], before, ref sharing[lane].Level);
            if (units.Length == 1)
                active &= ~(1 << lane);
        }
        Prepare(active);

        for (int round = 1; active != 0; round++)
        {
            int solved = SolveAtDispatch(active);
            active = 0;
            for (int lane = 0; lane < T.Count && round < MostSharingRounds; lane++)
            {
                if (!solved.Has(lane) || applied[lane].Kind != OutageKind.Generator)
                    continue;
                ref var share = ref sharing[lane];
                double missing = Missing(model.IslandOfUnit(applied[lane].Row), lane);
                if (Math.Abs(missing) < ImbalanceSharing.Tolerance)
                    continue;
                // Losses move with the dispatch; the secant through the last two rounds allows for that.
                double gain = round == 1 ? 1 : (share.Total - share.LastTotal) / (share.LastMissing - missing);
                (share.LastTotal, share.LastMissing) = (share.Total, missing);
                share.Total = ImbalanceSharing.Share(Lanes, intactOutput, lane, applied[lane],
                    share.Total + missing * (gain is > 0.5 and < 2 ? gain : 1), ref share.Level);
                active |= share.Total != share.LastTotal ? 1 << lane : 0;
            }
            converged |= solved & ~active;
            if (active == 0)
                break;
            SetTargets();
            ReactiveSwitching.Regulate(Lanes, active);
        }
        Balance(converged);
        asked &= newton.Counted;
        tally = (tally.Flows + BitOperations.PopCount((uint)asked), tally.Failures + BitOperations.PopCount((uint)(asked & ~converged)));
        return converged;
    }

    private int SolveAtDispatch(int active)
    {
        int converged = 0;
        while (active != 0)
        {
            int solved = newton.Solve(active, Tolerance);
            active = SwitchesAtReactiveLimits ? ReactiveSwitching.HoldAtLimits(Lanes, solved) : 0;
            converged |= solved & ~active;
        }
        return converged;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SetTargets()
    {
        foreach (int node in model.UnitNodes)
            Lanes.Target[2 * node] = -Lanes.Load[2 * node];
        foreach (int unit in model.RunningUnits)
            Lanes.Target[2 * model.Units[unit].Node] += Lanes.Output[unit];
    }

    /// <summary>What the k-th slack's bus gives beyond the outputs of its units.</summary>
    private double Missing(int k, int lane)
    {
        int node = model.Units[Lanes.Slack(k, lane)].Node;
        double missing = Lanes.Power[2 * node, lane] + Lanes.Load[2 * node, lane];
        foreach (int unit in model.UnitsAt[node])
            missing -= Lanes.Output[unit, lane];
        return missing;
    }

    /// <summary>Gives each slack what is missing.</summary>
    private void Balance(int converged)
    {
        for (int lane = 0; lane < T.Count; lane++)
        {
            for (int k = 0; converged.Has(lane) && k < model.Roles.Slacks.Length; k++)
                Lanes.Output[Lanes.Slack(k, lane), lane] += Missing(k, lane);
        }
    }
}
