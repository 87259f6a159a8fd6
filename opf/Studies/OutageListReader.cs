using OpfCluster.Grid.Cases;
using OpfCluster.Grid.Cases.Matpower;
using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>Reads the outages that <c>security</c> lists: by row, by name and in files.</summary>
internal sealed class OutageListReader
{
    private readonly Network network;
    private readonly Dictionary<string, (Outage Outage, Origin Origin)> byName = [];

    public OutageListReader(Section security, StudyLayers layers, Network network, bool isAutomatic)
    {
        this.network = network;
        foreach (var entry in security.List("contingencies"))
            Add(ReadNamed(entry), entry.Origin);
        foreach (var file in security.List("file"))
        {
            foreach (var (outage, origin) in ChangeTable.Read(Locate(file, layers), network))
                Add(outage, origin);
        }

        // Under the automatic response a dispatchable load is load, and so not among all units.
        bool skipsLoads = isAutomatic && security["generators"] is { } units && Selection.IsWord(units);
        var single = ElementsOf(security).Where(element => !(skipsLoads && IsLoad(element)));
        Outages = [.. single.Select(Alone), .. byName.Values.Select(named => named.Outage)];

        var except = security.Inner("except", "branches", "generators", "names");
        Excepted = [.. ElementsOf(except).Select(Alone), .. except.List("names").Select(Find)];
    }

    public Outage[] Outages { get; }

    public Outage[] Excepted { get; }

    private static Outage Alone(Element element) => new(null, element);

    private static string Locate(Node file, StudyLayers layers)
    {
        if (CaseReader.IsNamed(file.Text()))
            return CaseLibrary.FromEnvironment().Locate(file.Text(), file.Origin);
        string path = StudyLayers.ExistingFile(file, layers.FolderOf("security"));
        if (!path.EndsWith(".m", StringComparison.OrdinalIgnoreCase))
            throw file.Error($"a file of outages must be a MATPOWER change table, ending in .m, and {path} is not");
        return path;
    }

    private bool IsLoad(Element element) =>
        element.Kind == ElementKind.Generator && network.Generators[element.Row].IsDispatchableLoad;

    private IEnumerable<Element> ElementsOf(Section section)
    {
        int[] branchRows = section["branches"] is { } branches ? Selection.Branches(branches, network) : [];
        int[] unitRows = section["generators"] is { } units ? Selection.Generators(units, network) : [];
        return branchRows.Select(Element.Branch).Union(unitRows.Select(Element.Generator));
    }

    private Outage ReadNamed(Node entry)
    {
        var section = entry.Section("name", "branches", "generators");
        var name = section.Required("name");
        if (string.IsNullOrWhiteSpace(name.Text()))
            throw name.Error("an outage's 'name' must not be blank");
        Element[] elements = [.. ElementsOf(section)];
        if (elements.Length == 0)
            throw entry.Error($"the outage '{name.Text()}' takes nothing: give it 'branches' or 'generators'");
        return new Outage(name.Text(), elements);
    }

    private void Add(Outage outage, Origin origin)
    {
        if (!byName.TryAdd(outage.Name!, (outage, origin)))
        {
            var first = byName[outage.Name!].Origin;
            throw origin.Error($"an outage is named '{outage.Name}' already, on line {first.Line} of {first.File}");
        }
    }

    private Outage Find(Node name) => byName.TryGetValue(name.Text(), out var named)
        ? named.Outage
        : throw name.Error($"no outage of 'contingencies' or 'file' is named '{name.Text()}'");
}
