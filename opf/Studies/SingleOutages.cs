using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>
/// The outages of one piece of equipment each that <c>branches</c>, <c>generators</c> and <c>dcLines</c> list. A word,
/// such as <c>all</c>, means only what is in service.
/// </summary>
/// <param name="network">The study's.</param>
/// <param name="isAutomatic">Whether the study has the automatic response.</param>
internal sealed class SingleOutages(Network network, bool isAutomatic)
{
    private readonly Topology topology = new(network.WithConverters());
    private readonly ElementFinder finder = new(network);

    public IEnumerable<Outage> In(Section section)
    {
        var branches = section["branches"] is { } ofBranches ? OfBranches(ofBranches) : [];
        var units = section["generators"] is { } ofUnits ? OfUnits(ofUnits) : [];
        var dcLines = section["dcLines"] is { } ofLines ? OfDcLines(ofLines) : [];
        return branches.Concat(units).Concat(dcLines);
    }

    /// <summary>Each three-winding transformer of which a section names any winding, as a whole.</summary>
    public IEnumerable<Outage> TransformersIn(Section section)
    {
        int[] named = section["branches"] is { } branches ? Selection.Branches(branches, network) : [];
        var all = Enumerable.Range(0, network.Branches.Count).Where(finder.IsWinding);
        return finder.WholeBranches(all).Where(whole => whole.Branches.Intersect(named).Any());
    }

    /// <summary>
    /// Protection takes all windings of a transformer at once. Only a row names one winding. The slack's response
    /// cannot follow the loss of a loaded tertiary, so under it the windings are also lost one by one.
    /// </summary>
    private IEnumerable<Outage> OfBranches(Node list)
    {
        if (!Selection.IsWord(list))
            return list.List().SelectMany(item => OfListed(Selection.Branch(item, network)));

        int[] rows = Array.FindAll(Selection.Branches(list, network), row => topology.Closed[row]);
        var alone = rows.Where(row => !isAutomatic || !finder.IsWinding(row)).Select(Outage.OfBranch);
        var stars = rows.Where(finder.IsWinding).Select(row => network.Branches[row].To).ToHashSet();
        var windings = Enumerable.Range(0, network.Branches.Count)
            .Where(row => stars.Contains(network.Branches[row].To));
        return alone.Concat(finder.WholeBranches(windings));

        IEnumerable<Outage> OfListed(int[] itsRows) =>
            itsRows is [int only] ? [Outage.OfBranch(only)] : finder.WholeBranches(itsRows);
    }

    /// <summary>Under the automatic response a dispatchable load is load, and so not among all units.</summary>
    private IEnumerable<Outage> OfUnits(Node list)
    {
        int[] rows = Selection.Generators(list, network);
        return (Selection.IsWord(list) ? rows.Where(CanTrip) : rows).Select(Outage.OfGenerator);

        bool CanTrip(int row) => topology.Running[row]
            && !network.Generators[row].IsExternalGrid
            && !(isAutomatic && network.Generators[row].IsDispatchableLoad);
    }

    private IEnumerable<Outage> OfDcLines(Node list) => Selection.DcLines(list, network)
        .Select(line => new Outage($"DC line {line + 1}", network.ConvertersOf(line)))
        .Where(outage => !Selection.IsWord(list) || outage.Elements.All(topology.IsInService));
}
