using System.Runtime.CompilerServices;

namespace OpfCluster.Grid.Flow.Regulators;

/// <summary>
/// A bus whose voltage is held at a set-point by a reactive output with a range: that of its own units, or of a
/// scheme. Where it regulates it is a PV bus, and where it is at a limit a PQ bus. Every method that decides between
/// the two sees a bus through this.
/// </summary>
internal readonly struct RegulatedBus<T>(FlowLanes<T> lanes, int node, SchemeLanes<T>? scheme)
    where T : unmanaged, ILanes<T>
{
    /// <summary>
    /// How far a gradual regulator moves its voltage in one step, as a share of it. A longer jump drives so much
    /// current through a short line that its losses mislead Newton's next step.
    /// </summary>
    public const double LongestMove = 0.005;

    /// <summary>In p.u.: see <see cref="BusRoles.NarrowestRange"/>.</summary>
    public double NarrowestRange { get; } = BusRoles.NarrowestRange / lanes.Model.BaseMva;

    public int Node => node;

    /// <summary>Null where its own units hold it alone.</summary>
    public SchemeLanes<T>? Scheme => scheme;

    public T Least
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => scheme is null ? lanes.ReactiveRange[2 * node] : scheme.Limit(upper: false);
    }

    public T Most
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => scheme is null ? lanes.ReactiveRange[2 * node + 1] : scheme.Limit(upper: true);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T Output() => scheme is null ? lanes.ReactiveOutput(node) : scheme.Output();

    /// <summary>1 where its voltage is held.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T Regulates() => scheme is null ? T.All(1) - lanes.Free[2 * node + 1] : scheme.Regulates;

    /// <summary>Above 0 where its sources have a range, and so can regulate.</summary>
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

    /// <summary>Sets its equations in some lanes, and leaves its voltage where it is.</summary>
    /// <param name="chosen">1 in those lanes, and 0 in the others.</param>
    /// <param name="regulates">1 where it holds its voltage, and 0 where it holds its output.</param>
    /// <param name="side">Above 0 where that output is its maximum, and not its minimum.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void SetMode(T chosen, T regulates, T side = default)
    {
        if (scheme is not null)
        {
            scheme.SetMode(chosen, regulates, side);
            return;
        }

        int reactive = 2 * node + 1;
        T target = T.Where(regulates, default, T.Where(side, Most, Least)) - lanes.ServedLoad(reactive);
        T isFree = T.Where(lanes.Served[node], T.All(1) - regulates, default);
        lanes.Target[reactive] = T.Where(chosen, target, lanes.Target[reactive]);
        lanes.Free[reactive] = T.Where(chosen, isFree, lanes.Free[reactive]);
    }

    /// <summary>
    /// <see cref="SetMode"/>, and where it regulates, its voltage goes to its set-point: if gradually, by no more than
    /// the <see cref="LongestMove"/>.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Impose(T chosen, T regulates, T side, bool isGradual = false)
    {
        SetMode(chosen, regulates, side);
        T move = ToSetPoint();
        if (isGradual)
            move = T.Min(T.Max(move, T.All(1 - LongestMove)), T.All(1 + LongestMove));
        T scale = T.Where(chosen * (scheme?.Regulates ?? regulates), move, T.All(1));
        lanes.Voltage[2 * node] *= scale;
        lanes.Voltage[2 * node + 1] *= scale;
    }
}
