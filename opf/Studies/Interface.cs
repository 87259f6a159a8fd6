namespace OpfCluster.Opf.Studies;

/// <summary>A set of branches whose active flows are limited together. Its limits are in MW.</summary>
internal sealed record Interface(string Name, Crossing[] Branches)
{
    public Band Intact { get; init; } = Band.None;

    public Band AfterOutage { get; init; } = Band.None;

    /// <summary>In the place of those two, its ratings A, B and C, for either direction. 0 is none.</summary>
    public double[]? Ratings { get; init; }

    /// <summary>For a flowgate, the name of the one outage after which it is limited.</summary>
    public string? Outage { get; init; }

    /// <summary>Its limits in one kind of state, which chooses among ratings as it does for a branch.</summary>
    public Band BandIn(bool isIntact, Rating column)
    {
        if (Ratings is not [double a, double b, double c])
            return isIntact ? Intact : AfterOutage;

        // Unlike a branch's, a B or C with no A is no placeholder: someone has written it here.
        double rating = column == Rating.Emergency && a == 0 ? (b > 0 ? b : c) : column.Among(a, b, c);
        return rating > 0 ? new Band(-rating, rating) : Band.None;
    }
}

/// <summary>One branch of an interface.</summary>
/// <param name="Row">Its row.</param>
/// <param name="Sign">1 if what enters it at its from end counts for the interface, and -1 if against.</param>
internal sealed record Crossing(int Row, int Sign)
{
    /// <summary>A branch, or one of a transformer's windings, counted away from one of its buses.</summary>
    public static Crossing From(int bus, int[] rows, Network network) =>
        rows.Where(row => network.Branches[row].From == bus).ToArray() is [int own, ..]
            ? new Crossing(own, 1)
            : new Crossing(rows[0], -1);

    /// <summary>
    /// Some ties, each counted away from a set of buses. Of a three-winding transformer only the windings on that side
    /// count.
    /// </summary>
    public static Crossing[] OutOf(HashSet<int> inside, IEnumerable<int> ties, Network network) => [.. ties
        .Where(row => inside.Contains(network.Branches[row].From) || inside.Contains(network.Branches[row].To))
        .Select(row => new Crossing(row, inside.Contains(network.Branches[row].From) ? 1 : -1))];
}
