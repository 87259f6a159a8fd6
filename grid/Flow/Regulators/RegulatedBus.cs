using System.Runtime.CompilerServices;

namespace OpfCluster.Grid.Flow.Regulators;

/// <summary>
/// A bus whose voltage is held at a set-point by a reactive output with a range. Where it regulates it is a PV bus,
/// and where it is at a limit a PQ bus. Every method that decides between the two sees a bus through this.
/// </summary>
internal readonly struct RegulatedBus<T>(FlowLanes<T> lanes, int node) where T : unmanaged, ILanes<T>
{
    /// <summary>
    /// How far a gradual regulator moves its voltage in one step, as a share of it. A longer jump drives so much
    /// current through a short line that its losses mislead Newton's next step.
    /// </summary>
    public const double LongestMove = 0.005;

    /// <summary>In p.u.: see <see cref="BusRoles.NarrowestRange"/>.</summary>
    public double NarrowestRange { get; } = BusRoles.NarrowestRange / lanes.Model.BaseMva;

    public int Node => node;

    public T Least
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => lanes.ReactiveRange[2 * node];
    }

    public T Most
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => lanes.ReactiveRange[2 * node + 1];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T Output() => lanes.ReactiveOutput(node);

    /// <summary>Above 0 where its running units have a range, and so can regulate.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T HasRange() => Most - Least - T.All(NarrowestRange);

    /// <summary>How far its output is above its range: negative if it is not.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T PastMaximum() => Output() - Most;

    /// <summary>How far its output is below its range, likewise.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T PastMinimum() => Least - Output();

    /// <summary>How far its voltage is below its set-point.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T Sag() => lanes.SetPoint[node] - T.Sqrt(lanes.SquaredMagnitude(node));

    /// <summary>The factor that would take its voltage to its set-point.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T ToSetPoint() => lanes.SetPoint[node] / T.Sqrt(lanes.SquaredMagnitude(node));

    /// <summary>Sets its equations in some lanes.</summary>
    /// <param name="chosen">1 in those lanes, and 0 in the others.</param>
    /// <param name="regulates">1 where it holds its voltage, and 0 where it holds its output.</param>
    /// <param name="limit">That output.</param>
    /// <param name="isGradual">Whether its voltage goes only the <see cref="LongestMove"/> to its set-point.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Impose(T chosen, T regulates, T limit, bool isGradual = false)
    {
        int reactive = 2 * node + 1;
        T one = T.All(1);
        T move = ToSetPoint();
        if (isGradual)
            move = T.Min(T.Max(move, T.All(1 - LongestMove)), T.All(1 + LongestMove));
        T scale = T.Where(chosen * regulates, move, one);
        lanes.Voltage[2 * node] *= scale;
        lanes.Voltage[2 * node + 1] *= scale;

        T target = T.Where(regulates, default, limit) - lanes.ServedLoad(reactive);
        T isFree = T.Where(lanes.Served[node], one - regulates, default);
        lanes.Target[reactive] = T.Where(chosen, target, lanes.Target[reactive]);
        lanes.Free[reactive] = T.Where(chosen, isFree, lanes.Free[reactive]);
    }
}
