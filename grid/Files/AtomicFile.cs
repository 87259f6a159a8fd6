namespace OpfCluster.Grid.Files;

/// <summary>Writes a file so that a reader, or a crash, finds either the old content or all of the new.</summary>
internal static class AtomicFile
{
    public static void Write(string path, byte[] content)
    {
        string draft = $"{path}.{Guid.NewGuid():N}.tmp";
        try
        {
            using (var file = File.Create(draft))
            {
                file.Write(content);
                file.Flush(flushToDisk: true);
            }
            File.Move(draft, path, overwrite: true);
        }
        finally
        {
            File.Delete(draft);
        }
    }
}
