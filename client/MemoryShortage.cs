using System.Runtime.ExceptionServices;
using System.Text;
using OpfCluster.Abstractions;

namespace OpfCluster.Client;

/// <summary>What the command says when this process runs out of memory.</summary>
internal static class MemoryShortage
{
    /// <summary>A terminal's live line hides the cursor.</summary>
    private const string ShowCursor = "\e[?25h\n";

    private static readonly Lock Ending = new();

    public static string Message
    {
        get
        {
            long megabytes = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / JobLimits.Megabyte;
            return $"this needs more than the {megabytes:N0} MB of memory that there are";
        }
    }

    /// <summary>
    /// Waits for a job in this process, and ends the process as soon as memory runs out. That may strike a timer or
    /// a message as well as the job, which would then crash or never answer.
    /// </summary>
    public static async Task<T> EndsProcessDuringAsync<T>(Func<Task<T>> wait)
    {
        // There may be no memory for any of this later.
        string lead = Console.IsErrorRedirected ? "" : ShowCursor;
        byte[] words = Encoding.UTF8.GetBytes(
            $"{lead}error: {Message}: give the job more, or fewer members, islands, scenarios or threads\n");
        using var standardError = Console.OpenStandardError();

        AppDomain.CurrentDomain.FirstChanceException += OnThrow;
        try
        {
            return await wait();
        }
        finally
        {
            AppDomain.CurrentDomain.FirstChanceException -= OnThrow;
        }

        void OnThrow(object? sender, FirstChanceExceptionEventArgs thrown)
        {
            if (thrown.Exception is not OutOfMemoryException)
                return;
            lock (Ending)
            {
                standardError.Write(words);
                Environment.Exit(ExitCode.Failure);
            }
        }
    }
}
