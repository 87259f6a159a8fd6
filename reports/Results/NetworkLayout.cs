using System.Runtime.CompilerServices;

namespace OpfCluster.Reports.Results;

/// <summary>
/// Places a graph's nodes so that distances on paper follow the number of edges between them, by stochastic descent on
/// the stress (Zheng, Pawar and Goodman, "Graph Drawing by Stochastic Gradient Descent", 2019). Each node heeds only
/// its nearest nodes and a few far-flung pivots, so the work grows in step with the graph.
/// </summary>
internal static class NetworkLayout
{
    /// <summary>The nodes that every node is tied to. They give the drawing its overall shape.</summary>
    private const int Pivots = 40;

    /// <summary>The nodes around each node that it is tied to, counting itself. They give the detail.</summary>
    private const int Nearest = 30;

    /// <summary>Passes over all springs, with a step that falls by the same factor from each to the next.</summary>
    private const int Rounds = 20;

    /// <summary>The share of its error that a spring of length 1 corrects in the last round.</summary>
    private const double LastStep = 0.05;

    /// <summary>In edges. Other electrical islands lie just beyond the far end of a pivot's own.</summary>
    private const int IslandGap = 2;

    /// <summary>Keeps two nodes on one spot from dividing by 0.</summary>
    private const double LeastDistance = 1e-9;

    /// <summary>Fixed, so that a network is always drawn the same.</summary>
    private const int Seed = 1;

    private const int Unreached = -1;

    public static (double[] X, double[] Y) Of(List<int>[] neighbours)
    {
        int[] hops = new int[neighbours.Length];
        Array.Fill(hops, Unreached);

        List<Spring> springs = [];
        int span = TieToPivots(neighbours, hops, springs);
        TieToNearest(neighbours, hops, springs);
        return Relax([.. springs], neighbours.Length, span);
    }

    /// <summary>
    /// Each pivot is the node farthest from those before it. Gives the span, a length that no spring to a pivot
    /// exceeds.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int TieToPivots(List<int>[] neighbours, int[] hops, List<Spring> springs)
    {
        int count = neighbours.Length;
        int[] toNearestPivot = new int[count];
        Array.Fill(toNearestPivot, int.MaxValue);

        int span = 1;
        int pivot = 0;
        for (int k = 0; k < Math.Min(Pivots, count); k++)
        {
            var reached = BreadthFirst(neighbours, pivot, count, hops);
            int beyond = hops[reached[^1]] + IslandGap;
            span = Math.Max(span, beyond);
            int toOtherIslands = Math.Max(beyond, span / 2);

            int farthest = 0;
            for (int node = 0; node < count; node++)
            {
                int distance = hops[node] == Unreached ? toOtherIslands : hops[node];
                hops[node] = Unreached;
                if (node != pivot)
                    springs.Add(new Spring(node, pivot, distance));

                toNearestPivot[node] = Math.Min(toNearestPivot[node], distance);
                if (toNearestPivot[node] > toNearestPivot[farthest])
                    farthest = node;
            }
            pivot = farthest;
        }
        return span;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void TieToNearest(List<int>[] neighbours, int[] hops, List<Spring> springs)
    {
        for (int node = 0; node < neighbours.Length; node++)
        {
            foreach (int other in BreadthFirst(neighbours, node, Nearest, hops))
            {
                if (other != node)
                    springs.Add(new Spring(node, other, hops[other]));
                hops[other] = Unreached;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (double[] X, double[] Y) Relax(Spring[] springs, int count, int span)
    {
        var random = new Random(Seed);
        var x = new double[count];
        var y = new double[count];
        for (int node = 0; node < count; node++)
        {
            x[node] = random.NextDouble();
            y[node] = random.NextDouble();
        }
        random.Shuffle(springs);

        // A spring weighs 1 / length², so with this first step even the longest corrects all of its error.
        double firstStep = span * (double)span;
        double lastOverFirst = LastStep / span / span;
        for (int round = 0; round < Rounds; round++)
        {
            double step = firstStep * Math.Pow(lastOverFirst, round / (Rounds - 1.0));
            foreach (var (a, b, length) in springs)
            {
                double dx = x[a] - x[b];
                double dy = y[a] - y[b];
                double distance = Math.Sqrt(dx * dx + dy * dy) + LeastDistance;
                double share = Math.Min(1, step / length / length);
                double move = share * (distance - length) / (2 * distance);

                x[a] -= move * dx;
                y[a] -= move * dy;
                x[b] += move * dx;
                y[b] += move * dy;
            }
        }
        return (x, y);
    }

    /// <summary>
    /// The nodes nearest to one, in order. Their distances go into <paramref name="hops"/>, which must be
    /// <see cref="Unreached"/> throughout.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static List<int> BreadthFirst(List<int>[] neighbours, int start, int most, int[] hops)
    {
        List<int> reached = [start];
        hops[start] = 0;
        for (int k = 0; k < reached.Count; k++)
        {
            int node = reached[k];
            foreach (int next in neighbours[node])
            {
                if (reached.Count == most)
                    return reached;
                if (hops[next] != Unreached)
                    continue;

                hops[next] = hops[node] + 1;
                reached.Add(next);
            }
        }
        return reached;
    }

    /// <summary>A term of the stress: two different nodes, and how far apart they should be.</summary>
    private readonly record struct Spring(int A, int B, int Length);
}
