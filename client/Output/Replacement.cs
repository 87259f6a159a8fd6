namespace OpfCluster.Client.Output;

/// <summary>
/// Decides which of a folder's files give way to new ones: only those that the program wrote, that are unchanged, and
/// that this command has not read.
/// </summary>
internal sealed class Replacement
{
    private const string OtherPlace = "name another place with --out";

    private readonly string folder;
    private readonly Claim claim;
    private readonly string? run;
    private readonly HashSet<string> names;
    private readonly WrittenFile[] recorded;

    /// <param name="folder">The folder, which the caller has locked.</param>
    /// <param name="claim">The new files.</param>
    /// <param name="run">Their run. Null if they have none, or it is still to be made.</param>
    /// <exception cref="InputException">Something that must not be replaced is in the way.</exception>
    public Replacement(string folder, Claim claim, string? run)
    {
        this.folder = folder;
        this.claim = claim;
        this.run = run;
        names = [.. claim.Names];
        recorded = FolderRecord.Read(folder);
        if (recorded.All(file => file.Run is null))
            recorded = [.. recorded.UnionBy(UnrecordedRun.FilesIn(folder), file => file.Name)];

        Staying = [.. recorded.Where(file => !GivesWay(file))];
        var unchanged = recorded.Where(GivesWay).Where(IsUnchanged);
        Leaving = [.. unchanged.UnionBy(WithOwnTexts(), file => file.Name)];
        var others = recorded.Where(GivesWay).Select(file => file.Name).Except(Leaving.Select(file => file.Name));
        Edited = [.. others.Where(name => File.Exists(PathOf(name)) && ContentOf(name) != run)];

        RefuseOtherResult();
        RefuseInputs();
        RefuseWhatIsInTheWay();
    }

    public WrittenFile[] Staying { get; }
    public WrittenFile[] Leaving { get; }

    /// <summary>The earlier run's files that the user has changed, and that are in nobody's way.</summary>
    public string[] Edited { get; }

    /// <summary>
    /// Whether a file that leaves is moved aside, and not deleted. That includes what came with a result that the user
    /// has since edited or exchanged: a report does not make it again.
    /// </summary>
    public bool IsKept(WrittenFile file)
    {
        bool cameWithResult = claim.SparesResult && recorded.Any(other => other.Name == OutputFolder.ResultFile);
        return file.IsPresumed || (cameWithResult && !names.Contains(file.Name));
    }

    private bool GivesWay(WrittenFile file)
    {
        if (names.Contains(file.Name))
            return file.Run is null || !claim.OnlyAdds || claim.StoredResult is not null;
        return !claim.OnlyAdds && file.Run is not null && file.Run != run;
    }

    /// <summary>The program writes no links, so one is the user's wherever it leads.</summary>
    private string? ContentOf(string name) =>
        FileIdentity.IsLink(PathOf(name)) ? null : FileIdentity.Sha256OfFile(PathOf(name));

    private bool IsUnchanged(WrittenFile file) => ContentOf(file.Name) == file.Sha256;

    private IEnumerable<WrittenFile> WithOwnTexts()
    {
        foreach (string name in names.Except(Staying.Select(file => file.Name)))
        {
            if (claim.OwnTexts.Any() && ContentOf(name) is { } content && claim.OwnTexts.Contains(content))
                yield return new WrittenFile(name, content);
        }
    }

    private void RefuseOtherResult()
    {
        string result = PathOf(OutputFolder.ResultFile);
        if (claim.SparesResult && File.Exists(result) && FileIdentity.Sha256OfFile(result) != claim.StoredResult)
            Refuse([OutputFolder.ResultFile], $"this folder holds a result, whose report is kept: {OtherPlace}");
    }

    private void RefuseInputs()
    {
        var inputs = claim.Inputs.Paths.Select(FileIdentity.PlaceOf).ToHashSet(FileIdentity.Places);
        var replaced = names.Union(Leaving.Select(file => file.Name));
        Refuse(
            replaced.Where(name => inputs.Contains(FileIdentity.PlaceOf(PathOf(name)))),
            $"read by this command, so not replaced: {OtherPlace}, or read a copy");
    }

    private void RefuseWhatIsInTheWay()
    {
        var subfolders = names.Select(Path.GetDirectoryName).OfType<string>().Distinct();
        Refuse(subfolders.Where(name => File.Exists(PathOf(name))), $"not a folder: move it, or {OtherPlace}");

        var free = Leaving.Select(file => file.Name);
        string[] taken = [.. names.Except(free).Where(name => Path.Exists(PathOf(name)))];
        string step = $"so not replaced: move or delete what is in the way, or {OtherPlace}";
        Refuse(taken.Intersect(Staying.Select(file => file.Name)), $"part of the run in this folder, {step}");
        Refuse(taken, $"not written by opfcluster, or changed since, {step}");
        Refuse(
            names.Where(name => name.StartsWith(FolderRecord.Prefix, StringComparison.Ordinal)),
            $"opfcluster keeps such names for itself: {OtherPlace}");
    }

    private void Refuse(IEnumerable<string> files, string cause)
    {
        string listed = string.Join(", ", files.Select(PathOf));
        if (listed.Length > 0)
            throw new Origin(listed).Error(cause);
    }

    private string PathOf(string name) => Path.Combine(folder, name);
}
