namespace OpfCluster.Search.Islands;

internal enum MigrationTopology
{
    /// <summary>Each island sends to the next.</summary>
    Ring,

    /// <summary>The first island exchanges with all the others.</summary>
    Star,

    /// <summary>Every island sends to every other.</summary>
    Full,
}

/// <summary>Who sends members to whom, after how many generations, and how many.</summary>
internal sealed record Migration(MigrationTopology Topology = MigrationTopology.Ring, int Interval = 10, int Count = 2)
{
    /// <summary>The migrants that reach each island: the best <see cref="Count"/> that its neighbours offer.</summary>
    public Candidate[][] Route(IReadOnlyList<Candidate[]> offered, Ranking ranking)
    {
        var arrivals = new Candidate[offered.Count][];
        for (int to = 0; to < offered.Count; to++)
        {
            var senders = Enumerable.Range(0, offered.Count).Where(from => Sends(from, to, offered.Count));
            var migrants = senders.SelectMany(from => offered[from]);
            arrivals[to] = [.. migrants.Order(ranking).Take(Count)];
        }
        return arrivals;
    }

    private bool Sends(int from, int to, int islands)
    {
        if (from == to)
            return false;

        return Topology switch
        {
            MigrationTopology.Ring => (from + 1) % islands == to,
            MigrationTopology.Star => from == 0 || to == 0,
            _ => true,
        };
    }
}
