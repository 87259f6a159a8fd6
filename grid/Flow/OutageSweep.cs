using System.Runtime.CompilerServices;
using OpfCluster.Grid.Flow.Response;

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
/// Solves many outages of one setting: by the <see cref="ISweepKernel{T}"/> of its response where they suit that, and
/// by the full Newton method where they do not, or stall, or make a tap or a shunt step.
/// </summary>
internal sealed class OutageSweep<T>(FlowSolver<T> solver, NewtonKernel<T> newton) where T : unmanaged, ILanes<T>
{
    private readonly FlowLanes<T> lanes = solver.Lanes;
    private readonly ScaledOutage[] batch = new ScaledOutage[T.Count];

    /// <summary>For each branch, and then each unit, the kernel's steps when its outage was last solved.</summary>
    private readonly int[] lastSteps = new int[solver.Lanes.Model.Branches.Length + solver.Lanes.Model.Units.Length];

    // The places of a sweep's outages in the order of solving, and the keys of that order.
    private int[] queue = [];
    private double[] difficulty = [];

    // What the lanes held when the kernel began, and Newton's method has since overwritten.
    private readonly LaneArray<T> intactTarget = new(solver.Lanes.Target.Length);
    private readonly LaneArray<T> intactFree = new(solver.Lanes.Free.Length);
    private readonly LaneArray<T> intactPower = new(solver.Lanes.Power.Length);

    /// <summary>Whether the kernel has the factors of the intact state that was last solved.</summary>
    public bool HasBegun { get; set; }

    /// <summary>The flows that the kernel has solved, and the steps that it has taken.</summary>
    public FlowCount Count { get; private set; }

    private ISweepKernel<T> Kernel =>
        field ??= lanes.Model.RespondsAutomatically ? new ResponseKernel<T>(lanes) : new OutageKernel<T>(lanes);

    public void Run(ReadOnlySpan<ScaledOutage> outages, ISweepObserver observer, double enough)
    {
        int suited = QueueForKernel(outages);
        int stalled = SweepByKernel(outages, suited, observer, enough);

        // The full Newton method takes those that stalled, and then those that never suited the kernel.
        var unsuited = queue.AsSpan(suited, outages.Length - suited);
        unsuited.CopyTo(queue.AsSpan(stalled));
        int left = stalled + unsuited.Length;
        for (int first = 0; first < left; first += T.Count)
        {
            var places = queue.AsSpan(first, Math.Min(T.Count, left - first));
            int active = Lane.First(places.Length);
            observer.Observe(places, active, solver.SolveOutages(Batch(outages, places), active));
        }
    }

    /// <summary>
    /// Queues first the outages that suit the kernel, and counts them. A batch lasts as long as its slowest lane, so
    /// they go in the order of the steps that they took last time, and then of the flow that they interrupt. No result
    /// depends on the order.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int QueueForKernel(ReadOnlySpan<ScaledOutage> outages)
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
            if (outages[place] is not { Outage: { } outage, Homotopy: 0 } || !SuitsKernel(outage))
                continue;
            difficulty[place] = LastSteps(outage) - 1 / (1 + SquaredPowerLost(outage));
            suited++;
        }

        difficulty.AsSpan(0, outages.Length).Sort(queue.AsSpan(0, outages.Length));
        return suited;
    }

    /// <summary>The kernel of the slack's response opens one branch, and runs no outer loop.</summary>
    private bool SuitsKernel(Outage outage) => lanes.Model.RespondsAutomatically
        ? ((ResponseKernel<T>)Kernel).Suits(outage)
        : outage.Changes is [BranchOpening] && solver.ReactiveRule == ReactiveRule.Ignore;

    private ref int LastSteps(Outage outage) =>
        ref lastSteps[outage.Branches is [int branch] ? branch : lanes.Model.Branches.Length + outage.Units[0]];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double SquaredPowerLost(Outage outage)
    {
        if (outage.Units is [int unit])
            return lanes.Output[unit, 0] * lanes.Output[unit, 0];
        lanes.SquaredFlows(outage.Branches[0], out T squaredFlow, out _);
        return Lane.Of(squaredFlow, 0);
    }

    private void BeginOrResume()
    {
        if (HasBegun)
        {
            lanes.Target.CopyFrom(intactTarget);
            lanes.Free.CopyFrom(intactFree);
            lanes.Power.CopyFrom(intactPower);
            return;
        }

        Kernel.Begin(newton);
        intactTarget.CopyFrom(lanes.Target);
        intactFree.CopyFrom(lanes.Free);
        intactPower.CopyFrom(lanes.Power);
        HasBegun = true;
    }

    /// <summary>Solves the first of the queue. Moves those that stall to its front, and counts them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int SweepByKernel(ReadOnlySpan<ScaledOutage> outages, int count, ISweepObserver observer, double enough)
    {
        if (count == 0)
            return 0;
        BeginOrResume();
        Span<int> stepsTaken = stackalloc int[T.Count];
        int stalled = 0;
        long steps = 0;
        for (int first = 0; first < count; first += T.Count)
        {
            var places = queue.AsSpan(first, Math.Min(T.Count, count - first));
            solver.LoadOutages(Batch(outages, places));
            int converged = Kernel.Solve(enough, stepsTaken[..places.Length]);
            converged &= ~solver.Stepping.Restless(converged);
            solver.GiveImbalanceToSlacks(converged);
            observer.Observe(places, converged, converged);
            for (int lane = 0; lane < places.Length; lane++)
            {
                steps += stepsTaken[lane];
                LastSteps(batch[lane].Outage!) = stepsTaken[lane];
                if (!converged.Has(lane))
                    queue[stalled++] = places[lane];
            }
        }

        Count = new FlowCount(Count.Flows + count - stalled, Count.Steps + steps, Failures: 0);
        return stalled;
    }

    private ReadOnlySpan<ScaledOutage> Batch(ReadOnlySpan<ScaledOutage> outages, ReadOnlySpan<int> places)
    {
        for (int lane = 0; lane < places.Length; lane++)
            batch[lane] = outages[places[lane]];
        return batch.AsSpan(0, places.Length);
    }
}
