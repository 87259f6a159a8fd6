using OpfCluster.Grid.Cases;
using OpfCluster.Grid.Cases.Matpower;
using OpfCluster.Grid.Cases.Psse;
using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>Reads the outages that <c>security</c> lists: by row, by name and in files.</summary>
internal sealed class OutageListReader
{
    private readonly Network network;
    private readonly Dictionary<string, (Outage Outage, Origin Origin)> byName = [];

    public OutageListReader(Section security, Network network, bool isAutomatic)
    {
        this.network = network;
        foreach (var entry in security.List("contingencies"))
            Add(ReadNamed(entry), entry.Origin);
        var listed = ReadFiles([.. security.List("file").Select(Locate)]);

        var singles = new SingleOutages(network, isAutomatic);
        var ofElements = singles.In(security).ToLookup(outage => outage.Name is not null);
        foreach (var outage in ofElements[true])
            Add(outage, security.Node.Origin);
        Outages = [.. ofElements[false].Union(listed), .. byName.Values.Select(named => named.Outage)];

        var except = security.Inner("except", "branches", "generators", "dcLines", "names");
        Excepted = [.. singles.In(except).Union(singles.TransformersIn(except)), .. except.List("names").Select(Find)];
    }

    private OutageListReader(Network network, string path)
    {
        this.network = network;
        if (ReadFiles([path]).Count > 0)
            throw new Origin(path).Error("each outage here needs a CONTINGENCY block, with its label");
        Outages = [.. byName.Values.Select(named => named.Outage)];
        Excepted = [];
    }

    public Outage[] Outages { get; }

    public Outage[] Excepted { get; }

    /// <summary>Those of one file, in which all have names.</summary>
    public static Outage[] ReadNamed(string path, Network network) => new OutageListReader(network, path).Outages;

    private static string Locate(Node file)
    {
        if (CaseReader.IsNamed(file.Text()))
            return CaseLibrary.FromEnvironment().Locate(file.Text(), file.Origin);
        string path = file.ExistingFile();
        if (ExtensionOf(path) is ".m" or ".con" or ".sub")
            return path;
        throw file.Error(
            $"a file of outages must be a MATPOWER change table (.m), or PSS/E's .con or .sub, and {path} is not");
    }

    private static string ExtensionOf(string path) => Path.GetExtension(path).ToLowerInvariant();

    /// <summary>Adds the files' named outages, and gives those of single elements, which have no names.</summary>
    private List<Outage> ReadFiles(string[] paths)
    {
        var subsystems = new Subsystems();
        foreach (string path in paths.Where(path => ExtensionOf(path) == ".sub"))
            subsystems.Read(path);

        List<Outage> unnamed = [];
        foreach (string path in paths.Where(path => ExtensionOf(path) != ".sub"))
        {
            var outages = ExtensionOf(path) == ".con"
                ? new ContingencyFile(network, new ElementFinder(network), subsystems).Read(path)
                : ChangeTable.Read(path, network);
            foreach (var (outage, origin) in outages)
            {
                if (outage.Name is null)
                    unnamed.Add(outage);
                else
                    Add(outage, origin);
            }
        }
        return unnamed;
    }

    private IEnumerable<Element> ElementsOf(Section section)
    {
        int[] branchRows = section["branches"] is { } branches ? Selection.Branches(branches, network) : [];
        int[] unitRows = section["generators"] is { } units ? Selection.Generators(units, network) : [];
        int[] lineRows = section["dcLines"] is { } lines ? Selection.DcLines(lines, network) : [];
        return branchRows.Select(Element.Branch)
            .Concat(unitRows.Select(Element.Generator))
            .Concat(lineRows.SelectMany(network.ConvertersOf));
    }

    private Outage ReadNamed(Node entry)
    {
        var section = entry.Section("name", "branches", "generators", "dcLines");
        var name = section.Required("name");
        if (string.IsNullOrWhiteSpace(name.Text()))
            throw name.Error("an outage's 'name' must not be blank");
        Element[] elements = [.. ElementsOf(section)];
        if (elements.Length == 0)
            throw entry.Error($"the outage '{name.Text()}' takes nothing: give it 'branches' or 'generators'");
        return new Outage(name.Text(), elements);
    }

    /// <summary>Several lists may well name the same outage.</summary>
    private void Add(Outage outage, Origin origin)
    {
        if (!byName.TryAdd(outage.Name!, (outage, origin)) && !byName[outage.Name!].Outage.Equals(outage))
        {
            var first = byName[outage.Name!].Origin;
            throw origin.Error($"an outage is named '{outage.Name}' already, on line {first.Line} of {first.File}");
        }
    }

    private Outage Find(Node name) => byName.TryGetValue(name.Text(), out var named)
        ? named.Outage
        : throw name.Error($"no outage of this study is named '{name.Text()}'");
}
