using System.Numerics;
using System.Runtime.CompilerServices;

namespace OpfCluster.Grid.Flow;

/// <summary>
/// Solves branch outages of one setting, one in each lane, without factorising. The first step is Newton's, from the
/// intact factors and an <see cref="OutageCorrection{T}"/>. Later ones keep that Jacobian, and are
/// <see cref="BroydenSteps{T}"/>. Voltages and mismatches are double, so the answer is as exact as Newton's.
/// </summary>
internal sealed unsafe class OutageKernel<T> : ISweepKernel<T> where T : unmanaged, ILanes<T>
{
    private static readonly Outage Nothing = new(name: null, Array.Empty<Change>());

    private readonly FlowLanes<T> lanes;
    private readonly JacobianFactors factors;
    private readonly PackedFactors packed;
    private readonly LaneArray<T> endFlows = new(4);
    private readonly OutageCorrection<T> correction;
    private readonly BroydenSteps<T> steps;
    private readonly OutageMismatch<T> mismatch;

    public OutageKernel(FlowLanes<T> lanes)
    {
        this.lanes = lanes;
        factors = new JacobianFactors(lanes.Model.Pattern);
        packed = new PackedFactors(lanes.Model.Pattern);
        correction = new OutageCorrection<T>(lanes, packed);
        steps = new BroydenSteps<T>(lanes);
        mismatch = new OutageMismatch<T>(lanes);
    }

    public void Begin(NewtonKernel<T> newton)
    {
        if (lanes.RemoteSchemes.Length > 0)
        {
            lanes.Apply([new ScaledOutage(Nothing, Homotopy: 0)]);
            FallBackToOwnBuses();
            newton.Mismatch();
        }
        newton.Capture(0, factors);
        packed.Load(factors);
        mismatch.Load(factors);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Solve(double tolerance, Span<int> stepsTaken)
    {
        Span<int> branches = stackalloc int[stepsTaken.Length];
        for (int lane = 0; lane < branches.Length; lane++)
            branches[lane] = lanes.OutageIn(lane).Outage!.Branches[0];
        FallBackToOwnBuses();
        correction.Prepare(branches);
        steps[0].Span.Clear();
        for (int lane = 0; lane < branches.Length; lane++)
        {
            // With the intact state solved, the only mismatch is what the branch carried.
            var (from, to) = lanes.Flows(branches[lane], lane);
            Set(endFlows, 0, lane, from);
            Set(endFlows, 2, lane, to);
        }
        mismatch.Open(branches);
        correction.AddColumns(steps[0], endFlows[0], endFlows[1], endFlows[2], endFlows[3]);

        int active = Lane.First(branches.Length);
        int converged = 0;
        T oneStepAgo = T.All(double.MaxValue);
        T twoStepsAgo = oneStepAgo;
        for (int count = 0; count < BroydenSteps<T>.Most && active != 0; count++)
        {
            if (count > 0)
                packed.Forward(steps[count]);
            correction.Apply(steps[count]);
            packed.Backward(steps[count]);
            steps.Take(count, Lane.Ones<T>(active));

            for (int lane = 0; lane < branches.Length; lane++)
            {
                if (!active.Has(lane))
                    continue;
                stepsTaken[lane] = count + 1;
                mismatch.UpdateOpenFlows(branches[lane], lane);
            }

            T worst = mismatch.Write(steps[count + 1].Start);
            converged |= active & T.Above(T.All(tolerance), worst);
            // A lane goes on while two steps at least halve its mismatch.
            active &= ~converged & T.Above(twoStepsAgo, worst + worst);
            twoStepsAgo = oneStepAgo;
            oneStepAgo = worst;
        }

        mismatch.Close(branches);
        return converged;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static void Set(LaneArray<T> array, int index, int lane, Complex value)
        {
            array[index, lane] = value.Real;
            array[index + 1, lane] = value.Imaginary;
        }
    }

    /// <summary>Under this response, a plant that holds another bus holds its own after an outage.</summary>
    private void FallBackToOwnBuses()
    {
        foreach (var scheme in lanes.Schemes)
        {
            var bus = lanes.RegulatorAt(scheme.Scheme.Node);
            bus.SetMode(chosen: T.All(1), regulates: T.Where(bus.HasRange(), T.All(1), default));
        }
    }
}
