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
    /// <summary>The migrants that reach each island: the best <see cref="Count"/> of those that its neighbours offer.</summary>
    public Candidate[][] Route(IReadOnlyList<Candidate[]> offered, Ranking ranking) =>
        [.. Enumerable.Range(0, offered.Count).Select(to => Senders(to, offered.Count).SelectMany(from => offered[from]).Order(ranking).Take(Count).ToArray())];

    private IEnumerable<int> Senders(int to, int islands) => Enumerable.Range(0, islands).Where(from => from != to && Topology switch
    {
        MigrationTopology.Ring => (from + 1) % islands == to,
        MigrationTopology.Star => from == 0 || to == 0,
        _ => true,
    });
}
