using System.Text;
using System.Text.Unicode;

namespace OpfCluster.Grid.Cases;

/// <summary>The one place where a user's file becomes bytes and text.</summary>
internal static class InputFile
{
    public const int LargestCase = 64 << 20;

    public static byte[] ReadBytes(string path, int largest)
    {
        var origin = new Origin(path);
        try
        {
            if (Directory.Exists(path))
                throw origin.Error("this is a folder, not a file");
            // A pipe or a device has no length to ask for, so the limit is held while reading.
            using var file = File.OpenRead(path);
            using var content = new MemoryStream();
            var buffer = new byte[1 << 16];
            for (int count; (count = file.Read(buffer)) > 0; content.Write(buffer, 0, count))
            {
                if (content.Length + count > largest || (file.CanSeek && file.Length > largest))
                    throw origin.Error($"the file is larger than the limit of {largest >> 20} MB");
            }
            return content.ToArray();
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            throw origin.Error("no such file");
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
        Encoding unmarked = bytes switch
        {
            [not 0, 0, not 0, 0, ..] => Encoding.Unicode,
            [0, not 0, 0, not 0, ..] => Encoding.BigEndianUnicode,
            _ when Utf8.IsValid(bytes) => Encoding.UTF8,
            _ => CodePagesEncodingProvider.Instance.GetEncoding(1252) ?? Encoding.Latin1,
        };
        using var reader = new StreamReader(new MemoryStream(bytes), unmarked, detectEncodingFromByteOrderMarks: true);
        string text = reader.ReadToEnd();
        if (text.Contains('\0'))
            throw new Origin(path).Error("this is not a text file");
        // Ctrl-Z is the end-of-file mark of DOS editors; no-break spaces come from pasting out of web pages.
        return text.TrimEnd('\x1a').Replace("\r\n", "\n").Replace('\r', '\n').Replace('\u00a0', ' ');
    }
}
