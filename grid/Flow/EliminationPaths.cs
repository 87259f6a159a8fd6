using System.Runtime.CompilerServices;

namespace OpfCluster.Grid.Flow;

/// <summary>
/// Some nodes and their ancestors in the elimination tree. Forward substitution of a vector that is 0 at all other
/// nodes leaves it so (Tinney, Brandwajn and Chan, 1985).
/// </summary>
internal sealed class EliminationPaths(SparsePattern pattern)
{
    private readonly bool[] isReached = new bool[pattern.Size];
    private readonly int[] nodes = new int[pattern.Size];

    public void Clear() => Array.Clear(isReached);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int node)
    {
        for (; node >= 0 && !isReached[node]; node = pattern.Parent(node))
            isReached[node] = true;
    }

    /// <summary>In the order of elimination. It is valid until the next call.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ReadOnlySpan<int> Nodes()
    {
        int count = 0;
        for (int node = 0; isReached.AsSpan(node).IndexOf(true) is >= 0 and int skipped; node += skipped + 1)
            nodes[count++] = node + skipped;
        return nodes.AsSpan(0, count);
    }
}
