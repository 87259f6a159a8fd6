using System.Text.Json;
using Fastenshtein;

namespace OpfCluster.Opf.Input;

/// <summary>The words of files and flags: how they are spelled, and what a misspelled one may have meant.</summary>
internal static class Names
{
    /// <summary>An error quotes no more than this many characters of what the user wrote.</summary>
    public const int LongestQuote = 60;

    /// <summary>An enum member as files spell it: <c>VoltageDeviation</c> is <c>voltage-deviation</c>.</summary>
    public static string Of<T>(T value) where T : struct, Enum =>
        JsonNamingPolicy.KebabCaseLower.ConvertName(value.ToString());

    /// <summary>The known name that a word is, in any letter case. Null if it is none.</summary>
    public static string? Find(string word, IEnumerable<string> known) =>
        known.FirstOrDefault(name => name.Equals(word.Trim(), StringComparison.OrdinalIgnoreCase));

    /// <summary>The message for a word that is not among the known names.</summary>
    public static string Unknown(string kind, string word, IReadOnlyCollection<string> known)
    {
        string quoted = word.Length > LongestQuote ? word[..LongestQuote] + "..." : word;
        string hint = Suggestion(quoted, known) is { } meant ? $": did you mean '{meant}'?" : ".";
        string choices = known.Count == 0 ? "There are none." : $"Known: {string.Join(", ", known)}";
        return $"unknown {kind} '{quoted}'{hint} {choices}";
    }

    /// <summary>The nearest name, if the word is within two edits of it, or within half of its letters.</summary>
    private static string? Suggestion(string word, IEnumerable<string> known)
    {
        string? nearest = known.MinBy(name => Distance(word, name));
        if (nearest is null)
            return null;

        int mostEdits = Math.Max(2, nearest.Length / 2);
        return Distance(word, nearest) <= mostEdits ? nearest : null;
    }

    private static int Distance(string a, string b) => Levenshtein.Distance(a.ToLowerInvariant(), b.ToLowerInvariant());
}
