using System.Text.Json;

namespace OpfCluster.Opf.Input;

/// <summary>The words of files and flags: how they are spelled, and what a misspelled one may have meant.</summary>
internal static class Names
{
    /// <summary>An enum member as files spell it: <c>VoltageDeviation</c> is <c>voltage-deviation</c>.</summary>
    public static string Of<T>(T value) where T : struct, Enum => JsonNamingPolicy.KebabCaseLower.ConvertName(value.ToString());

    public static string? Find(string word, IEnumerable<string> known) =>
        known.FirstOrDefault(name => name.Equals(word.Trim(), StringComparison.OrdinalIgnoreCase));

    public static string Unknown(string kind, string word, IReadOnlyCollection<string> known)
    {
        word = word.Length > 60 ? word[..60] + "..." : word;
        string? nearest = known.MinBy(name => Distance(word, name));
        return $"unknown {kind} '{word}'"
            + (nearest is not null && Distance(word, nearest) <= Math.Max(2, nearest.Length / 2) ? $": did you mean '{nearest}'?" : ".")
            + (known.Count == 0 ? " There are none." : $" Known: {string.Join(", ", known)}");
    }

    /// <summary>Levenshtein's distance, without regard to case.</summary>
    private static int Distance(string a, string b)
    {
        int[] row = [.. Enumerable.Range(0, b.Length + 1)];
        foreach (char letter in a)
        {
            int diagonal = row[0]++;
            for (int j = 1; j <= b.Length; j++)
            {
                int change = char.ToLowerInvariant(letter) == char.ToLowerInvariant(b[j - 1]) ? 0 : 1;
                (diagonal, row[j]) = (row[j], Math.Min(diagonal + change, Math.Min(row[j], row[j - 1]) + 1));
            }
        }
        return row[^1];
    }
}
