using System.Collections.Concurrent;

namespace OpfCluster.Grid.Files;

/// <summary>The files that a command has read, so that it writes over none of them.</summary>
internal sealed class InputLog
{
    private static readonly AsyncLocal<InputLog?> Current = new();

    private readonly ConcurrentQueue<string> paths = [];

    private InputLog()
    {
    }

    /// <summary>Full paths, whose links are not resolved.</summary>
    public IEnumerable<string> Paths => paths.Distinct();

    /// <summary>Notes what the caller, and any task that it starts, reads from now on.</summary>
    public static InputLog Start() => Current.Value = new InputLog();

    public static void Note(string path) => Current.Value?.paths.Enqueue(Path.GetFullPath(path));

    /// <summary>For reading that only looks at a file, and makes no input of it.</summary>
    public static T Unnoted<T>(Func<T> read)
    {
        var log = Current.Value;
        Current.Value = null;
        try
        {
            return read();
        }
        finally
        {
            Current.Value = log;
        }
    }
}
