namespace OpfCluster.Grid.Files;

/// <summary>The one place where a user's file becomes bytes and text.</summary>
internal static class InputFile
{
    private const int ChunkBytes = 1 << 20;

    public static byte[] ReadBytes(string path, int largest)
    {
        var origin = new Origin(path);
        try
        {
            if (Directory.Exists(path))
                throw origin.Error("this is a folder, not a file");

            using var file = File.OpenRead(path);
            InputLog.Note(path);
            return ReadWithin(file, largest)
                ?? throw origin.Error($"the file is larger than the limit of {largest >> 20} MB");
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            throw origin.Error(DescribeMissing(path));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw origin.Error($"cannot be read: {error.Message}");
        }
    }

    public static string ReadText(string path, int largest) => Decode(ReadBytes(path, largest), path);

    /// <summary>Text with LF line ends, and without the no-break spaces that come from pasting a web page.</summary>
    public static string Decode(byte[] bytes, string path) => TextForm.Decode(bytes, path).Text.Replace('\u00a0', ' ');

    private static string DescribeMissing(string path)
    {
        if (File.Exists($"{path}.m"))
            return $"no such file: did you mean {path}.m?";
        if (path.StartsWith("case", StringComparison.Ordinal) && !Path.HasExtension(path))
            return $"no such file. MATPOWER's own case is matpower:{path}";
        return "no such file";
    }

    /// <summary>Null if the file has more than <paramref name="largest"/> bytes.</summary>
    private static byte[]? ReadWithin(Stream file, int largest)
    {
        long length = file.CanSeek ? file.Length : 0;
        if (length > largest)
            return null;
        if (length <= 0)
            return ReadInChunks(file, largest);

        var content = new byte[length];
        file.ReadExactly(content);
        return content;
    }

    /// <summary>A pipe or a device has no length to ask for, so the limit is held while reading.</summary>
    private static byte[]? ReadInChunks(Stream file, int largest)
    {
        List<byte[]> chunks = [];
        int length = 0;
        while (length == chunks.Count * ChunkBytes)
        {
            var chunk = new byte[ChunkBytes];
            chunks.Add(chunk);
            length += file.ReadAtLeast(chunk, ChunkBytes, throwOnEndOfStream: false);
            if (length > largest)
                return null;
        }

        var content = new byte[length];
        for (int start = 0; start < length; start += ChunkBytes)
        {
            int count = Math.Min(ChunkBytes, length - start);
            chunks[start / ChunkBytes].AsSpan(0, count).CopyTo(content.AsSpan(start));
        }
        return content;
    }
}
