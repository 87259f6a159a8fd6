namespace OpfCluster.Grains.Compute;

/// <summary>Another silo's evaluation grain, as one <see cref="Dispatcher"/> knows it.</summary>
internal sealed class Peer(IEvaluationGrain grain)
{
    public IEvaluationGrain Grain => grain;

    /// <summary>Its threads, from when it says that it is idle until it refuses a block. Otherwise 0.</summary>
    public int Room { get; set; }
    public int InFlight { get; set; }
    public bool IsBeingAsked { get; set; }

    /// <summary>The timestamp at which a block last had to be taken back from it, or 0.</summary>
    public long LastLetDown { get; set; }
}

/// <summary>The silos that may take one job's blocks from this one. Its dispatcher's lock guards it.</summary>
internal sealed class Peers(IGrainFactory grains, Silos silos, int localThreads)
{
    /// <summary>One block at work, and one behind it that hides the way there and back.</summary>
    public const int MostBlocksPerThread = 2;

    private (SiloAddress Address, Peer Peer)[] ring = [];

    /// <summary>The active silos that <see cref="ring"/> was made from.</summary>
    private SiloAddress[] members = [];

    /// <summary>
    /// Counts a block as sent to the peer with the most room. Null if none has any. A block goes behind another only
    /// while so many wait that it would not be begun sooner elsewhere. A search never does, as it might wait long.
    /// </summary>
    public Peer? Reserve(int waiting, bool isSearch)
    {
        var idle = All().Where(peer => peer.Room > 0);
        int threads = localThreads + idle.Sum(peer => peer.Room);
        int blocksPerThread = waiting > threads && !isSearch ? MostBlocksPerThread : 1;

        // A silo with islands of its own is idle only for moments, and shows that by refusing blocks.
        var chosen = idle
            .Where(peer => peer.InFlight < blocksPerThread * peer.Room)
            .MinBy(peer => ((double)peer.InFlight / peer.Room, peer.LastLetDown));
        chosen?.InFlight += 1;
        return chosen;
    }

    /// <summary>Marks the peers that are now to be asked for room: at most one for each spare block.</summary>
    public Peer[] BeginAsking(int spareBlocks)
    {
        var unknown = All().Where(peer => peer is { Room: 0, InFlight: 0, IsBeingAsked: false });
        Peer[] chosen = [.. unknown.Take(spareBlocks)];
        foreach (var peer in chosen)
            peer.IsBeingAsked = true;
        return chosen;
    }

    /// <summary>They follow the membership. Each silo begins with the one after it, so not all pick the same.</summary>
    private IEnumerable<Peer> All()
    {
        var active = silos.OfThisBuild;
        if (!ReferenceEquals(active, members))
        {
            members = active;
            var known = ring.ToDictionary();
            var others = active.Where(silo => !silo.Equals(silos.Local));
            var inTurn = others.OrderBy(silo => silo.CompareTo(silos.Local) < 0);
            ring = [.. inTurn.Select(silo => (silo, known.GetValueOrDefault(silo) ?? PeerOn(silo)))];
        }
        return ring.Select(member => member.Peer);
    }

    private Peer PeerOn(SiloAddress silo) => new(grains.GetGrain<IEvaluationGrain>(OnNamedSilo.Key(silo)));
}
