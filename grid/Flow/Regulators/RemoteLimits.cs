using System.Runtime.CompilerServices;

namespace OpfCluster.Grid.Flow.Regulators;

/// <summary>
/// The switches of remote schemes that cannot wait, as <see cref="TwoWaySwitching{T}"/> does, until a flow is near its
/// solution: without them it may never get there.
/// </summary>
/// <param name="buses">The buses that may switch.</param>
/// <param name="sides">For each: 1 at its maximum, -1 at its minimum, and else 0.</param>
internal sealed class RemoteLimits<T>(RegulatedBus<T>[] buses, LaneArray<T> sides) where T : unmanaged, ILanes<T>
{
    /// <summary>A bus this far below its set-point, in p.u., is below it whatever the flow's mismatch.</summary>
    private const double ClearSag = 0.02;

    /// <summary>The places of the buses that a remote scheme holds.</summary>
    private readonly int[] remote =
        [.. Enumerable.Range(0, buses.Length).Where(k => buses[k].Scheme is { Scheme.IsRemote: true })];

    /// <summary>
    /// A bus may hardly follow its scheme, and a step then asks for an output that would wreck the flow. So a scheme
    /// that the step just found takes a whole range past a limit goes to that limit first. Cautious steps are short,
    /// and there one that passes a limit at all does.
    /// </summary>
    /// <returns>The lanes that need another step.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int SaturateOverdriven(int active, bool isCautious)
    {
        T isActive = Lane.Ones<T>(active);
        int overdriven = 0;
        foreach (int k in remote)
        {
            var bus = buses[k];
            T change = bus.Scheme!.OutputStep;
            T past = T.Where(change, bus.PastMaximum() + change, bus.PastMinimum() - change);
            T allowed = isCautious ? default : bus.HasRange();
            T switches = T.Where(past - allowed, isActive * bus.Scheme.RegulatesFromAfar, default);
            overdriven |= Switch(k, switches, T.Where(change, T.All(1), T.All(-1)), isCautious);
        }
        return overdriven;
    }

    /// <summary>
    /// A scheme may go to its minimum just as another goes to its maximum, and the network then lacks reactive power.
    /// So one whose bus has sagged goes back at once.
    /// </summary>
    /// <returns>The lanes that it has changed.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int ReleaseStarving(int active, bool isCautious)
    {
        T isActive = Lane.Ones<T>(active);
        int released = 0;
        foreach (int k in remote)
        {
            if (T.Above(-sides[k] * isActive, default) == 0)
                continue;
            T atMinimum = T.Where(-sides[k], T.Where(buses[k].HasRange(), isActive, default), default);
            released |= Switch(k, T.Where(buses[k].Sag() - T.All(ClearSag), atMinimum, default), default, isCautious);
        }
        return released;
    }

    private int Switch(int k, T chosen, T side, bool isGradual)
    {
        int switched = T.Above(chosen, default);
        if (switched == 0)
            return 0;
        sides[k] = T.Where(chosen, side, sides[k]);
        buses[k].Impose(chosen, regulates: T.All(1) - T.Abs(side), side, isGradual);
        return switched;
    }
}
