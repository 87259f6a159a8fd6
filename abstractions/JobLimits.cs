using OpfCluster.Opf.Studies;

namespace OpfCluster.Abstractions;

/// <summary>What a cluster takes on.</summary>
internal static class JobLimits
{
    /// <summary>Jobs beyond these wait their turn.</summary>
    public const int MostRunning = 8;

    /// <summary>Running and waiting together. Jobs beyond these are refused.</summary>
    public const int MostUnfinished = 256;

    /// <summary>Of the jobs that have ended. Older ones are forgotten, but for results yet to be fetched.</summary>
    public const int MostKept = 2000;

    /// <summary>Of such results. New jobs are then refused, since the list is stored whole at each change.</summary>
    public const int MostUnfetched = 10_000;

    public const int Megabyte = 1 << 20;

    /// <summary>
    /// In bytes. Orleans drops the connection over a longer message, so this is about the longest array that .NET can
    /// make, and admission keeps jobs well below it.
    /// </summary>
    public const int LargestMessage = 2047 * Megabyte;

    /// <summary>The estimated bytes of an island's state, which travels as one message.</summary>
    public const int LargestIsland = 512 * Megabyte;

    private const int LargestStudy = 64 * Megabyte;
    private const int LongestId = 64;

    /// <summary>Null if the job may be submitted.</summary>
    public static string? Fault(string id, Envelope<StudySpec>? study)
    {
        if (id.Length is 0 or > LongestId || !id.All(IsAllowedInId))
            return $"a job's id is 1 to {LongestId} letters, digits, dots, hyphens and underscores";

        int size = study?.Bytes.Length ?? 0;
        if (size > LargestStudy)
        {
            return $"the study and its case take {size / Megabyte} MB, "
                + $"and a cluster's limit is {LargestStudy / Megabyte} MB";
        }
        return null;
    }

    private static bool IsAllowedInId(char letter) => char.IsAsciiLetterOrDigit(letter) || letter is '-' or '_' or '.';
}
