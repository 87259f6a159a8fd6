using System.Runtime.CompilerServices;
using OpfCluster.Grid.Flow.Regulators;

namespace OpfCluster.Grid.Flow.Response;

/// <summary>
/// The full Newton method under the automatic response, with a power flow of its own in each lane. Loops around a
/// converged flow would take several times the steps, so the <see cref="Governors{T}"/> and the
/// <see cref="IRegulator"/>s act between steps.
/// <para>
/// An electrical island's total output is one more unknown, and its slack's balance the equation that goes with it. So
/// each step is a + change·b, where a is Newton's step and b the response to 1 p.u. more from the units that have room.
/// </para>
/// <para>
/// A cautious solve has damped steps and <see cref="TwoWaySwitching{T}.AreCautious"/> switching. Remote schemes then
/// lag: an outage can leave two of them each with more effect on the other's bus, and Newton's step is the wrong way.
/// </para>
/// </summary>
/// <param name="lanes">The power flows.</param>
/// <param name="newton">Their kernel.</param>
/// <param name="buses">Those that saturate and recover.</param>
internal sealed class ResponseNewton<T>(FlowLanes<T> lanes, NewtonKernel<T> newton, RegulatedBus<T>[] buses)
    where T : unmanaged, ILanes<T>
{
    /// <summary>Below this mismatch, in p.u., reactive outputs are exact enough to switch by.</summary>
    private const double SwitchingMismatch = 1e-2;

    /// <summary>A lane is given up after so many steps with neither a switch nor a new least mismatch.</summary>
    private const int MostStepsWithoutGain = 3;

    /// <summary>Ends a lane that keeps gaining a little, or switching, but does not converge.</summary>
    private const int MostSteps = 150;

    /// <summary>
    /// The longest damped step, in radians and as a share of a voltage. The Jacobian holds about that far.
    /// </summary>
    private const double LongestTurn = 0.3, LongestGrowth = 0.1;

    /// <summary>
    /// Cautious steps begin with this <see cref="SchemeJacobian{T}.Lag"/>, and again after each switch. It halves with
    /// each step, and a lane is not given up while it is above the second.
    /// </summary>
    private const double FirstLag = 1, NegligibleLag = 1e-3;

    /// <summary>
    /// Remote schemes switch in a diverging flow too. So that is no gain above this mismatch, in p.u., or above the
    /// first if that was higher.
    /// </summary>
    private const double HighestHopefulMismatch = 1;

    /// <summary>A mismatch of this many p.u. means that the lane has diverged.</summary>
    private const double DivergedMismatch = 1e8;

    /// <summary>A solution with a voltage below this, in p.u., is past the nose of the curve: a collapse.</summary>
    private const double CollapsedVoltage = 0.5;

    private readonly GridModel model = lanes.Model;
    private readonly Governors<T> governors = new(lanes);
    private readonly TwoWaySwitching<T> switching = new(lanes, buses);
    private readonly LaneArray<T> byTotal = new(2 * lanes.Model.Size);

    // For each island: its units' total output, its last change, and its slack's share of a change.
    private readonly LaneArray<T> totals = new(lanes.Model.Topology.IslandCount);
    private readonly LaneArray<T> changes = new(lanes.Model.Topology.IslandCount);
    private readonly LaneArray<T> slackShares = new(lanes.Model.Topology.IslandCount);

    private RegulatorChain Regulators => field ??= new RegulatorChain(switching);

    /// <inheritdoc cref="TwoWaySwitching{T}.WereMisplaced"/>
    public int WereMisplaced => switching.WereMisplaced;

    /// <summary>Solves lanes whose admittances and targets are set. Gives those that converged.</summary>
    /// <param name="active">The lanes.</param>
    /// <param name="isIntact">Whether they are intact, so that the slacks alone balance them.</param>
    /// <param name="start">How to tell which buses start at a limit.</param>
    /// <param name="isCautious">Whether to go slowly.</param>
    public int Iterate(int active, bool isIntact, SideEvidence start, bool isCautious)
    {
        if (active == 0)
            return 0;
        if (start == SideEvidence.OutputAtLimit)
            newton.Mismatch();
        (switching.Evidence, switching.AreCautious) = (start, isCautious);
        newton.SchemeLag = T.All(isCautious && lanes.RemoteSchemes.Length > 0 ? FirstLag : 0);
        int converged = Iterate(active, FlowSolver<T>.Tolerance, isIntact);
        newton.SchemeLag = default;
        return converged;
    }

    private int Iterate(int active, double tolerance, bool isIntact)
    {
        Span<double> least = stackalloc double[T.Count];
        Span<int> leastAt = stackalloc int[T.Count];
        least.Fill(double.MaxValue);
        Regulators.Start(active, isIntact);
        for (int island = 0; island < totals.Length && !isIntact; island++)
            totals[island] = governors.ShareLoss(island, active);
        lanes.SetActiveTargets();
        int converged = 0, overdriven = 0;
        T highest = default;
        for (int count = 0; ; count++)
        {
            T worst = Mismatch(isIntact);
            int solved = active & T.Above(T.All(tolerance), worst);
            int near = active & T.Above(T.All(SwitchingMismatch), worst);
            int switched = Regulators.Adjust(new Progress(active, near, solved));
            converged |= solved & ~switched;
            active &= ~converged & ~Regulators.Failed & T.Above(T.All(DivergedMismatch), worst);
            highest = count == 0 ? T.Max(worst, T.All(HighestHopefulMismatch)) : highest;
            int hopeful = lanes.RemoteSchemes.Length == 0 ? ~0 : ~T.Above(worst, highest);
            int unsettled = (switched | overdriven | Lagging(switched)) & hopeful;
            for (int lane = 0; lane < T.Count; lane++)
            {
                if (Lane.Of(worst, lane) < least[lane] || unsettled.Has(lane))
                {
                    least[lane] = unsettled.Has(lane) ? double.MaxValue : Lane.Of(worst, lane);
                    leastAt[lane] = count;
                }

                if (count - leastAt[lane] == MostStepsWithoutGain)
                    active &= ~(1 << lane);
            }

            if (active == 0 || count == MostSteps)
                return converged & ~Collapsed() & ~(isIntact ? 0 : Unbalanced(tolerance));
            if (switched != 0)
                newton.Mismatch();
            overdriven = Step(active, isIntact);
        }
    }

    /// <summary>Sets the lag of the next step, and gives the lanes in which it still counts.</summary>
    private int Lagging(int switched)
    {
        T next = T.Where(Lane.Ones<T>(switched), T.All(FirstLag), newton.SchemeLag / T.All(2));
        newton.SchemeLag = T.Where(newton.SchemeLag, next, default);
        return T.Above(newton.SchemeLag, T.All(NegligibleLag));
    }

    /// <summary>A slack's imbalance counts too, unless no unit has room for it.</summary>
    private T Mismatch(bool isIntact)
    {
        T worst = newton.Mismatch();
        for (int island = 0; island < totals.Length && !isIntact; island++)
        {
            for (int lane = 0; lane < T.Count; lane++)
            {
                double imbalance = lanes.Imbalance(island, lane);
                if (!governors.IsExhausted(island, lane, imbalance))
                    Lane.At(ref worst, lane) = Math.Max(Lane.Of(worst, lane), Math.Abs(imbalance));
            }
        }

        return worst;
    }

    /// <summary>Gives the lanes in which a remote scheme was put at its limit first.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Step(int active, bool isIntact)
    {
        int poor = FindSteps(active);
        int overdriven = 0;
        while (switching.SaturateOverdriven(active) is not 0 and int saturated)
        {
            overdriven |= saturated;
            newton.Mismatch();
            poor = FindSteps(active);
        }

        if (!isIntact)
        {
            Rebalance(active, poor);
            T isPoor = Lane.Ones<T>(poor);
            foreach (int node in model.LiveNodes)
            {
                T change = changes[model.IslandOfNode(node)];
                for (int i = 2 * node; i < 2 * node + 2; i++)
                    newton.Step[i] = T.Where(isPoor, newton.Step[i], T.MulAdd(change, byTotal[i], newton.Step[i]));
            }
        }

        if (switching.AreCautious)
            Damp(newton.Step);
        newton.TakeStep(active);
        return overdriven;
    }

    /// <summary>Newton's step, and the response to 1 p.u. more from the units that have room.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int FindSteps(int active)
    {
        byTotal.Span.Clear();
        for (int island = 0; island < totals.Length; island++)
        {
            governors.AddShares(island, byTotal);
            for (int lane = 0; lane < T.Count; lane++)
                slackShares[island, lane] = byTotal[2 * SlackNode(island, lane), lane];
        }
        return newton.FindSteps(active, byTotal);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Damp(LaneArray<T> step)
    {
        T excess = T.All(1);
        for (int i = 0; i < step.Length; i += 2)
        {
            excess = T.Max(excess, T.Abs(step[i]) / T.All(LongestTurn));
            excess = T.Max(excess, T.Abs(step[i + 1]) / T.All(LongestGrowth));
        }
        for (int i = 0; i < step.Length; i++)
            step[i] /= excess;
    }

    /// <summary>Moves each island's total to where, to first order, its slack is left with no imbalance.</summary>
    private void Rebalance(int active, int poor)
    {
        for (int island = 0; island < totals.Length; island++)
        {
            T wanted = totals[island];
            for (int lane = 0; lane < T.Count; lane++)
            {
                int node = SlackNode(island, lane);
                if (!active.Has(lane) || lanes.Served[node, lane] == 0)
                    continue;
                double imbalance = lanes.Imbalance(island, lane) + newton.ActivePowerChange(node, lane, newton.Step);
                double relief = slackShares[island, lane] - newton.ActivePowerChange(node, lane, byTotal);
                Lane.At(ref wanted, lane) += poor.Has(lane) || relief == 0 ? imbalance : imbalance / relief;
            }

            T reached = governors.Balance(island, wanted, active);
            changes[island] = reached - totals[island];
            totals[island] = reached;
        }

        lanes.SetActiveTargets();
    }

    private int SlackNode(int island, int lane) => model.Units[lanes.Slack(island, lane)].Node;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Collapsed()
    {
        int collapsed = 0;
        foreach (int node in model.LiveNodes)
        {
            T least = lanes.Served[node] * T.All(CollapsedVoltage * CollapsedVoltage);
            collapsed |= T.Above(least, lanes.SquaredMagnitude(node));
        }

        return collapsed;
    }

    /// <summary>
    /// What the participating units have no room for stays with the slack, and shows as a lack of reserve. These are
    /// the lanes that have an imbalance and no such unit.
    /// </summary>
    private int Unbalanced(double tolerance)
    {
        int unbalanced = 0;
        for (int island = 0; island < totals.Length; island++)
        {
            for (int lane = 0; lane < T.Count; lane++)
            {
                int slack = lanes.Slack(island, lane);
                bool isFree = lanes.Running[slack, lane] == 1 && lanes.Held[slack, lane] == 0;
                bool participates = isFree && model.Units[slack].Participation > 0;
                if (!participates && Math.Abs(lanes.Imbalance(island, lane)) > tolerance)
                    unbalanced |= 1 << lane;
            }
        }

        return unbalanced;
    }
}
