using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Evaluation;

/// <summary>
/// Picks the outages that a search should carry. Many outages break the same limit, and a setting that relieves it for the
/// worst of them mostly does for the rest, so each limit nominates only the outages that press it hardest.
/// </summary>
internal static class Screening
{
    /// <summary>How many outages may join a set of the given size at once. It grows by a share, so that large sets take few rounds.</summary>
    public static int MostAdded(int carried) => Math.Max(16, carried / 2);

    /// <summary>The outages that are not carried yet and should be, worst first.</summary>
    public static IEnumerable<Outage> Biting(IEnumerable<StateReport> states, IEnumerable<Outage> carried)
    {
        var known = carried.ToHashSet();
        return Pressing([.. states.Where(state => !known.Contains(state.Outage))], LimitTable.SearchTolerance, perLimit: 1);
    }

    /// <summary>The outages that collapse, then those that are among the worst for a limit that they take above the given excess.</summary>
    public static IEnumerable<Outage> Pressing(IReadOnlyList<StateReport> states, double excess, int perLimit) =>
        states.Where(state => state.Findings is null).Select(state => state.Outage)
            .Concat(Worst(states, excess, perLimit).OrderByDescending(entry => entry.Finding.Excess).Select(entry => entry.Outage)).Distinct();

    /// <summary>For each limit, the states that take it furthest above the given excess.</summary>
    public static IEnumerable<Pressure> Worst(IEnumerable<StateReport> states, double excess, int perLimit)
    {
        var worst = new Dictionary<int, List<Pressure>>();
        foreach (var state in states)
        {
            foreach (var finding in state.Findings ?? [])
            {
                if (finding.Excess <= excess)
                    continue;
                if (!worst.TryGetValue(finding.Limit.Code(), out var list))
                    worst[finding.Limit.Code()] = list = [];
                int place = list.Count;
                while (place > 0 && list[place - 1].Finding.Excess < finding.Excess)
                    place--;
                if (place == perLimit)
                    continue;
                list.Insert(place, new Pressure(state.Outage, finding));
                if (list.Count > perLimit)
                    list.RemoveAt(perLimit);
            }
        }
        return worst.OrderBy(entry => entry.Key).SelectMany(entry => entry.Value);
    }
}

internal sealed record Pressure(Outage Outage, Finding Finding);
