using System.Runtime.CompilerServices;

namespace OpfCluster.Grid.Flow.Regulators;

/// <summary>
/// What the <see cref="SchemeLanes{T}"/> change in Newton's Jacobian.
/// <para>
/// A node that a remote scheme holds has no unknown voltage. Its column goes to the scheme's total output, which
/// enters each source's reactive balance by that source's share. The <see cref="SparsePattern"/> eliminates the
/// sources' paths first, and that fills the held node's pivot with the share of an output that reaches it.
/// </para>
/// </summary>
internal sealed unsafe class SchemeJacobian<T> where T : unmanaged, ILanes<T>
{
    /// <summary>
    /// A share that the held node is given on top. An outage may open a path and leave only a way round that is
    /// eliminated later, and this keeps the pivot from 0. It slows no step, and biases no slope, by more than itself.
    /// </summary>
    private const double LeastOwnShare = 1e-6;

    private readonly FlowLanes<T> lanes;
    private readonly SchemeLanes<T>[] remote;

    /// <summary>For each row that changes, its blocks in the columns of held nodes. Null for any other.</summary>
    private readonly (int Slot, SchemeLanes<T> Holder)[]?[] blocksOfRow;

    public SchemeJacobian(FlowLanes<T> lanes)
    {
        this.lanes = lanes;
        var pattern = lanes.Model.Pattern;
        remote = lanes.RemoteSchemes;
        blocksOfRow = new (int, SchemeLanes<T>)[]?[pattern.Size];
        foreach (int node in lanes.Schemes.SelectMany(scheme => scheme.Scheme.SourceNodes))
            blocksOfRow[node] = [];
        foreach (var scheme in remote)
        {
            int held = scheme.Scheme.Node;
            Add(held, pattern.LStart[held + 1] - pattern.LStart[held]);
            foreach (int row in pattern.YColumn[pattern.YStart[held]..pattern.YStart[held + 1]])
                Add(row, pattern.YSlot[pattern.Entry(row, held)]);

            void Add(int row, int slot) => blocksOfRow[row] = [.. blocksOfRow[row] ?? [], (slot, scheme)];
        }
    }

    /// <summary>
    /// A further share in each lane, which is 0 for Newton's own step. With one, a scheme's output goes only part of
    /// the way, and to the side that its bus lacks, as its slow integral action would.
    /// </summary>
    public T Lag { get; set; }

    /// <summary>Sets the schemes' targets from the present powers, and gives each lane's largest mismatch.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public T FollowState()
    {
        foreach (var scheme in lanes.Schemes)
            scheme.Follow();
        var (target, power, free) = (lanes.Target, lanes.Power, lanes.Free);
        T worst = default;
        for (int i = 0; i < target.Length; i++)
            worst = T.Max(worst, T.Abs(target[i] - power[i]) * free[i]);
        return worst;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Changes(nint row) => blocksOfRow[row] is not null;

    /// <summary>Changes a row that has just been built.</summary>
    /// <param name="row">Its node.</param>
    /// <param name="blocks">Its blocks, by slot.</param>
    /// <param name="pivot">The one on the diagonal.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    public void Change(int row, T* blocks, T* pivot)
    {
        pivot[3] -= lanes.CompensatorSlope[row];
        foreach (var (slot, holder) in blocksOfRow[row]!)
        {
            T* block = blocks + 4 * slot;
            T share = holder.ShareOf(row) + (block == pivot ? T.All(LeastOwnShare) + Lag : default);
            block[1] = T.Where(holder.RegulatesFromAfar, default, block[1]);
            block[3] = T.Where(holder.RegulatesFromAfar, -share, block[3]);
        }
    }

    /// <summary>Takes the schemes' outputs out of a solution, which leaves a step of the voltages alone.</summary>
    /// <param name="step">The solution.</param>
    /// <param name="areKept">Whether each becomes its scheme's <see cref="SchemeLanes{T}.OutputStep"/>.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void TakeOutputs(LaneArray<T> step, bool areKept)
    {
        foreach (var scheme in remote)
        {
            ref T unknown = ref step[2 * scheme.Scheme.Node + 1];
            if (areKept)
                scheme.OutputStep = T.Where(scheme.RegulatesFromAfar, unknown, default);
            unknown = T.Where(scheme.RegulatesFromAfar, default, unknown);
        }
    }

    /// <summary>Lists the places of a lane's unknowns that are outputs, and not voltages.</summary>
    public void ListOutputs(int lane, List<int> places)
    {
        places.Clear();
        foreach (var scheme in remote)
        {
            if (Lane.Of(scheme.RegulatesFromAfar, lane) > 0)
                places.Add(2 * scheme.Scheme.Node + 1);
        }
    }
}
