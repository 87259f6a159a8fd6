using OpfCluster.Opf.Evaluation;

namespace OpfCluster.Client.Output;

/// <summary>
/// The one way by which a command's files reach the disk. All are drafted before any takes its place, and the earlier
/// run's leave before the first of them arrives, so the folder never holds files of both.
/// </summary>
internal sealed class OutputFolder
{
    public const string Default = "opfcluster-results";
    public const string ResultFile = "result.json";
    public const string CheckFile = "check.json";
    public const string ReportFile = "report.html";

    /// <summary>Only the holder of the lock uses it, so what is there beforehand was left by a crash.</summary>
    private const string WorkFolder = FolderRecord.Prefix + "tmp";

    /// <summary>For the earlier run's files that are not to be deleted.</summary>
    private const string KeptFolder = "earlier-run";

    /// <summary>For new files that cannot take their place.</summary>
    private const string DivertedFolder = "new-run";

    private readonly string path;
    private readonly Claim claim;
    private readonly Activity activity = new();

    private OutputFolder(string path, Claim claim)
    {
        this.path = path;
        this.claim = claim;
    }

    private string Work => PathOf(WorkFolder);
    private string Drafts => Path.Combine(Work, "new");

    /// <summary>The result that a user names by its file or by its folder.</summary>
    public static string ResultAt(string path) => Directory.Exists(path) ? Path.Combine(path, ResultFile) : path;

    /// <summary>The result or the check that a user names by its file or by its folder.</summary>
    public static string RunAt(string path)
    {
        if (!Directory.Exists(path))
            return path;
        string[] files = [Path.Combine(path, ResultFile), Path.Combine(path, CheckFile)];
        if (files.FirstOrDefault(File.Exists) is { } file)
            return file;

        string cause = $"this folder has no {ResultFile} and no {CheckFile}";
        throw new Origin(path).Error(Directory.Exists(Path.Combine(path, ResultFiles.TablesFolder))
            ? $"{cause}. A check of an earlier release kept only its report and tables: run it again with --out"
            : cause);
    }

    /// <summary>Makes the folder and holds the claim against it, so that a search is not run for nothing.</summary>
    /// <exception cref="InputException">The folder cannot be written to, or something is in the way.</exception>
    public static OutputFolder Prepare(string? path, Claim claim)
    {
        path ??= Default;
        try
        {
            using var turn = FolderLock.Take(path);
            _ = new Replacement(path, claim, claim.StoredResult);
            return new OutputFolder(path, claim);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new Origin(path).Error($"results cannot be written to this folder (--out): {error.Message}");
        }
    }

    public string PathOf(string name) => Path.Combine(path, name);

    /// <summary>Where a file can be read while those after it are written.</summary>
    public string DraftOf(string name) => Path.Combine(Drafts, name);

    /// <summary>Writes the files, the main one first, and gives the names of those that are now there.</summary>
    /// <exception cref="DivertedException">Something has come in the way since the folder was prepared.</exception>
    public string[] Write(IReadOnlyList<OutputFile> files)
    {
        using var turn = FolderLock.Take(path);
        try
        {
            DeleteWork();
            var drafted = DraftAll([.. files.Select(file => file.IsSlow ? file.Begun() : file)]);
            var replacement = MakeWay(drafted);
            string[] arrived = [.. drafted.Skip(1).Where(file => Attempt(file, () => Arrive(file))).Select(NameOf)];
            File.Move(Path.Combine(Work, FolderRecord.FileName), PathOf(FolderRecord.FileName), overwrite: true);
            Tidy(replacement);
            return [drafted[0].Name, .. arrived];
        }
        finally
        {
            DeleteWork();
        }
    }

    /// <summary>The same for the files of a network's outages, which may take long enough to need progress.</summary>
    public Task<string[]> WriteShowingProgressAsync(IReadOnlyList<OutputFile> files) =>
        ProgressDisplay.FollowAsync(Task.Run(() => Write(files)), activity, betweenLines: true);

    private static string NameOf(OutputFile file) => file.Name;

    private static void Draft(string folder, OutputFile file)
    {
        using var stream = File.Create(WithFolder(Path.Combine(folder, file.Name)));
        file.Write(stream);
        stream.Flush(flushToDisk: true);
    }

    /// <summary>Makes the folder that a file goes to, and gives the file's path.</summary>
    private static string WithFolder(string file)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(file)!);
        return file;
    }

    /// <summary>Gives those that could be written.</summary>
    private OutputFile[] DraftAll(OutputFile[] files)
    {
        List<OutputFile> drafted = [];
        using var stage = activity.Begin("writing the files", () => (double)drafted.Count / files.Length);
        foreach (var file in files)
        {
            if (Attempt(file, () => Draft(Drafts, file)))
                drafted.Add(file);
        }
        return [.. drafted];
    }

    private bool Attempt(OutputFile file, Action step)
    {
        try
        {
            step();
            return true;
        }
        catch (Exception error) when (file.IsOptional)
        {
            // On a full disk, the files after it need the room.
            if (File.Exists(DraftOf(file.Name)))
                File.Delete(DraftOf(file.Name));
            Summary.Warn([$"{file.Name} could not be written: {error.Message}"]);
            return false;
        }
    }

    /// <summary>
    /// Puts the main file in the place of the earlier run. If that fails, the earlier run is as it was, and the drafts
    /// become a folder of their own.
    /// </summary>
    private Replacement MakeWay(OutputFile[] drafted)
    {
        string? run = claim.StoredResult ?? (claim.OnlyAdds ? null : ContentOf(drafted[0]));
        WrittenFile[] written = [.. drafted.Select(file => new WrittenFile(file.Name, ContentOf(file), run))];
        Draft(Drafts, FolderRecord.Of(written));
        try
        {
            var replacement = new Replacement(path, claim with { Names = drafted.Select(NameOf) }, run);
            Record([.. replacement.Staying, .. written], replacement.Leaving);
            Exchange(replacement, drafted[0].Name);
            return replacement;
        }
        catch (Exception error) when (error is InputException or IOException or UnauthorizedAccessException)
        {
            string diverted = Unused(DivertedFolder);
            Directory.Move(Drafts, diverted);
            throw new DivertedException(diverted, error);
        }
    }

    private string ContentOf(OutputFile file) =>
        FileIdentity.Sha256OfFile(DraftOf(file.Name)) ?? throw new IOException($"{file.Name} cannot be read back");

    /// <summary>
    /// Drafts the folder's last record. Until that takes its place, one of both runs stands there, so that no crash
    /// leaves a file that is taken for the user's.
    /// </summary>
    private void Record(WrittenFile[] atEnd, WrittenFile[] leaving)
    {
        Draft(Work, FolderRecord.Of([.. atEnd, .. leaving]));
        File.Move(Path.Combine(Work, FolderRecord.FileName), PathOf(FolderRecord.FileName), overwrite: true);
        Draft(Work, FolderRecord.Of(atEnd));
    }

    /// <summary>The main file replaces its namesake in one step, so that a reader finds one or the other.</summary>
    private void Exchange(Replacement replacement, string main)
    {
        string kept = Unused(KeptFolder);
        var namesake = replacement.Leaving.FirstOrDefault(file => file.Name == main && !replacement.IsKept(file));
        List<(string From, string To)> moved = [];
        try
        {
            foreach (var file in replacement.Leaving.Where(file => file != namesake))
            {
                string to = Path.Combine(replacement.IsKept(file) ? kept : Path.Combine(Work, "old"), file.Name);
                File.Move(PathOf(file.Name), WithFolder(to));
                moved.Add((PathOf(file.Name), to));
            }
            File.Move(DraftOf(main), PathOf(main), overwrite: namesake is not null);
        }
        catch
        {
            foreach (var (from, to) in moved)
                File.Move(to, from);
            throw;
        }

        if (Directory.Exists(kept))
            Summary.Warn([$"the earlier files that may hold your edits, or cannot be made again, are now in {kept}"]);
    }

    private void Arrive(OutputFile file) => File.Move(DraftOf(file.Name), WithFolder(PathOf(file.Name)));

    /// <summary>Removes the folders that the earlier run leaves empty, and names what stays of it.</summary>
    private void Tidy(Replacement replacement)
    {
        var subfolders = replacement.Leaving.Select(file => Path.GetDirectoryName(file.Name)!).Distinct();
        foreach (string folder in subfolders.Select(PathOf))
        {
            if (!FileIdentity.IsLink(folder) && !Directory.EnumerateFileSystemEntries(folder).Any())
                Directory.Delete(folder);
        }
        Summary.Warn(replacement.Edited.Select(
            name => $"{PathOf(name)} is of an earlier run, and stays because it has been changed since"));
    }

    private string Unused(string name)
    {
        string folder = PathOf(name);
        for (int number = 2; Path.Exists(folder); number++)
            folder = PathOf($"{name}-{number}");
        return folder;
    }

    private void DeleteWork()
    {
        if (Directory.Exists(Work))
            Directory.Delete(Work, recursive: true);
    }
}
