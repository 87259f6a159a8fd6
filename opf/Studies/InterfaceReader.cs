using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>Reads <c>interfaces</c>, and gathers those of <c>.mon</c> files with them.</summary>
internal sealed class InterfaceReader(Network network)
{
    private readonly OrderedDictionary<string, (Interface Interface, Origin Origin)> byName = [];

    /// <summary>Null if there is none.</summary>
    public Interface[]? All => byName.Count == 0 ? null : [.. byName.Values.Select(named => named.Interface)];

    public void Read(Node entry)
    {
        var section = entry.Section("name", "branches", "min", "max", "afterOutage");
        var name = section.Required("name");
        if (string.IsNullOrWhiteSpace(name.Text()))
            throw name.Error("an interface's 'name' must not be blank");
        if (byName.ContainsKey(name.Text()))
            throw name.Error($"an interface is named '{name.Text()}' already");

        Crossing[] branches = [.. section.Required("branches").List().SelectMany(CrossingsOf)];
        var intact = ReadBand(section, Band.None);
        var afterOutage = ReadBand(section.Inner("afterOutage", "min", "max"), intact);
        Add(new Interface(name.Text(), branches) { Intact = intact, AfterOutage = afterOutage }, entry.Origin);
    }

    /// <summary>Several lists may name one <c>.mon</c> file.</summary>
    public void Add(Interface added, Origin origin)
    {
        if (added.Branches.Length == 0)
            throw origin.Error($"the interface '{added.Name}' has no branch");
        if (added.Branches.CountBy(branch => branch.Row).FirstOrDefault(row => row.Value > 1) is { Value: > 1 } twice)
            throw origin.Error($"the interface '{added.Name}' has branch {twice.Key + 1} twice");
        if (!byName.TryAdd(added.Name, (added, origin)) && byName[added.Name].Origin != origin)
        {
            var first = byName[added.Name].Origin;
            throw origin.Error($"an interface is named '{added.Name}' already, on line {first.Line} of {first.File}");
        }
    }

    private static Band ReadBand(Section section, Band otherwise)
    {
        var band = new Band(section["min"]?.Number(), section["max"]?.Number()).Over(otherwise);
        return band.Min > band.Max
            ? throw section.Node.Error($"an interface's min of {band.Min} MW is above its max of {band.Max} MW")
            : band;
    }

    private Crossing[] CrossingsOf(Node item)
    {
        if (Selection.IsRegion(item))
            return new Region(item, network).Ties;
        if (item.Members is not null)
            return [Crossing.From(Selection.FromBus(item), Selection.Branch(item, network), network)];

        long row = item.Whole(-int.MaxValue, int.MaxValue);
        int[] unsigned = Selection.Branch(item with { Scalar = $"{Math.Abs(row)}" }, network);
        return [new Crossing(unsigned[0], Math.Sign(row))];
    }
}
