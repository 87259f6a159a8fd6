using System.Text;
using System.Text.Unicode;

namespace OpfCluster.Grid.Files;

/// <summary>The one place where a user's file becomes bytes and text.</summary>
internal static class InputFile
{
    private const int Chunk = 1 << 20;

    /// <summary>The mark of UTF-32 starts with that of UTF-16, so it comes first.</summary>
    private static readonly Encoding[] Marked = [Encoding.UTF8, Encoding.UTF32,
        new UTF32Encoding(bigEndian: true, byteOrderMark: true), Encoding.Unicode, Encoding.BigEndianUnicode];

    public static byte[] ReadBytes(string path, int largest)
    {
        var origin = new Origin(path);
        try
        {
            if (Directory.Exists(path))
                throw origin.Error("this is a folder, not a file");
            using var file = File.OpenRead(path);
            long length = file.CanSeek ? file.Length : 0;
            return (length > largest ? null : length > 0 ? Whole(file, (int)length) : InChunks(file, largest))
                ?? throw origin.Error($"the file is larger than the limit of {largest >> 20} MB");
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            throw origin.Error(File.Exists($"{path}.m") ? $"no such file: did you mean {path}.m?"
                : path.StartsWith("case", StringComparison.Ordinal) && !Path.HasExtension(path)
                ? $"no such file. MATPOWER's own case is matpower:{path}" : "no such file");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw origin.Error($"cannot be read: {error.Message}");
        }
    }

    public static string ReadText(string path, int largest) => Decode(ReadBytes(path, largest), path);

    /// <summary>Text with LF line ends, from UTF-8, UTF-16, UTF-32 or, failing those, Windows-1252.</summary>
    public static string Decode(byte[] bytes, string path)
    {
        var encoding = Marked.FirstOrDefault(marked => bytes.AsSpan().StartsWith(marked.Preamble));
        int start = encoding?.Preamble.Length ?? 0;
        encoding ??= bytes switch
        {
            [not 0, 0, not 0, 0, ..] => Encoding.Unicode,
            [0, not 0, 0, not 0, ..] => Encoding.BigEndianUnicode,
            _ when Utf8.IsValid(bytes) => Encoding.UTF8,
            _ => CodePagesEncodingProvider.Instance.GetEncoding(1252) ?? Encoding.Latin1,
        };
        string text = encoding.GetString(bytes.AsSpan(start));
        if (text.Contains('\0'))
            throw new Origin(path).Error("this is not a text file");
        // Ctrl-Z is the end-of-file mark of DOS editors; no-break spaces come from pasting out of web pages.
        return text.TrimEnd('\x1a').Replace("\r\n", "\n").Replace('\r', '\n').Replace('\u00a0', ' ');
    }

    private static byte[] Whole(Stream file, int length)
    {
        var content = new byte[length];
        file.ReadExactly(content);
        return content;
    }

    /// <summary>A pipe or a device has no length to ask for, so the limit is held while reading. Null if it is passed.</summary>
    private static byte[]? InChunks(Stream file, int largest)
    {
        List<byte[]> chunks = [];
        int length = 0;
        while (length == chunks.Count * Chunk)
        {
            chunks.Add(new byte[Chunk]);
            if ((length += file.ReadAtLeast(chunks[^1], Chunk, throwOnEndOfStream: false)) > largest)
                return null;
        }
        var content = new byte[length];
        for (int start = 0; start < length; start += Chunk)
            chunks[start / Chunk].AsSpan(0, Math.Min(Chunk, length - start)).CopyTo(content.AsSpan(start));
        return content;
    }
}
