using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Evaluation;

/// <summary>
/// Contingency ranking, limit by limit. Many outages break the same limit, and a setting that relieves it for the worst
/// of them mostly does so for the rest. So each limit nominates only the outages that take it furthest.
/// </summary>
internal static class OutageRanking
{
    /// <summary>A threshold that every reported finding passes, whether it is broken or only near.</summary>
    public const double AnyExcess = double.NegativeInfinity;

    /// <summary>The outages that collapse, then those that some limit nominates, the largest excess first.</summary>
    public static IEnumerable<int> MostSevere(IReadOnlyList<StateReport> states, double threshold, int perLimit)
    {
        var collapsed = states.Where(report => !report.Converged).Select(report => report.State.Outage);
        var nominated = WorstRows(states, threshold, perLimit)
            .OrderByDescending(row => row.Excess)
            .Select(row => row.State.Outage);
        return collapsed.Concat(nominated).Distinct();
    }

    /// <summary>Every finding of some states whose excess is above a threshold.</summary>
    public static IEnumerable<Row> AllRows(IEnumerable<StateReport> states, double threshold = AnyExcess)
    {
        foreach (var report in states)
        {
            foreach (var finding in report.Findings ?? [])
            {
                if (!(finding.Excess < threshold))
                    yield return new Row(report.State, finding);
            }
        }
    }

    /// <summary>For each limit in order, the states that take its excess furthest above a threshold.</summary>
    public static List<Row> WorstRows(IEnumerable<StateReport> states, double threshold, int perLimit)
    {
        Dictionary<Quantity, List<Row>> worstOfLimit = [];
        foreach (var report in states)
        {
            foreach (var finding in report.Findings ?? [])
            {
                if (finding.Excess <= threshold)
                    continue;
                if (!worstOfLimit.TryGetValue(finding.Quantity, out var worst))
                {
                    worst = [];
                    worstOfLimit.Add(finding.Quantity, worst);
                }

                int rank = worst.Count;
                while (rank > 0 && worst[rank - 1].Excess < finding.Excess)
                    rank--;
                if (rank == perLimit)
                    continue;
                worst.Insert(rank, new Row(report.State, finding));
                if (worst.Count > perLimit)
                    worst.RemoveAt(perLimit);
            }
        }

        return [.. worstOfLimit.OrderBy(ofLimit => ofLimit.Key).SelectMany(ofLimit => ofLimit.Value)];
    }
}
