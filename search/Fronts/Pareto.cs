namespace OpfCluster.Search.Fronts;

/// <summary>Dominance, and the measures of a front. All objectives are minimised.</summary>
internal static class Pareto
{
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

    /// <summary>Constraints come first: the smaller violation dominates, and objectives decide between equals.</summary>
    public static bool Dominates(Verdict a, Verdict b) => a.Violation < b.Violation || (a.Violation == b.Violation && Dominates(a.Objectives, b.Objectives));

    /// <summary>Deb's sorting: the places of the candidates that nothing dominates, then of those that only they do, and so on.</summary>
    public static List<List<int>> Layers(IReadOnlyList<Candidate> candidates)
    {
        // In this order nothing is dominated by what comes after it, so each goes into the first layer that does not dominate it.
        List<List<int>> layers = [];
        foreach (int place in Enumerable.Range(0, candidates.Count).OrderBy(i => candidates[i].Verdict, Comparer<Verdict>.Create(Lexically)))
        {
            var layer = layers.Find(members => !members.Exists(member => Dominates(candidates[member].Verdict, candidates[place].Verdict)));
            if (layer is null)
                layers.Add(layer = []);
            layer.Add(place);
        }
        return layers;

        static int Lexically(Verdict a, Verdict b) =>
            a.Violation != b.Violation ? a.Violation.CompareTo(b.Violation) : a.Objectives.AsSpan().SequenceCompareTo(b.Objectives);
    }

    /// <summary>Deb's crowding distance: the room around each point, infinite at the ends.</summary>
    public static double[] Crowding(IReadOnlyList<double[]> points)
    {
        var room = new double[points.Count];
        for (int k = 0; points.Count > 0 && k < points[0].Length; k++)
        {
            int[] order = [.. Enumerable.Range(0, points.Count).OrderBy(i => points[i][k])];
            double range = points[order[^1]][k] - points[order[0]][k];
            room[order[0]] = room[order[^1]] = double.PositiveInfinity;
            for (int i = 1; i < order.Length - 1 && range > 0 && double.IsFinite(range); i++)
                room[order[i]] += (points[order[i + 1]][k] - points[order[i - 1]][k]) / range;
        }
        return room;
    }

    /// <summary>The places of the candidates by layer, and within a layer the roomiest first.</summary>
    public static int[] Order(IReadOnlyList<Candidate> candidates) => [.. Layers(candidates)
        .SelectMany(layer => layer.Zip(Crowding([.. layer.Select(place => candidates[place].Verdict.Objectives)]))
            .OrderByDescending(pair => pair.Second).Select(pair => pair.First))];

    /// <summary>Each objective scaled from 0 at the best of the reference points to 1 at their worst.</summary>
    public static double[][] Scale(IReadOnlyList<double[]> points, IReadOnlyList<double[]>? reference = null)
    {
        reference ??= points;
        var ranges = Enumerable.Range(0, reference.Count == 0 ? 0 : reference[0].Length)
            .Select(k => (Low: reference.Min(point => point[k]), High: reference.Max(point => point[k]))).ToArray();
        return [.. points.Select(point =>
            point.Zip(ranges, (value, range) => range.High > range.Low ? (value - range.Low) / (range.High - range.Low) : 0).ToArray())];
    }

    /// <summary>The place of the fuzzy best compromise: the largest sum of satisfactions, each 1 at an objective's best and 0 at its worst.</summary>
    public static int Compromise(IReadOnlyList<double[]> points) => Scale(points).Index().MinBy(point => point.Item.Sum()).Index;

    /// <summary>The volume that the points dominate, up to a corner with the same value in every objective.</summary>
    public static double Hypervolume(IEnumerable<double[]> points, double corner = 1.1)
    {
        double[][] sorted = [.. points.Where(point => point.All(value => value < corner)).OrderBy(point => point[^1])];
        if (sorted.Length == 0 || sorted[0].Length == 1)
            return sorted.Length == 0 ? 0 : corner - sorted[0][0];
        // Slice by slice along the last objective.
        double volume = 0, least = corner;
        for (int i = 0; i < sorted.Length; i++)
        {
            least = Math.Min(least, sorted[i][0]);
            double area = sorted[i].Length == 2 ? corner - least : Hypervolume(sorted.Take(i + 1).Select(point => point[..^1]), corner);
            volume += area * ((i + 1 < sorted.Length ? sorted[i + 1][^1] : corner) - sorted[i][^1]);
        }
        return volume;
    }
}
