using OpfCluster.Grid.Files;
using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>Reads a study file, with the studies that it extends and its case.</summary>
internal static class StudyReader
{
    private const int LongestChain = 32;
    public static readonly string[] Keys = ["extends", "case", "edit", "controls",
        "objectives", "carbonTax", "reactiveLimits", "security", "scenarios", "search"];

    /// <summary>Reads a study file, or makes a plain study of a case.</summary>
    public static StudySpec Load(string name, IReadOnlyList<StudyChange>? changes = null)
    {
        if (CaseReader.IsNamed(name) || (Path.GetExtension(name).ToLowerInvariant() is not (".yaml" or ".yml" or ".json" or ".txt" or "")))
        {
            var root = new Node(default, "the study") { Members = [new Node(default, "case") { Scalar = name }] };
            return Resolve(name, [new Layer(root.Section(Keys), "", null)], changes);
        }
        return Parse(InputFile.ReadText(name, YamlTree.LargestFile), name, changes);
    }

    /// <summary>Reads a study's text as if it were the file <paramref name="path"/>.</summary>
    public static StudySpec Parse(string text, string path, IReadOnlyList<StudyChange>? changes = null)
    {
        List<Layer> layers = [];
        List<string> chain = [path];
        while (true)
        {
            var layer = new Layer(YamlTree.Parse(text, chain[^1]).Section(Keys),
                Path.GetDirectoryName(chain[^1]) ?? "", new StudyFile(Path.GetFileName(chain[^1]), text));
            layers.Insert(0, layer);
            if (layer.Keys["extends"] is not { } extends)
                return Resolve(Path.GetFileName(path), layers, changes);
            string next = ExistingFile(extends, layer.Folder);
            if (chain.Exists(earlier => Path.GetFullPath(earlier) == Path.GetFullPath(next)) || chain.Count == LongestChain)
                throw extends.Error($"'extends' runs in a cycle, or through more than {LongestChain} files: {string.Join(" -> ", chain.Take(4))} -> {next}");
            chain.Add(next);
            text = InputFile.ReadText(next, YamlTree.LargestFile);
        }
    }

    private static string ExistingFile(Node name, string folder)
    {
        string path = Path.Combine(folder, Portable(name.Text()));
        return Path.Exists(path) ? path : throw name.Error($"the file {path} does not exist");
    }

    /// <summary>A study written on Windows names its files with backslashes.</summary>
    private static string Portable(string path) => path.Replace('\\', Path.DirectorySeparatorChar);

    /// <param name="name">What to call the study.</param>
    /// <param name="layers">The files, the most basic first.</param>
    /// <param name="changes">Values that replace the files' own.</param>
    private static StudySpec Resolve(string name, List<Layer> layers, IReadOnlyList<StudyChange>? changes)
    {
        foreach (var change in changes ?? [])
            layers = [.. layers.Zip(change.Apply([.. layers.Select(layer => layer.Keys.Node)]), (layer, root) => layer with { Keys = root.Section(Keys) })];
        var top = new Section(layers[^1].Keys.Node, [.. layers.SelectMany(layer => layer.Keys.Members).Reverse().DistinctBy(member => member.Key)]);
        var caseName = top.Required("case");
        var (network, sha256) = CaseReader.Read(Portable(caseName.Text()), FolderOf("case"), caseName.Origin);
        var editor = new NetworkEditor(network);
        editor.Apply([.. layers.Select(layer => layer.Keys["edit"]).OfType<Node>()]);
        NetworkRules.Check(editor.Network);

        var study = ControlsReader.Read(top, new StudySpec
        {
            Network = editor.Network,
            Models = editor.Models,
            CarbonTax = top["carbonTax"]?.Number(0) ?? 0,
            Source = new StudySource(name, caseName.Text(), sha256, [.. layers.Select(layer => layer.File).OfType<StudyFile>()]),
            Objectives = top["objectives"] is { } objectives ? ReadObjectives(objectives) : [Objective.Cost],
            SwitchesAtReactiveLimits = top["reactiveLimits"]?.Choice("constrain", "switch") == "switch",
            Security = SecurityReader.Read(top, editor.Network),
            Scenarios = top["scenarios"] is { IsNull: false } scenarios ? ReadScenarios(scenarios, FolderOf("scenarios"), editor) : [],
            Search = SearchReader.Read(top),
        });
        StudyRules.Check(study, (top["objectives"] ?? top["carbonTax"] ?? caseName).Origin, (top["security"] ?? caseName).Origin);
        return study;

        string FolderOf(string key) => layers.Last(layer => layer.Keys[key] is not null).Folder;
    }

    private static Scenario[] ReadScenarios(Node node, string folder, NetworkEditor editor)
    {
        Plant[] plants = [.. editor.Models.Where(unit => editor.Network.Generators[unit.Key].InService).Select(unit => unit.Value.Plant()).OfType<Plant>()];
        return node.Section("table", "sample").Members switch
        {
            [{ Key: "table" } table] => ScenarioTable.Read(ExistingFile(table, folder), plants),
            [var sample] => ScenarioSampler.Read(sample, plants),
            _ => throw node.Error("'scenarios' takes either 'table' or 'sample'"),
        };
    }

    private static Objective[] ReadObjectives(Node node)
    {
        Objective[] objectives = [.. node.List().Select(item => item.Choice<Objective>())];
        return objectives.Length is >= 1 and <= 3 && objectives.Distinct().Count() == objectives.Length
            ? objectives
            : throw node.Error("'objectives' takes one to three different objectives");
    }

    private sealed record Layer(Section Keys, string Folder, StudyFile? File);
}
