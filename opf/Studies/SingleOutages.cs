using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>
/// The outages of one piece of equipment each that <c>branches</c>, <c>generators</c> and <c>dcLines</c> list. A word,
/// such as <c>all</c>, or a selection means only what is in service.
/// </summary>
/// <param name="network">The study's.</param>
/// <param name="isAutomatic">Whether the study has the automatic response.</param>
internal sealed class SingleOutages(Network network, bool isAutomatic)
{
    // A study without outages needs neither.
    private Topology Topology => field ??= new(network.WithConverters());
    private ElementFinder Finder => Selection.FinderOf(network);

    public IEnumerable<Outage> In(Section section)
    {
        var branches = section.List("branches").SelectMany(OfBranches);
        var units = section.List("generators").SelectMany(OfUnits);
        var dcLines = section.List("dcLines").SelectMany(OfDcLines);
        return branches.Concat(units).Concat(dcLines);
    }

    /// <summary>Each three-winding transformer of which a section names any winding, as a whole.</summary>
    public IEnumerable<Outage> TransformersIn(Section section) =>
        section["branches"] is { } branches ? TransformersOf(Selection.Branches(branches, network)) : [];

    private IEnumerable<Outage> TransformersOf(int[] rows)
    {
        var stars = rows.Where(Finder.IsWinding).Select(row => network.Branches[row].To).ToHashSet();
        var all = Enumerable.Range(0, network.Branches.Count);
        return Finder.WholeBranches(all.Where(row => stars.Contains(network.Branches[row].To)));
    }

    /// <summary>
    /// Protection takes all windings of a transformer at once. Only a row names one winding. The slack's response
    /// cannot follow the loss of a loaded tertiary, so under it the windings are also lost one by one.
    /// </summary>
    private IEnumerable<Outage> OfBranches(Node item)
    {
        if (!Selection.IsSweeping(item))
            return OfListed(Selection.Branch(item, network));

        int[] rows = Array.FindAll(Selection.Branches(item, network), row => Topology.Closed[row]);
        var alone = rows.Where(row => !isAutomatic || !Finder.IsWinding(row)).Select(Outage.OfBranch);
        return alone.Concat(TransformersOf(rows));

        IEnumerable<Outage> OfListed(int[] itsRows) =>
            itsRows is [int only] ? [Outage.OfBranch(only)] : Finder.WholeBranches(itsRows);
    }

    /// <summary>Under the automatic response a dispatchable load is load, and so not among all units.</summary>
    private IEnumerable<Outage> OfUnits(Node item)
    {
        int[] rows = Selection.Generators(item, network);
        return (Selection.IsSweeping(item) ? rows.Where(CanTrip) : rows).Select(Outage.OfGenerator);

        bool CanTrip(int row) => Topology.Running[row]
            && !network.Generators[row].IsExternalGrid
            && !(isAutomatic && network.Generators[row].IsDispatchableLoad);
    }

    private IEnumerable<Outage> OfDcLines(Node item) => Selection.DcLines(item, network)
        .Select(line => new Outage($"DC line {line + 1}", network.ConvertersOf(line)))
        .Where(outage => !Selection.IsSweeping(item) || outage.Elements.All(Topology.IsInService));
}
