using OpfCluster.Opf.Studies;

namespace OpfCluster.Abstractions;

/// <summary>What a cluster takes on.</summary>
internal static class JobLimits
{
    /// <summary>Jobs beyond these wait their turn.</summary>
    public const int MostRunning = 8;

    /// <summary>Running and waiting together. Jobs beyond these are refused.</summary>
    public const int MostUnfinished = 256;

    /// <summary>Of the jobs that have ended. The oldest are forgotten first.</summary>
    public const int MostKept = 2000;

    private const int Megabyte = 1 << 20;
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
