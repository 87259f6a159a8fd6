using System.Text.RegularExpressions;

namespace OpfCluster.Tests.Support;

/// <summary>The README and the pages under <c>docs/</c>.</summary>
internal static class Manual
{
    public static IEnumerable<string> Pages =>
        Directory.GetFiles(Path.Combine(Shared.Repository, "docs"), "*.md").Select(file => $"docs/{Path.GetFileName(file)}").Append("README.md").Order();

    public static string Text(string page) => File.ReadAllText(Path.Combine(Shared.Repository, page));

    /// <summary>A page's fenced blocks. One whose first line is a comment with a file's name is that file.</summary>
    public static IEnumerable<(string Language, string Code, string File)> Blocks(string page) =>
        Regex.Matches(Text(page), @"^```(\w+)\n((?:[#%] (\S+\.\w+)\n)?.*?)^```", RegexOptions.Multiline | RegexOptions.Singleline)
            .Select(block => (block.Groups[1].Value, block.Groups[2].Value, block.Groups[3].Success ? block.Groups[3].Value : null));
}
