using System.Text.RegularExpressions;

namespace OpfCluster.Tests.Support;

/// <summary>The README, the guide for contributors and the pages under <c>docs/</c>.</summary>
internal static class Manual
{
    private static readonly Regex FencedBlock = new(
        @"^```(?<language>\w+)\n(?<code>(?:[#%] (?<file>\S+\.\w+)\n)?.*?)^```",
        RegexOptions.Multiline | RegexOptions.Singleline);

    public static IEnumerable<string> Pages
    {
        get
        {
            string[] files = Directory.GetFiles(Shared.InRepository("docs"), "*.md");
            var inDocs = files.Select(file => $"docs/{Path.GetFileName(file)}");
            return inDocs.Concat(["README.md", "CONTRIBUTING.md"]).Order();
        }
    }

    public static string Text(string page) => File.ReadAllText(Shared.InRepository(page));

    /// <summary>A page's fenced blocks. One whose first line is a comment with a file's name is that file.</summary>
    public static IEnumerable<Block> Blocks(string page)
    {
        foreach (Match match in FencedBlock.Matches(Text(page)))
        {
            var file = match.Groups["file"];
            yield return new Block(
                match.Groups["language"].Value, match.Groups["code"].Value, file.Success ? file.Value : null);
        }
    }

    public sealed record Block(string Language, string Code, string File);
}
