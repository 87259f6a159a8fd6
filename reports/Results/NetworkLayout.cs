using System.Runtime.CompilerServices;

namespace OpfCluster.Reports.Results;

/// <summary>
/// Places a graph's nodes so that distances on paper follow the number of edges between them, by stochastic descent on the stress.
/// Each node heeds only its nearest nodes and a few far-flung pivots, so the work grows in step with the graph.
/// </summary>
internal static class NetworkLayout
{
    private const int Pivots = 40, Nearest = 30, Rounds = 20;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static (double[] X, double[] Y) Of(List<int>[] neighbours)
    {
        int count = neighbours.Length, pivots = Math.Min(Pivots, count);
        List<Spring> springs = [];
        int[] hops = new int[count], toPivot = new int[count];
        Array.Fill(hops, -1);
        Array.Fill(toPivot, int.MaxValue);
        int span = 1;
        for (int k = 0, pivot = 0; k < pivots; k++)
        {
            var reached = Reach(neighbours, pivot, count, hops);
            // Islands of the network lie just beyond the far end of the pivot's own.
            int beyond = hops[reached[^1]] + 2, next = 0;
            span = Math.Max(span, beyond);
            for (int node = 0; node < count; node++)
            {
                int distance = hops[node] < 0 ? Math.Max(beyond, span / 2) : hops[node];
                if (node != pivot)
                    springs.Add(new Spring(node, pivot, distance));
                (hops[node], toPivot[node]) = (-1, Math.Min(toPivot[node], distance));
                next = toPivot[node] > toPivot[next] ? node : next;
            }
            pivot = next;
        }
        for (int node = 0; node < count; node++)
        {
            foreach (int other in Reach(neighbours, node, Nearest, hops))
            {
                if (other != node)
                    springs.Add(new Spring(node, other, hops[other]));
                hops[other] = -1;
            }
        }
        return Relax([.. springs], count, span);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (double[] X, double[] Y) Relax(Spring[] springs, int count, int span)
    {
        var random = new Random(1);
        double[] x = new double[count], y = new double[count];
        for (int node = 0; node < count; node++)
            (x[node], y[node]) = (random.NextDouble(), random.NextDouble());
        random.Shuffle(springs);
        for (int round = 0; round < Rounds; round++)
        {
            double step = span * (double)span * Math.Pow(0.05 / span / span, round / (Rounds - 1.0));
            foreach (var (a, b, length) in springs)
            {
                double dx = x[a] - x[b], dy = y[a] - y[b], distance = Math.Sqrt(dx * dx + dy * dy) + 1e-9;
                double pull = Math.Min(1, step / length / length) * (distance - length) / (2 * distance);
                (x[a], y[a], x[b], y[b]) = (x[a] - pull * dx, y[a] - pull * dy, x[b] + pull * dx, y[b] + pull * dy);
            }
        }
        return (x, y);
    }

    /// <summary>The nodes nearest to one, in order. Their distances go into <paramref name="hops"/>, which must be -1 throughout.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static List<int> Reach(List<int>[] neighbours, int start, int most, int[] hops)
    {
        List<int> reached = [start];
        hops[start] = 0;
        for (int k = 0; k < reached.Count && reached.Count < most; k++)
        {
            foreach (int next in neighbours[reached[k]])
            {
                if (reached.Count == most)
                    break;
                if (hops[next] >= 0)
                    continue;
                hops[next] = hops[reached[k]] + 1;
                reached.Add(next);
            }
        }
        return reached;
    }

    private readonly record struct Spring(int A, int B, int Length);
}
