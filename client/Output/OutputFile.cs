using System.Text;

namespace OpfCluster.Client.Output;

/// <summary>A file that a command writes. Its content is not made until then.</summary>
/// <param name="Name">Its path within the folder, with forward slashes.</param>
/// <param name="Write">Makes the content.</param>
internal sealed record OutputFile(string Name, Action<Stream> Write)
{
    /// <summary>Whether the other files are worth having if this one cannot be written.</summary>
    public bool IsOptional { get; init; }

    /// <summary>Whether it takes long enough to be made on another thread, while the rest are written.</summary>
    public bool IsSlow { get; init; }

    public static OutputFile OfText(string name, Func<string> text) =>
        new(name, file => file.Write(Encoding.UTF8.GetBytes(text())));

    /// <summary>The same, with its content under way in memory. It still reaches the disk in its turn.</summary>
    public OutputFile Begun()
    {
        var content = new MemoryStream();
        var making = Task.Run(() => Write(content));
        return this with { Write = WriteMade };

        void WriteMade(Stream file)
        {
            making.GetAwaiter().GetResult();
            content.WriteTo(file);
        }
    }
}
