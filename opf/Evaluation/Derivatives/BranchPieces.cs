using System.Numerics;
using System.Runtime.CompilerServices;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Evaluation.Derivatives;

/// <summary>
/// The terms of ωᵀ(∇gᶜ − ∇g⁰) that come from the branches and shunts: see <see cref="SparseSensitivities{T}"/>.
/// </summary>
internal sealed class BranchPieces<T>(OpfProblem problem, NetworkDerivatives<T> outaged) where T : unmanaged, ILanes<T>
{
    /// <summary>While 1 p.u. of power is moved, a whole region's voltage changes by about this.</summary>
    private const double UsualVoltageShift = 0.01;

    private readonly GridModel model = problem.Model;
    private readonly NetworkDerivatives<T> intact = new(problem);
    private readonly double[] impedance = Array.ConvertAll(problem.Model.Branches, row => 1 / row.Series.Magnitude);
    private readonly List<(double Effect, int Row)>[] largest =
        [.. Enumerable.Range(0, T.Count).Select(_ => new List<(double, int)>())];

    /// <summary>Takes in the intact state, which the lanes hold.</summary>
    public void LoadIntact(FlowLanes<T> lanes) => intact.Load(lanes, 0);

    /// <summary>What the last <see cref="FindLargest"/> found for a lane, the largest first.</summary>
    public int[] LargestIn(int lane) => [.. largest[lane].Select(piece => piece.Row)];

    /// <summary>1 p.u. through a branch opens its angle, or parts its two voltages, by about its impedance.</summary>
    /// <param name="weights">An ω in each lane.</param>
    /// <param name="most">How many pieces to find for each of the first lanes.</param>
    /// <param name="smallest">The least effect that counts there.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void FindLargest(LaneArray<T> weights, int[] most, T smallest)
    {
        int wanted = 0;
        for (int lane = 0; lane < most.Length; lane++)
        {
            largest[lane].Clear();
            wanted |= most[lane] > 0 ? 1 << lane : 0;
        }
        if (wanted == 0)
            return;

        foreach (int row in model.ModelledBranches)
        {
            outaged.SlopesBeyond(intact, row, weights, out T from, out T to, out T angle);
            T byFlow = T.All(impedance[row]) * T.MulAdd(T.Abs(from - to), T.All(0.5), T.Abs(angle));
            T effect = T.MulAdd(T.All(UsualVoltageShift), T.Abs(from + to), byFlow);
            for (int lanes = wanted & T.Above(effect, smallest); lanes != 0; lanes &= lanes - 1)
            {
                int lane = BitOperations.TrailingZeroCount(lanes);
                if (Insert(largest[lane], Lane.Of(effect, lane), row, most[lane]))
                    Lane.At(ref smallest, lane) = largest[lane][^1].Effect;
            }
        }
    }

    /// <summary>Adds some branches' pieces under the ω of one lane.</summary>
    public void AddBranches(IEnumerable<int> rows, LaneArray<T> weights, int lane, SparseGradient sum)
    {
        foreach (int row in rows)
        {
            ref readonly var branch = ref model.Branches[row];
            sum.AddBranch(row, Piece(row, WeightAt(branch.From, weights, lane), WeightAt(branch.To, weights, lane)));
        }
    }

    /// <summary>A shunt that the outage changes is a piece of a row, as a lost branch is.</summary>
    public void AddShunt(int node, LaneArray<T> weights, int lane, SparseGradient sum) =>
        sum.Add(FullSpace.LogVoltage(node), ShuntPiece(node, WeightAt(node, weights, lane)));

    /// <summary>Adds every piece under one ω, which has the active and the reactive weight of each node.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddAll(double[] omega, SparseGradient sum)
    {
        foreach (int row in model.ModelledBranches)
        {
            ref readonly var branch = ref model.Branches[row];
            sum.AddBranch(row, Piece(row, At(branch.From), At(branch.To)));
        }
        for (int node = 0; node < model.Size; node++)
            sum.Add(FullSpace.LogVoltage(node), ShuntPiece(node, At(node)));
        foreach (var (node, variable, _) in problem.Space.Shunts.Where(shunt => !shunt.IsInjection))
            sum.Add(variable, omega[2 * node + 1] * (intact.SquaredVoltage(node) - outaged.SquaredVoltage(node)));

        Complex At(int node) => new(omega[2 * node], omega[2 * node + 1]);
    }

    private static Complex WeightAt(int node, LaneArray<T> weights, int lane) =>
        new(weights[2 * node, lane], weights[2 * node + 1, lane]);

    /// <summary>Keeps a list in order, and no longer than the most. True once it is that long.</summary>
    private static bool Insert(List<(double Effect, int Row)> pieces, double effect, int row, int most)
    {
        int rank = pieces.Count;
        while (rank > 0 && pieces[rank - 1].Effect < effect)
            rank--;
        pieces.Insert(rank, (effect, row));
        if (pieces.Count > most)
            pieces.RemoveAt(most);
        return pieces.Count == most;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private BranchSlope Piece(int row, Complex from, Complex to) =>
        outaged.SlopeOf(row, from, to) - intact.SlopeOf(row, from, to);

    private double ShuntPiece(int node, Complex weight) =>
        outaged.ShuntSlope(node, weight) - intact.ShuntSlope(node, weight);
}
