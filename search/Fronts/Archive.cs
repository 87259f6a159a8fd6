using OpfCluster.Search.Algebra;

namespace OpfCluster.Search.Fronts;

/// <summary>Keeps a bounded, evenly spread set of points of which none dominates another.</summary>
internal static class Archive
{
    /// <summary>Objectives that differ by less than this share are equal, so that round-off makes no front of objectives that do not conflict.</summary>
    private const double Resolution = 1e-6;

    /// <summary>The archive once the newcomers have been offered to it, in the order of the first objective.</summary>
    public static List<T> Merge<T>(IEnumerable<T> archive, IEnumerable<T> newcomers, Func<T, double[]> objectives, int size)
    {
        List<T> kept = [.. archive];
        foreach (var newcomer in newcomers)
        {
            double[] point = objectives(newcomer);
            if (kept.Exists(member => Covers(objectives(member), point) && !Pareto.Dominates(point, objectives(member))))
                continue;
            kept.RemoveAll(member => Covers(point, objectives(member)));
            kept.Add(newcomer);
        }
        return [.. Thin([.. kept.Select(objectives)], size).Select(place => kept[place]).OrderBy(member => objectives(member)[0])];
    }

    private static bool Covers(double[] a, double[] b)
    {
        for (int k = 0; k < a.Length; k++)
        {
            if (a[k] > b[k] + Resolution * Math.Abs(b[k]))
                return false;
        }
        return true;
    }

    /// <summary>Drops, one at a time, the point whose two nearest neighbours are closest. The best in each objective always stays.</summary>
    private static List<int> Thin(double[][] points, int size)
    {
        List<int> left = [.. Enumerable.Range(0, points.Length)];
        if (points.Length <= size)
            return left;
        double[][] scaled = Pareto.Scale(points);
        var extremes = Enumerable.Range(0, points[0].Length).Select(k => left.MinBy(i => points[i][k])).ToHashSet();
        var near = new (int First, int Second, double Room)[points.Length];
        left.ForEach(Measure);
        while (left.Count > Math.Max(size, extremes.Count))
        {
            int dropped = left.Where(i => !extremes.Contains(i)).MinBy(i => near[i].Room);
            left.Remove(dropped);
            left.FindAll(i => near[i].First == dropped || near[i].Second == dropped).ForEach(Measure);
        }
        return left;

        void Measure(int i)
        {
            (int Place, double Distance) first = (-1, double.MaxValue), second = first;
            foreach (int j in left.Where(j => j != i))
            {
                double distance = Vectors.Distance(scaled[i], scaled[j]);
                (first, second) = distance < first.Distance ? ((j, distance), first) : distance < second.Distance ? (first, (j, distance)) : (first, second);
            }
            near[i] = (first.Place, second.Place, 2 * first.Distance + second.Distance);
        }
    }
}
