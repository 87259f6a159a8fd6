using System.Text;

namespace OpfCluster.Client.Output;

/// <summary>The folder that a result goes to.</summary>
internal sealed class OutputFolder
{
    public const string Default = "opfcluster-results";
    public const string ResultFile = "result.json";

    private readonly string path;

    private OutputFolder(string path) => this.path = path;

    /// <summary>Makes the folder and tries it, so that a search is not run for nothing.</summary>
    public static OutputFolder Prepare(string? path)
    {
        path ??= Default;
        try
        {
            Directory.CreateDirectory(path);
            File.Create(Path.Combine(path, $".{Guid.NewGuid():N}.tmp"), 1, FileOptions.DeleteOnClose).Dispose();
            return Directory.Exists(Path.Combine(path, ResultFile)) ? throw new IOException($"{ResultFile} is a folder") : new OutputFolder(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new Origin(path).Error($"results cannot be written to this folder (--out): {error.Message}");
        }
    }

    public void Write(string name, string text) => AtomicFile.Write(Path.Combine(path, name), Encoding.UTF8.GetBytes(text));

    /// <summary>Writes the result and prints it. If the disk fails now, the result still goes to standard output.</summary>
    public void Deliver(SolveResult result, bool json)
    {
        string text = result.ToJson(), file = Path.Combine(path, ResultFile);
        try
        {
            Directory.CreateDirectory(path);
            Write(ResultFile, text + "\n");
            if (result.Front is [_, ..] front)
                Write("front.csv", FrontTable.Of(front));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            Console.WriteLine(text);
            throw new IOException($"{file} could not be written, so the result was printed instead: {error.Message}", error);
        }
        Console.WriteLine(json ? text : $"{Summary.Of(result)}\nWrote {file}");
    }
}
