using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using OpfCluster.Grid.Flow.Regulators;

namespace OpfCluster.Grid.Flow.Response;

/// <summary>
/// How the regulating buses of an intact state bear on each other, to first order: the rows of their reactive outputs
/// and the columns of their voltages, which the factors leave out, and the network reduced onto them (Kron). A
/// regulator goes by its place among <see cref="Nodes"/>.
/// <para>
/// The factors have each regulator on the side that it is on: a PV bus, or a PQ bus if it is saturated. Its
/// <b>move</b> is a change of what they hold, its ln|V| or its output. So most outages need few moves, and only nearby.
/// </para>
/// </summary>
internal sealed unsafe class ReactiveCoupling<T> where T : unmanaged, ILanes<T>
{
    /// <summary>Influence fades quickly with distance, and one below this share of a bus's own is left out.</summary>
    private const double SmallestInfluence = 1e-3;

    /// <summary>That on a saturated bus's voltage fades slowly, but matters only if that bus recovers.</summary>
    private const double SmallestInfluenceOnVoltage = 1e-2;

    /// <summary>
    /// In p.u. of reactive power for one of voltage. It only keeps an odd network from dividing by 0.
    /// </summary>
    private const double LeastOwnSlope = 1e-3;

    /// <summary>In p.u. A saturated regulator is this near its limit, and this far from its set-point.</summary>
    private const double AtLimit = 1e-6, OffSetPoint = 1e-5;

    private readonly FlowLanes<T> lanes;
    private readonly SparsePattern pattern;

    /// <summary>For each regulator, its scheme if that is remote. The factors then give its output.</summary>
    private readonly SchemeLanes<T>?[] remoteSchemes;

    // For each regulator its own node and its neighbours, with a pair for each: ∂Q/∂(θ, v) there, and ∂(P, Q)/∂v.
    private readonly int[] start;
    private readonly int[] neighbours;
    private readonly double[] rows;
    private readonly double[] columns;
    private readonly LaneArray<T> effects;
    private readonly int[] lanesInfluenced;
    private readonly List<(int Regulator, float Slope)> influences = [];
    private readonly int[] influenceStart;

    public ReactiveCoupling(FlowLanes<T> lanes)
    {
        this.lanes = lanes;
        pattern = lanes.Model.Pattern;
        Buses = Array.FindAll(lanes.RegulatedBuses, bus => bus.Scheme is null
            ? Lane.Of(bus.HasRange(), 0) > 0
            : !bus.Scheme.Scheme.IsFallback);
        remoteSchemes = Array.ConvertAll(Buses, bus => bus.Scheme is { Scheme.IsRemote: true } ? bus.Scheme : null);
        Nodes = Array.ConvertAll(Buses, bus => bus.Node);
        start = new int[Nodes.Length + 1];
        List<int> linked = [];
        foreach (var (k, node) in Nodes.Index())
        {
            linked.AddRange([node, .. pattern.YColumn[pattern.YStart[node]..pattern.YStart[node + 1]]]);
            start[k + 1] = linked.Count;
        }

        neighbours = [.. linked];
        rows = new double[neighbours.Length];
        columns = new double[neighbours.Length];
        effects = new(Nodes.Length);
        IsSaturated = new bool[Nodes.Length];
        lanesInfluenced = new int[Nodes.Length];
        OwnSlopes = new double[Nodes.Length];
        influenceStart = new int[Nodes.Length + 1];
    }

    public RegulatedBus<T>[] Buses { get; }
    public int[] Nodes { get; }

    /// <summary>Whether the factors have it as a PQ bus.</summary>
    public bool[] IsSaturated { get; }

    /// <summary>What each one's output gains with its own ln|V|, while no other moves.</summary>
    public double[] OwnSlopes { get; }

    /// <summary>What a regulator's move does to itself and to those near it: see <see cref="Effect"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<(int Regulator, float Slope)> InfluencesOf(int regulator) =>
        CollectionsMarshal.AsSpan(influences)[influenceStart[regulator]..influenceStart[regulator + 1]];

    /// <summary>Finds <see cref="IsSaturated"/> in the intact state. A scheme always counts as regulating.</summary>
    /// <param name="slack">So does this node, since the loss factors take its voltage as held.</param>
    public void FindSides(int slack)
    {
        foreach (var (k, bus) in Buses.Index())
        {
            double sag = Lane.Of(bus.Sag(), 0);
            double pastLimit = Lane.Of(sag > 0 ? bus.PastMaximum() : bus.PastMinimum(), 0);
            bool isAtLimit = Math.Abs(sag) > OffSetPoint && Math.Abs(pastLimit) < AtLimit;
            IsSaturated[k] = isAtLimit && bus.Scheme is null && bus.Node != slack;
        }
    }

    /// <param name="factors">Of the intact state, which the lanes hold, with every regulator on its side.</param>
    /// <param name="packed">The same in single precision.</param>
    /// <param name="work">Room for a step.</param>
    /// <param name="paths">And for the paths of its mismatch.</param>
    public void Load(JacobianFactors factors, PackedFactors packed, LaneArray<T> work, EliminationPaths paths)
    {
        for (int k = 0; k < Nodes.Length; k++)
            Differentiate(k, factors);
        influences.Clear();
        for (int first = 0; first < Nodes.Length; first += T.Count)
        {
            int count = Math.Min(T.Count, Nodes.Length - first);
            work.Span.Clear();
            paths.Clear();
            for (int lane = 0; lane < count; lane++)
            {
                AddMismatch(first + lane, Lane.Ones<T>(1 << lane), work);
                AddTo(paths, first + lane);
            }
            packed.Forward(work, paths);
            packed.Backward(work);
            foreach (var scheme in lanes.RemoteSchemes)
                scheme.TakeOutputFrom(work);
            for (int lane = 0; lane < count; lane++)
                AddGrowth(first + lane, Lane.Ones<T>(1 << lane), work);
            ListInfluences(first, count, work);
        }
    }

    /// <summary>What the step that was last found adds to a regulator's output, or if saturated to its ln|V|.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T Effect(int regulator, LaneArray<T> step)
    {
        if (IsSaturated[regulator])
        {
            T.Unpack(step[Nodes[regulator]], out _, out T growth);
            return growth;
        }
        if (remoteSchemes[regulator] is { } scheme)
            return scheme.OutputStep;
        T sum = default;
        for (int k = start[regulator], last = start[regulator + 1]; k < last; k++)
            sum = T.PairMulAdd(T.All(rows[k]), step[neighbours[k]], sum);
        return PackedBlock.Sum(sum);
    }

    /// <summary>Adds the mismatch that a regulator's move causes around it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddMismatch(int regulator, T move, LaneArray<T> mismatch)
    {
        if (IsSaturated[regulator])
        {
            mismatch[Nodes[regulator]] = T.PairAdd(mismatch[Nodes[regulator]], T.Pack(default, move));
            return;
        }
        T fall = T.Pack(-move, -move);
        for (int k = start[regulator], last = start[regulator + 1]; k < last; k++)
            mismatch[neighbours[k]] = T.PairMulAdd(T.All(columns[k]), fall, mismatch[neighbours[k]]);
    }

    /// <summary>Adds the nodes of that mismatch.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddTo(EliminationPaths paths, int regulator)
    {
        for (int k = start[regulator], last = start[regulator + 1]; k < last; k++)
            paths.Add(neighbours[k]);
    }

    /// <summary>Adds a move to a step, if it is one of a voltage.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddGrowth(int regulator, T move, LaneArray<T> step)
    {
        if (!IsSaturated[regulator])
            step[Nodes[regulator]] = T.PairAdd(step[Nodes[regulator]], T.Pack(default, move));
    }

    /// <summary>The blocks are those that <see cref="NewtonKernel{T}"/> derives.</summary>
    private void Differentiate(int regulator, JacobianFactors factors)
    {
        int node = Nodes[regulator];
        int first = start[regulator];
        Complex own = Term(node, node, factors.Own, node);
        double p = lanes.Power[2 * node, 0], q = lanes.Power[2 * node + 1, 0];
        rows[first] = PackedBlock.Pair(p - own.Real, q + own.Imaginary);
        columns[first] = PackedBlock.Pair(p + own.Real, q + own.Imaginary);
        for (int k = first + 1; k < start[regulator + 1]; k++)
        {
            int other = neighbours[k];
            Complex outward = Term(node, other, factors.Mutual, pattern.Entry(node, other));
            Complex inward = Term(other, node, factors.Mutual, pattern.Entry(other, node));
            rows[k] = PackedBlock.Pair(-outward.Real, outward.Imaginary);
            columns[k] = PackedBlock.Pair(inward.Real, inward.Imaginary);
        }
    }

    private Complex Term(int node, int other, double[] admittances, int entry)
    {
        var admittance = new Complex(admittances[2 * entry], admittances[2 * entry + 1]);
        return lanes.VoltageAt(node, 0) * Complex.Conjugate(admittance * lanes.VoltageAt(other, 0));
    }

    /// <summary>From the network's response to the move of one regulator in each lane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ListInfluences(int first, int count, LaneArray<T> response)
    {
        T leastOfOutput = default, leastOfVoltage = default;
        for (int lane = 0; lane < count; lane++)
        {
            int own = first + lane;
            double effect = Lane.Of(Effect(own, response), lane);
            OwnSlopes[own] = Math.Max(IsSaturated[own] ? 1 / effect : effect, LeastOwnSlope);
            double growth = IsSaturated[own] ? 1 / OwnSlopes[own] : 1;
            Lane.At(ref leastOfOutput, lane) = SmallestInfluence * growth * OwnSlopes[own];
            Lane.At(ref leastOfVoltage, lane) = SmallestInfluenceOnVoltage * growth;
        }

        for (int k = 0; k < Nodes.Length; k++)
        {
            effects[k] = Effect(k, response);
            lanesInfluenced[k] = T.Above(T.Abs(effects[k]), IsSaturated[k] ? leastOfVoltage : leastOfOutput);
        }

        for (int lane = 0; lane < count; lane++)
        {
            for (int k = 0; k < Nodes.Length; k++)
            {
                if (lanesInfluenced[k].Has(lane))
                    influences.Add((k, (float)effects[k, lane]));
            }

            influenceStart[first + lane + 1] = influences.Count;
        }
    }
}
