namespace OpfCluster.Client.Output;

/// <summary>Lets one process at a time look into a folder or change it. A process that dies lets go.</summary>
internal static class FolderLock
{
    private const string FileName = FolderRecord.Prefix + "lock";

    /// <summary>Most runs write their files in a few times this.</summary>
    private static readonly TimeSpan RetryInterval = TimeSpan.FromMilliseconds(50);

    /// <summary>What opening a held file fails with: a sharing violation, or EWOULDBLOCK.</summary>
    private static readonly int Held =
        OperatingSystem.IsWindows() ? unchecked((int)0x80070020) : OperatingSystem.IsLinux() ? 11 : 35;

    /// <summary>Makes the folder if need be, and waits for its turn.</summary>
    public static IDisposable Take(string folder)
    {
        Directory.CreateDirectory(folder);
        string path = Path.Combine(folder, FileName);
        for (int attempt = 0; ; attempt++)
        {
            try
            {
                return new FileStream(
                    path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.None, 0, FileOptions.DeleteOnClose);
            }
            catch (IOException error) when (error.HResult == Held)
            {
                if (attempt == 0)
                    Console.Error.WriteLine($"Waiting for another run that writes to {folder}");
                Thread.Sleep(RetryInterval);
            }
        }
    }
}
