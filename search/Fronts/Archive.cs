using OpfCluster.Search.Algebra;

namespace OpfCluster.Search.Fronts;

/// <summary>Keeps a bounded, evenly spread set of points of which none dominates another.</summary>
internal static class Archive
{
    /// <summary>
    /// Objectives that differ by less than this share are equal, so that round-off makes no front of objectives that do
    /// not conflict.
    /// </summary>
    private const double Resolution = 1e-6;

    /// <summary>How much more the nearest neighbour counts than the second nearest, in a point's spacing.</summary>
    private const double NearestWeight = 2;

    /// <summary>The archive once the newcomers have been offered to it, in the order of the first objective.</summary>
    public static List<T> Merge<T>(
        IEnumerable<T> archive,
        IEnumerable<T> newcomers,
        Func<T, double[]> objectives,
        int size)
    {
        List<T> members = [.. archive];
        foreach (var newcomer in newcomers)
        {
            double[] point = objectives(newcomer);
            if (members.Exists(member => MakesRedundant(objectives(member), point)))
                continue;

            members.RemoveAll(member => Covers(point, objectives(member)));
            members.Add(newcomer);
        }

        List<int> kept = Thin([.. members.Select(objectives)], size);
        return [.. kept.Select(index => members[index]).OrderBy(member => objectives(member)[0])];
    }

    private static bool MakesRedundant(double[] member, double[] newcomer) =>
        Covers(member, newcomer) && !Pareto.Dominates(newcomer, member);

    /// <summary>Weak dominance, to within the resolution: a is no worse than b in any objective.</summary>
    private static bool Covers(double[] a, double[] b)
    {
        for (int k = 0; k < a.Length; k++)
        {
            if (a[k] > b[k] + Resolution * Math.Abs(b[k]))
                return false;
        }
        return true;
    }

    /// <summary>
    /// The indices that are left after dropping, one at a time, the point whose two nearest neighbours are closest. The
    /// best in each objective always stays.
    /// </summary>
    private static List<int> Thin(double[][] points, int size)
    {
        List<int> kept = [.. Enumerable.Range(0, points.Length)];
        if (points.Length <= size)
            return kept;

        double[][] scaled = Pareto.Scale(points);
        HashSet<int> extremes = [.. Enumerable.Range(0, points[0].Length).Select(k => kept.MinBy(i => points[i][k]))];
        Neighbours[] neighbours = [.. kept.Select(i => FindNeighbours(i, kept, scaled))];

        while (kept.Count > Math.Max(size, extremes.Count))
        {
            int dropped = kept.Where(i => !extremes.Contains(i)).MinBy(i => neighbours[i].Spacing);
            kept.Remove(dropped);

            foreach (int i in kept)
            {
                if (neighbours[i].Nearest == dropped || neighbours[i].Second == dropped)
                    neighbours[i] = FindNeighbours(i, kept, scaled);
            }
        }
        return kept;
    }

    private static Neighbours FindNeighbours(int of, List<int> among, double[][] points)
    {
        (int Index, double Distance) nearest = (-1, double.MaxValue);
        var second = nearest;
        foreach (int other in among)
        {
            if (other == of)
                continue;

            double distance = Vectors.Distance(points[of], points[other]);
            if (distance < nearest.Distance)
            {
                second = nearest;
                nearest = (other, distance);
            }
            else if (distance < second.Distance)
            {
                second = (other, distance);
            }
        }
        return new Neighbours(nearest.Index, second.Index, NearestWeight * nearest.Distance + second.Distance);
    }

    /// <summary>The indices of a point's two nearest neighbours, and the weighted sum of their distances.</summary>
    private readonly record struct Neighbours(int Nearest, int Second, double Spacing);
}
