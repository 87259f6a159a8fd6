using OpfCluster.Grid.Cases;
using OpfCluster.Grid.Cases.Matpower;
using OpfCluster.Grid.Cases.Psse;
using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>Reads the outages that <c>security</c> lists: by row, by name and in files.</summary>
internal sealed class OutageListReader
{
    private readonly Network network;
    private readonly Dictionary<string, ListedOutage> byName = [];

    /// <summary>Those of this list and of the study's earlier ones.</summary>
    private readonly Dictionary<string, ListedOutage> ofStudy = [];

    /// <summary>For a name that several outages have, the number that the last of them was given.</summary>
    private readonly Dictionary<string, int> lastCopy = [];

    /// <param name="security">The section that has the lists.</param>
    /// <param name="network">The study's.</param>
    /// <param name="isAutomatic">Whether the study has the automatic response.</param>
    /// <param name="earlier">The study's last list. This one may use its subsystems, and not its names.</param>
    public OutageListReader(Section security, Network network, bool isAutomatic, OutageListReader? earlier = null)
    {
        this.network = network;
        Subsystems = earlier?.Subsystems!;
        ofStudy = earlier?.ofStudy ?? [];
        foreach (var entry in security.List("contingencies"))
            Add(new ListedOutage(ReadNamed(entry), entry.Origin));
        var listed = ReadFiles([.. security.List("file").Select(Locate)]);

        var singles = new SingleOutages(network, isAutomatic);
        var ofElements = singles.In(security).ToLookup(outage => outage.Name is not null);
        foreach (var outage in ofElements[true])
            Add(new ListedOutage(outage, security.Node.Origin));
        Outages = [.. ofElements[false].Union(listed), .. NamedOutages()];

        var except = security.Inner("except", "branches", "generators", "dcLines", "names");
        var byException = except.List("names").Select(Find).ToHashSet();
        var named = byException.Where(entry => entry.Unchecked is null).Select(entry => entry.Outage);
        Excepted = [.. singles.In(except).Union(singles.TransformersIn(except)), .. named];
        Unchecked = [.. byName.Values
            .Where(entry => entry.Unchecked is not null)
            .Select(entry => entry.Unchecked! with { IsExcepted = byException.Contains(entry) })];
    }

    private OutageListReader(Network network, string path)
    {
        this.network = network;
        if (ReadFiles([path]).Count > 0)
            throw new Origin(path).Error("each outage here needs a CONTINGENCY block, with its label");
        foreach (var (outage, origin, obstacle) in byName.Values)
        {
            if (obstacle is not null)
                throw (origin with { Line = obstacle.Line }).Error(obstacle.Cause);
            if (outage.Changes.Length > outage.Elements.Count())
                throw origin.Error("an outage here may only take branches and units");
        }
        Outages = [.. NamedOutages()];
    }

    public Outage[] Outages { get; }

    public Outage[] Excepted { get; } = [];

    /// <inheritdoc cref="Security.Unchecked"/>
    public UncheckedOutage[] Unchecked { get; } = [];

    /// <inheritdoc cref="Security.ListWarnings"/>
    public List<string> Warnings { get; } = [];

    /// <summary>What the list's <c>.mon</c> files say. The outages of their flowgates are in the list.</summary>
    public MonitorFile Monitored => field ??= new MonitorFile(Finder, Subsystems, AddUnderFreeName);

    public ElementFinder Finder => Selection.FinderOf(network);

    /// <summary>Those of the list's <c>.sub</c> files.</summary>
    public Subsystems Subsystems { get => field ??= new Subsystems(Finder); private init; }

    /// <summary>Those of one file, in which all have names, and only take elements that the case has.</summary>
    public static Outage[] ReadNamed(string path, Network network) => new OutageListReader(network, path).Outages;

    private static string Locate(Node file)
    {
        if (CaseReader.IsNamed(file.Text()))
            return CaseLibrary.FromEnvironment().Locate(file.Text(), file.Origin);
        string path = file.ExistingFile();
        if (ExtensionOf(path) is ".m" or ".con" or ".sub" or ".mon")
            return path;
        throw file.Error(
            $"a file here must be a MATPOWER change table (.m), or PSS/E's .con, .sub or .mon, and {path} is not");
    }

    private static string ExtensionOf(string path) => Path.GetExtension(path).ToLowerInvariant();

    /// <summary>Adds the files' named outages, and gives those of single elements, which have no names.</summary>
    private List<Outage> ReadFiles(string[] paths)
    {
        foreach (string path in paths.Where(path => ExtensionOf(path) == ".sub"))
            Subsystems.Read(path);

        List<Outage> unnamed = [];
        List<string> renamings = [];
        foreach (var entry in paths.Where(path => ExtensionOf(path) is not (".sub" or ".mon")).SelectMany(ReadFile))
        {
            if (entry.Outage.Name is not { } name)
                unnamed.Add(entry.Outage);
            else if (AddUnderFreeName(entry) is var given && given != name)
                renamings.Add(entry.Origin.Say($"another outage is named '{name}' already, so this is '{given}'"));
        }
        Warn(renamings);

        foreach (string path in paths.Where(path => ExtensionOf(path) == ".mon"))
            Monitored.Read(path);
        Warn(Monitored.Warnings);
        Warn(Subsystems.Warnings);
        Subsystems.Warnings.Clear();
        return unnamed;
    }

    private IEnumerable<ListedOutage> ReadFile(string path)
    {
        if (ExtensionOf(path) != ".con")
            return ChangeTable.Read(path, network).Select(entry => new ListedOutage(entry.Outage, entry.Origin));
        var file = new ContingencyFile(Finder, Subsystems);
        var outages = file.Read(path);
        Warn(file.Warnings);
        return outages;
    }

    /// <summary>A long list may have hundreds of one kind.</summary>
    private void Warn(List<string> warnings)
    {
        if (warnings is [var first, .. var others])
            Warnings.Add(others.Count == 0 ? first : $"{first} (and {others.Count:N0} more such lines)");
    }

    private IEnumerable<Outage> NamedOutages() =>
        byName.Values.Where(entry => entry.Unchecked is null).Select(entry => entry.Outage);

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

    /// <summary>Several lists may well name the same outage. False if another one has its name.</summary>
    private bool TryAdd(ListedOutage entry)
    {
        string name = entry.Outage.Name!;
        ofStudy.TryAdd(name, entry);
        var first = ofStudy[name];
        bool isSame = first.Outage.Equals(entry.Outage) && first.Unchecked?.Cause == entry.Unchecked?.Cause;
        if (isSame)
            byName.TryAdd(name, first);
        return isSame;
    }

    private void Add(ListedOutage entry)
    {
        if (TryAdd(entry))
            return;
        var (outage, first, _) = ofStudy[entry.Outage.Name!];
        throw entry.Origin.Error($"an outage is named '{outage.Name}' already, on line {first.Line} of {first.File}");
    }

    /// <summary>Files from several hands repeat names, and each of those outages must be checked.</summary>
    private string AddUnderFreeName(ListedOutage entry)
    {
        string stem = entry.Outage.Name!, name = stem;
        while (!TryAdd(entry))
        {
            lastCopy[stem] = lastCopy.GetValueOrDefault(stem, 1) + 1;
            name = $"{stem} ({lastCopy[stem]})";
            var obstacle = entry.Unchecked is null ? null : entry.Unchecked with { Name = name };
            entry = new ListedOutage(new Outage(name, entry.Outage.Changes), entry.Origin, obstacle);
        }
        return name;
    }

    private ListedOutage Find(Node name) =>
        byName.GetValueOrDefault(name.Text()) ?? throw name.Error($"no outage of this study is named '{name.Text()}'");
}
