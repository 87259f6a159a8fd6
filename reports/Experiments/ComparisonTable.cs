using OpfCluster.Reports.Tables;

namespace OpfCluster.Reports.Experiments;

/// <summary>
/// A table for a spreadsheet or a paper, named as its files are. In every format its cells stay text.
/// </summary>
internal sealed record ComparisonTable(string Name, string[] Header, string[][] Rows)
{
    private const string MarkdownSigns = "\\`*_[]<>|&~$";

    public string ToCsv() => Csv.Of([Header, .. Rows]);

    public string ToMarkdown()
    {
        string rule = "|" + string.Concat(Header.Select(_ => " --- |"));
        return Lines([MarkdownRow(Header), rule, .. Rows.Select(MarkdownRow)]);
    }

    /// <summary>A <c>tabular</c> that needs no package.</summary>
    public string ToLatex()
    {
        string alignment = "l" + new string('r', Header.Length - 1);
        return Lines(
        [
            @"\begin{tabular}{" + alignment + "}",
            @"\hline",
            LatexRow(Header),
            @"\hline",
            .. Rows.Select(LatexRow),
            @"\hline",
            @"\end{tabular}",
        ]);
    }

    private static string Lines(string[] lines) => string.Join('\n', lines) + "\n";

    private static string MarkdownRow(string[] row)
    {
        var cells = row.Select(cell => string.Concat(cell.Select(EscapeMarkdown)));
        return $"| {string.Join(" | ", cells)} |";
    }

    private static string LatexRow(string[] row)
    {
        var cells = row.Select(cell => string.Concat(cell.Select(EscapeLatex)));
        return string.Join(" & ", cells) + @" \\";
    }

    private static string EscapeMarkdown(char letter)
    {
        if (char.IsControl(letter))
            return " ";
        return MarkdownSigns.Contains(letter) ? $@"\{letter}" : $"{letter}";
    }

    private static string EscapeLatex(char letter) => letter switch
    {
        '&' or '%' or '$' or '#' or '_' or '{' or '}' => $@"\{letter}",
        '\\' => @"\textbackslash{}",
        '~' => @"\textasciitilde{}",
        '^' => @"\textasciicircum{}",
        '<' => @"\textless{}",
        '>' => @"\textgreater{}",
        '|' => @"\textbar{}",
        // At the start of a row, these would be read as part of the line break before it.
        '[' or '*' => "{" + letter + "}",
        _ => char.IsControl(letter) ? " " : $"{letter}",
    };
}
