using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using OpfCluster.Grid.Flow.Regulators;

namespace OpfCluster.Grid.Flow.Response;

/// <summary>
/// How the regulating buses of an intact state bear on each other, to first order: the rows of their reactive outputs
/// and the columns of their voltages, which the factors leave out, and the network reduced onto them (Kron). A
/// regulator goes by its place among <see cref="Nodes"/>.
/// </summary>
internal sealed unsafe class ReactiveCoupling<T> where T : unmanaged, ILanes<T>
{
    /// <summary>Influence fades quickly with distance, and one below this share of a bus's own is left out.</summary>
    private const double SmallestInfluence = 1e-3;

    /// <summary>
    /// In p.u. of reactive power for one of voltage. It only keeps an odd network from dividing by 0.
    /// </summary>
    private const double LeastOwnSlope = 1e-3;

    private readonly FlowLanes<T> lanes;
    private readonly SparsePattern pattern;

    /// <summary>For each regulator, its scheme if that is remote. The factors then give its output.</summary>
    private readonly SchemeLanes<T>?[] remoteSchemes;

    // For each regulator its own node and its neighbours, with a pair for each: ∂Q/∂(θ, v) there, and ∂(P, Q)/∂v.
    private readonly int[] start;
    private readonly int[] neighbours;
    private readonly double[] rows;
    private readonly double[] columns;
    private readonly LaneArray<T> outputChanges;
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
        outputChanges = new(Nodes.Length);
        lanesInfluenced = new int[Nodes.Length];
        OwnSlopes = new double[Nodes.Length];
        influenceStart = new int[Nodes.Length + 1];
    }

    public RegulatedBus<T>[] Buses { get; }
    public int[] Nodes { get; }

    /// <summary>What each one's output gains with its own ln|V|, while all others hold theirs.</summary>
    public double[] OwnSlopes { get; }

    /// <summary>What the outputs of itself and of those near it gain with a regulator's ln|V|.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<(int Regulator, float Slope)> InfluencesOf(int regulator) =>
        CollectionsMarshal.AsSpan(influences)[influenceStart[regulator]..influenceStart[regulator + 1]];

    /// <param name="factors">Of the intact state, which the lanes hold, with every regulator at its set-point.</param>
    /// <param name="packed">The same in single precision.</param>
    /// <param name="work">Room for a step.</param>
    public void Load(JacobianFactors factors, PackedFactors packed, LaneArray<T> work)
    {
        for (int k = 0; k < Nodes.Length; k++)
            Differentiate(k, factors);
        influences.Clear();
        for (int first = 0; first < Nodes.Length; first += T.Count)
        {
            int count = Math.Min(T.Count, Nodes.Length - first);
            work.Span.Clear();
            for (int lane = 0; lane < count; lane++)
                AddMismatch(first + lane, Lane.Ones<T>(1 << lane), work);
            packed.Forward(work);
            packed.Backward(work);
            foreach (var scheme in lanes.RemoteSchemes)
                scheme.TakeOutputFrom(work);
            for (int lane = 0; lane < count; lane++)
                AddGrowth(first + lane, Lane.Ones<T>(1 << lane), work);
            ListInfluences(first, count, work);
        }
    }

    /// <summary>What the step that was last found adds to a regulator's output.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T OutputChange(int regulator, LaneArray<T> step)
    {
        if (remoteSchemes[regulator] is { } scheme)
            return scheme.OutputStep;
        T sum = default;
        for (int k = start[regulator], last = start[regulator + 1]; k < last; k++)
            sum = T.PairMulAdd(T.All(rows[k]), step[neighbours[k]], sum);
        return PackedBlock.Sum(sum);
    }

    /// <summary>Adds the mismatch that a relative change of a regulator's voltage causes around it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddMismatch(int regulator, T growth, LaneArray<T> mismatch)
    {
        T fall = T.Pack(-growth, -growth);
        for (int k = start[regulator], last = start[regulator + 1]; k < last; k++)
            mismatch[neighbours[k]] = T.PairMulAdd(T.All(columns[k]), fall, mismatch[neighbours[k]]);
    }

    /// <summary>Adds that change itself to a step.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddGrowth(int regulator, T growth, LaneArray<T> step) =>
        step[Nodes[regulator]] = T.PairAdd(step[Nodes[regulator]], T.Pack(default, growth));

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

    /// <summary>From the network's response to the voltage of one regulator in each lane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ListInfluences(int first, int count, LaneArray<T> response)
    {
        T smallest = default;
        for (int lane = 0; lane < count; lane++)
        {
            OwnSlopes[first + lane] = Math.Max(Lane.Of(OutputChange(first + lane, response), lane), LeastOwnSlope);
            Lane.At(ref smallest, lane) = SmallestInfluence * OwnSlopes[first + lane];
        }

        for (int k = 0; k < Nodes.Length; k++)
        {
            outputChanges[k] = OutputChange(k, response);
            lanesInfluenced[k] = T.Above(T.Abs(outputChanges[k]), smallest);
        }

        for (int lane = 0; lane < count; lane++)
        {
            for (int k = 0; k < Nodes.Length; k++)
            {
                if (lanesInfluenced[k].Has(lane))
                    influences.Add((k, (float)outputChanges[k, lane]));
            }

            influenceStart[first + lane + 1] = influences.Count;
        }
    }
}
