using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>A study's file and those that it extends, merged into one mapping.</summary>
/// <param name="Root">Each key is that of the last file that has it, but the lists of edits add up.</param>
/// <param name="Files">The most basic first.</param>
internal sealed record StudyLayers(Node Root, StudyFile[] Files)
{
    private const int LongestChain = 32;

    /// <summary>An error lists no more than this many files of a chain.</summary>
    private const int FilesListed = 4;

    private static readonly string[] Keys =
    [
        "extends", "case", "costs", "participation", "edit", "controls", "objectives", "transfer",
        "carbonTax", "reactiveLimits", "flowLimit", "interfaces", "security", "scenarios", "search",
    ];

    public Section Top => Root.Section(Keys);

    /// <summary>The study that names a case and nothing else. It has no file.</summary>
    public static StudyLayers OfCase(string name) =>
        new(new Node(default, "the study") { Members = [new Node(default, "case") { Scalar = name }] }, []);

    /// <summary>Reads a text as if it were the file <paramref name="path"/>, and follows its <c>extends</c>.</summary>
    public static StudyLayers Parse(string text, string path) => Parse(text, chain: [path]);

    /// <summary>
    /// Puts a text on top, as a flag does. Unlike a file's, its <c>security</c> keeps the keys that it does not give.
    /// </summary>
    public StudyLayers WithOverlay(string text, string flag) =>
        Parse(text, flag).Over(this, "security", SecurityReader.Keys, (_, later) => later);

    /// <param name="text">That of the last file.</param>
    /// <param name="chain">The paths of the files so far, each extending the next.</param>
    private static StudyLayers Parse(string text, string[] chain)
    {
        var own = new StudyLayers(YamlTree.Parse(text, chain[^1]), [new(Path.GetFileName(chain[^1]), text)]);
        if (own.Top["extends"] is not { } extends)
            return own;

        string next = extends.ExistingFile();
        if (chain.Length == LongestChain || chain.Select(Path.GetFullPath).Contains(Path.GetFullPath(next)))
        {
            throw extends.Error(
                $"'extends' runs in a cycle, or through more than {LongestChain} files: "
                + $"{string.Join(" -> ", chain.Take(FilesListed))} -> {next}");
        }
        var extended = Parse(InputFile.ReadText(next, YamlTree.LargestFile), [.. chain, next]);
        return own.Over(extended, "edit", NetworkEditor.Keys, AddedUp);
    }

    private static Node AddedUp(Node earlier, Node later) => later.Key switch
    {
        "loadScale" => later,
        "add" => later.Section(Candidates.Keys).Over(earlier.Section(Candidates.Keys), AddedUp),
        _ => new Node(later.Origin, later.Key) { Items = [.. earlier.List(), .. later.List()] },
    };

    /// <summary>Its sections replace those below, but for one, which is merged key by key.</summary>
    private StudyLayers Over(StudyLayers below, string merged, string[] itsKeys, Func<Node, Node, Node> combine)
    {
        return new StudyLayers(Top.Over(below.Top, Combined), [.. below.Files, .. Files]);

        Node Combined(Node earlier, Node later) =>
            later.Key == merged ? later.Section(itsKeys).Over(earlier.Section(itsKeys), combine) : later;
    }
}
