using System.Runtime.CompilerServices;

namespace OpfCluster.Grid.Flow.Regulators;

/// <summary>
/// The state of a <see cref="VoltageScheme"/> in each lane.
/// <para>
/// While a scheme regulates a node with sources of its own alone, that node is a PV bus. In any other case every node
/// keeps its reactive balance, and each source's target follows the state: its share of what they all give, or its
/// limit. Their total is then the unknown in the place of the held voltage: see <see cref="SchemeJacobian{T}"/>.
/// </para>
/// </summary>
internal sealed class SchemeLanes<T>(FlowLanes<T> lanes, VoltageScheme scheme) where T : unmanaged, ILanes<T>
{
    private readonly ReactiveSource[] sources = scheme.Sources;
    private readonly SharedOutput[] ofOneLane = new SharedOutput[scheme.Sources.Length];

    // For each source: its limits, what it is to give, and its share of a change of the total.
    private readonly T[] least = new T[scheme.Sources.Length];
    private readonly T[] most = new T[scheme.Sources.Length];
    private readonly T[] outputs = new T[scheme.Sources.Length];
    private readonly T[] shares = new T[scheme.Sources.Length];

    /// <summary>Where it does not regulate: above 0 at its maximum, and else at its minimum.</summary>
    private T side;

    public VoltageScheme Scheme => scheme;

    /// <summary>1 where it holds its node's voltage.</summary>
    public T Regulates { get => field * Acts; private set; }

    /// <summary>1 where it does so with a source at another node, and its output is an unknown.</summary>
    public T RegulatesFromAfar { get; private set; }

    /// <summary>What Newton's last step would add to a remote scheme's output.</summary>
    public T OutputStep { get; set; }

    /// <summary>1 but where it is a fallback that is not needed.</summary>
    public T Acts => scheme.IsFallback ? lanes.Stranded[scheme.Node] : T.All(1);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public T Limit(bool upper)
    {
        T sum = default;
        foreach (var source in sources)
            sum += LimitOf(source, upper);
        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public T Output()
    {
        T sum = default;
        foreach (int node in scheme.SourceNodes)
            sum += T.Where(TakesPart(node) * lanes.Served[node], lanes.ReactiveOutput(node), default);
        return sum;
    }

    /// <summary>A node's share of a change of the total.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public T ShareOf(int node)
    {
        T sum = default;
        for (int k = 0; k < sources.Length; k++)
            sum += sources[k].Node == node ? shares[k] : default;
        return sum;
    }

    /// <inheritdoc cref="RegulatedBus{T}.SetMode"/>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SetMode(T chosen, T regulates, T newSide)
    {
        Regulates = T.Where(chosen, T.Where(Acts * lanes.Served[scheme.Node], regulates, default), Regulates);
        side = T.Where(chosen, newSide, side);
        RegulatesFromAfar = T.Where(chosen, Regulates * IsFromAfar(), RegulatesFromAfar);
        T keepsBalance = T.All(1) - Regulates + RegulatesFromAfar;
        foreach (int node in scheme.SourceNodes)
        {
            T isFree = T.Where(lanes.Served[node], keepsBalance, default);
            lanes.Free[2 * node + 1] = T.Where(chosen * TakesPart(node), isFree, lanes.Free[2 * node + 1]);
        }
    }

    /// <summary>Takes its output out of a step of packed pairs, in which it regulates in every lane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void TakeOutputFrom(LaneArray<T> packedStep)
    {
        T.Unpack(packedStep[scheme.Node], out T angle, out T output);
        packedStep[scheme.Node] = T.Pack(angle, default);
        OutputStep = output;
    }

    /// <summary>Sets its sources' targets from the present voltages and powers.</summary>
    public void Follow() => Follow(Regulates);

    /// <summary>The same as if it regulated in some lanes, and in no others.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Follow(T regulates)
    {
        if (T.Above(Acts, default) == 0)
            return;
        for (int k = 0; k < sources.Length; k++)
        {
            (least[k], most[k]) = (LimitOf(sources[k], upper: false), LimitOf(sources[k], upper: true));
            (outputs[k], shares[k]) = (T.Where(side, most[k], least[k]), default);
        }
        T fromAfar = regulates * IsFromAfar();
        if (T.Above(fromAfar, default) != 0)
            ShareOutput(fromAfar);

        foreach (int node in scheme.SourceNodes)
        {
            int reactive = 2 * node + 1;
            lanes.Target[reactive] = T.Where(TakesPart(node), -lanes.ServedLoad(reactive), lanes.Target[reactive]);
            lanes.CompensatorSlope[node] = T.Where(TakesPart(node), default, lanes.CompensatorSlope[node]);
        }
        for (int k = 0; k < sources.Length; k++)
            lanes.Target[2 * sources[k].Node + 1] += T.Where(TakesPart(sources[k].Node), outputs[k], default);
        for (int k = scheme.Plants; k < sources.Length; k++)
            NoteCompensator(k, regulates, fromAfar);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private T TakesPart(int node) => scheme.IsFallback ? lanes.Stranded[node] : T.All(1) - lanes.Stranded[node];

    /// <summary>1 where a source at another node than the held one takes part.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private T IsFromAfar()
    {
        T any = default;
        foreach (int node in scheme.SourceNodes)
            any = node == scheme.Node ? any : T.Max(any, TakesPart(node));
        return any;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private T LimitOf(ReactiveSource source, bool upper)
    {
        int node = source.Node;
        if (source.Compensator is not { } compensator)
            return T.Where(TakesPart(node), lanes.ReactiveRange[2 * node + (upper ? 1 : 0)], default);

        // A susceptance gives with the square of the voltage, and a current with the voltage. One that was set past
        // its range goes no further.
        T squared = lanes.SquaredMagnitude(node);
        T end = T.All(upper ? compensator.Most : compensator.Least);
        T room = compensator.Statcom is var (susceptance, power)
            ? end * T.Sqrt(squared) - T.All(susceptance) * squared - T.All(power)
            : (end - lanes.BankSetting[node]) * squared;
        return T.Where(IsInService(source), upper ? T.Max(room, default) : T.Min(room, default), default);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private T IsInService(ReactiveSource compensator)
    {
        int node = compensator.Node;
        T isThere = compensator.Compensator!.Statcom is null ? lanes.BankInService[node] : lanes.StatcomInService[node];
        return lanes.HasOutage * lanes.Served[node] * TakesPart(node) * isThere;
    }

    /// <summary>A compensator at its limit gives what its voltage lets it, whatever its intact setting was.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void NoteCompensator(int k, T regulates, T fromAfar)
    {
        var (node, _, compensator) = sources[k];
        T output = outputs[k];
        T isClipped = fromAfar * T.Where(shares[k], default, T.Abs(output));
        T isAtLimit = T.Where(regulates, isClipped, T.All(1)) * IsInService(sources[k]);

        // By ln|V|, a term in |V|² has twice its value as its slope, one in |V| its value, and a constant none.
        T slope = output + output;
        if (compensator!.Statcom is var (_, power))
        {
            T end = T.Where(output, T.All(compensator.Most), T.All(compensator.Least));
            slope += T.Where(T.Abs(output), T.All(2 * power) - end * T.Sqrt(lanes.SquaredMagnitude(node)), default);
        }
        else
        {
            T hasMoved = T.Where(T.Where(fromAfar, isAtLimit, IsInService(sources[k])), T.All(1), default);
            lanes.BankHasMoved[node] = T.Where(TakesPart(node), hasMoved, lanes.BankHasMoved[node]);
        }
        lanes.CompensatorSlope[node] += T.Where(isAtLimit, slope, default);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ShareOutput(T regulates)
    {
        T total = Output();
        if (sources.Length == 1)
        {
            (outputs[0], shares[0]) = (T.Where(regulates, total, outputs[0]), regulates);
            return;
        }

        int regulating = T.Above(regulates, default);
        for (int lane = 0; lane < T.Count; lane++)
        {
            if (regulating.Has(lane))
                ShareOutput(lane, Lane.Of(total, lane));
        }
    }

    private void ShareOutput(int lane, double total)
    {
        for (int k = 0; k < sources.Length; k++)
        {
            double from = Lane.Of(least[k], lane), to = Lane.Of(most[k], lane);
            ofOneLane[k] = new SharedOutput(to > from ? sources[k].Weight : 0, from, to);
        }
        SharedOutput.SplitInTurn(ofOneLane.AsSpan(0, scheme.Plants), ofOneLane.AsSpan(scheme.Plants), total);
        for (int k = 0; k < sources.Length; k++)
        {
            Lane.At(ref outputs[k], lane) = ofOneLane[k].Output;
            Lane.At(ref shares[k], lane) = ofOneLane[k].Slope;
        }
    }
}
