namespace OpfCluster.Search.Fronts;

/// <summary>Dominance, and the measures of a front. All objectives are minimised.</summary>
internal static class Pareto
{
    /// <summary>
    /// The hypervolume's reference point, in scaled objectives. It lies beyond the worst value, 1, so that the ends of
    /// a front count too.
    /// </summary>
    private const double ReferenceCorner = 1.1;

    public static bool Dominates(double[] a, double[] b)
    {
        bool better = false;
        for (int k = 0; k < a.Length; k++)
        {
            if (a[k] > b[k])
                return false;
            better |= a[k] < b[k];
        }
        return better;
    }

    /// <summary>Constraints first: the smaller violation dominates, and objectives decide between equals.</summary>
    public static bool Dominates(Verdict a, Verdict b) =>
        a.Violation == b.Violation ? Dominates(a.Objectives, b.Objectives) : a.Violation < b.Violation;

    /// <summary>
    /// Non-dominated sorting (Deb et al., 2002): the indices of the candidates that nothing dominates, then of those
    /// that only they do, and so on.
    /// </summary>
    public static List<List<int>> Layers(IReadOnlyList<Candidate> candidates)
    {
        // In this order nothing is dominated by what comes after it, so each goes into the first layer that does not
        // dominate it.
        var order = Enumerable.Range(0, candidates.Count)
            .OrderBy(index => candidates[index].Verdict, Comparer<Verdict>.Create(CompareLexically));

        List<List<int>> layers = [];
        foreach (int index in order)
        {
            var verdict = candidates[index].Verdict;
            var layer = layers.Find(members => !AnyDominates(members, candidates, verdict));
            if (layer is null)
                layers.Add([index]);
            else
                layer.Add(index);
        }
        return layers;
    }

    /// <summary>The indices of the candidates by layer, and within a layer the least crowded first.</summary>
    public static int[] Order(IReadOnlyList<Candidate> candidates) =>
        [.. Layers(candidates).SelectMany(layer => LeastCrowdedFirst(layer, candidates))];

    /// <summary>The indices of one layer of the candidates, by falling crowding distance.</summary>
    public static IEnumerable<int> LeastCrowdedFirst(List<int> layer, IReadOnlyList<Candidate> candidates)
    {
        double[] distances = CrowdingDistances([.. layer.Select(index => candidates[index].Verdict.Objectives)]);
        return Enumerable.Range(0, layer.Count).OrderByDescending(i => distances[i]).Select(i => layer[i]);
    }

    /// <summary>Each objective scaled from 0 at the best of the reference points to 1 at their worst.</summary>
    public static double[][] Scale(IReadOnlyList<double[]> points, IReadOnlyList<double[]>? reference = null)
    {
        reference ??= points;
        int objectives = reference.Count == 0 ? 0 : reference[0].Length;
        var ranges = new (double Low, double High)[objectives];
        for (int k = 0; k < objectives; k++)
            ranges[k] = (reference.Min(point => point[k]), reference.Max(point => point[k]));

        return [.. points.Select(point => point.Zip(ranges, ShareOfRange).ToArray())];

        static double ShareOfRange(double value, (double Low, double High) range) =>
            range.High > range.Low ? (value - range.Low) / (range.High - range.Low) : 0;
    }

    /// <summary>
    /// The index of the fuzzy best compromise (Qian and Chen, Eq. 12 and 13): the largest sum of satisfactions, each 1
    /// at an objective's best and 0 at its worst. That is the smallest sum of scaled objectives.
    /// </summary>
    public static int Compromise(IReadOnlyList<double[]> points) =>
        Scale(points).Index().MinBy(point => point.Item.Sum()).Index;

    /// <summary>The volume that the points dominate, up to a corner with the same value in every objective.</summary>
    public static double Hypervolume(IEnumerable<double[]> points, double corner = ReferenceCorner)
    {
        var inside = points.Where(point => point.All(value => value < corner));
        double[][] sorted = [.. inside.OrderBy(point => point[^1])];
        if (sorted.Length == 0)
            return 0;
        if (sorted[0].Length == 1)
            return corner - sorted[0][0];

        // Slice by slice along the last objective. A slice's cross-section is what the points up to it dominate.
        double volume = 0;
        double leastFirstObjective = corner;
        for (int i = 0; i < sorted.Length; i++)
        {
            leastFirstObjective = Math.Min(leastFirstObjective, sorted[i][0]);
            double crossSection = sorted[i].Length == 2
                ? corner - leastFirstObjective
                : Hypervolume(sorted.Take(i + 1).Select(point => point[..^1]), corner);
            double sliceEnd = i + 1 < sorted.Length ? sorted[i + 1][^1] : corner;
            volume += crossSection * (sliceEnd - sorted[i][^1]);
        }
        return volume;
    }

    private static bool AnyDominates(List<int> members, IReadOnlyList<Candidate> candidates, Verdict verdict)
    {
        foreach (int member in members)
        {
            if (Dominates(candidates[member].Verdict, verdict))
                return true;
        }
        return false;
    }

    private static int CompareLexically(Verdict a, Verdict b)
    {
        if (a.Violation != b.Violation)
            return a.Violation.CompareTo(b.Violation);
        return a.Objectives.AsSpan().SequenceCompareTo(b.Objectives);
    }

    /// <summary>The room around each of at least one point, infinite at the ends (Deb et al., 2002).</summary>
    private static double[] CrowdingDistances(double[][] points)
    {
        var distances = new double[points.Length];
        for (int k = 0; k < points[0].Length; k++)
        {
            int[] order = [.. Enumerable.Range(0, points.Length).OrderBy(i => points[i][k])];
            distances[order[0]] = double.PositiveInfinity;
            distances[order[^1]] = double.PositiveInfinity;

            double range = points[order[^1]][k] - points[order[0]][k];
            if (range == 0 || !double.IsFinite(range))
                continue;
            for (int i = 1; i < order.Length - 1; i++)
                distances[order[i]] += (points[order[i + 1]][k] - points[order[i - 1]][k]) / range;
        }
        return distances;
    }
}
