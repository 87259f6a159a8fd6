using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>A study's file and those that it extends, as layers with the most basic first.</summary>
internal sealed class StudyLayers
{
    private const int LongestChain = 32;

    /// <summary>An error lists no more than this many files of a chain.</summary>
    private const int FilesListed = 4;

    private static readonly string[] Keys =
    [
        "extends", "case", "costs", "participation", "edit", "controls", "objectives",
        "carbonTax", "reactiveLimits", "flowLimit", "security", "scenarios", "search",
    ];

    private readonly List<Layer> layers;

    private StudyLayers(List<Layer> layers) => this.layers = layers;

    /// <summary>The <c>edit</c> sections. Unlike other sections, these add up.</summary>
    public IReadOnlyList<Node> Edits => [.. layers.Select(layer => layer.Top["edit"]).OfType<Node>()];

    public IReadOnlyList<StudyFile> Files => [.. layers.Select(layer => layer.File).OfType<StudyFile>()];

    /// <summary>The study that names a case and nothing else. It has no file.</summary>
    public static StudyLayers OfCase(string name)
    {
        var root = new Node(default, "the study") { Members = [new Node(default, "case") { Scalar = name }] };
        return new StudyLayers([new Layer(root.Section(Keys), Folder: "", File: null)]);
    }

    /// <summary>Reads a text as if it were the file <paramref name="path"/>, and follows its <c>extends</c>.</summary>
    public static StudyLayers Parse(string text, string path)
    {
        List<string> chain = [path];
        List<Layer> layers = [ParseLayer(text, path)];
        while (layers[0].Top["extends"] is { } extends)
        {
            string next = ExistingFile(extends, layers[0].Folder);
            bool isCycle = chain.Exists(earlier => Path.GetFullPath(earlier) == Path.GetFullPath(next));
            if (isCycle || chain.Count == LongestChain)
            {
                throw extends.Error(
                    $"'extends' runs in a cycle, or through more than {LongestChain} files: "
                    + $"{string.Join(" -> ", chain.Take(FilesListed))} -> {next}");
            }

            chain.Add(next);
            layers.Insert(0, ParseLayer(InputFile.ReadText(next, YamlTree.LargestFile), next));
        }
        return new StudyLayers(layers);
    }

    /// <summary>The path of a file that a study names, from the folder of that study.</summary>
    public static string ExistingFile(Node name, string folder)
    {
        string path = Path.Combine(folder, PortablePath(name));
        return Path.Exists(path) ? path : throw name.Error($"the file {path} does not exist");
    }

    /// <summary>A study written on Windows names its files with backslashes.</summary>
    public static string PortablePath(Node name) => name.Text().Replace('\\', Path.DirectorySeparatorChar);

    public void Apply(StudyChange change)
    {
        var roots = change.Apply([.. layers.Select(layer => layer.Top.Node)]);
        for (int k = 0; k < layers.Count; k++)
            layers[k] = layers[k] with { Top = roots[k].Section(Keys) };
    }

    /// <summary>
    /// Puts a text on top, as a flag does. Unlike a file's, its <c>security</c> keeps the keys that it does not give.
    /// </summary>
    public void Overlay(string text, string flag)
    {
        var added = ParseLayer(text, flag);
        var security = added.Top.Required("security");
        var own = Merge()["security"]?.Members ?? [];
        var kept = own.Where(member => Names.Find(member.Key, [.. security.Members!.Select(key => key.Key)]) is null);
        Node[] members =
            [.. added.Top.Members.Except([security]), security with { Members = [.. security.Members!, .. kept] }];
        string folder = own.Count > 0 ? FolderOf("security") : "";
        layers.Add(added with { Top = added.Top with { Members = members }, Folder = folder });
    }

    /// <summary>The top-level keys, each from the last layer that has it.</summary>
    public Section Merge()
    {
        var lastFirst = layers.SelectMany(layer => layer.Top.Members).Reverse();
        return new Section(layers[^1].Top.Node, [.. lastFirst.DistinctBy(member => member.Key)]);
    }

    /// <summary>The folder that paths under a top-level key are relative to.</summary>
    public string FolderOf(string key) => layers.Last(layer => layer.Top[key] is not null).Folder;

    private static Layer ParseLayer(string text, string path)
    {
        var top = YamlTree.Parse(text, path).Section(Keys);
        return new Layer(top, Path.GetDirectoryName(path) ?? "", new StudyFile(Path.GetFileName(path), text));
    }

    private sealed record Layer(Section Top, string Folder, StudyFile? File);
}
