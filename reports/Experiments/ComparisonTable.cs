using System.Globalization;
using OpfCluster.Opf.Experiments;
using OpfCluster.Reports.Pages;

namespace OpfCluster.Reports.Experiments;

/// <summary>What an experiment gives its reader: the outcome in words, a page, and tables, the main one first.</summary>
internal sealed record ExperimentReport(string Verdict, Page Page, ComparisonTable[] Tables);

/// <summary>A table for a spreadsheet or a paper, named as its files are. In every format its cells stay text.</summary>
internal sealed record ComparisonTable(string Name, string[] Header, string[][] Rows)
{
    public static string[] TallyHeader => ["best", "median", "mean", "worst", "std", "feasible runs", "runs", "success (%)", "time (s)"];

    public static string[] Cells(Tally tally) => [Number(tally.Best), Number(tally.Median), Number(tally.Mean), Number(tally.Worst), Number(tally.Std, 4),
        $"{tally.Values.Length}", $"{tally.Runs}", Number(100 * tally.SuccessRate, 4), Number(tally.MeanSeconds, 3)];

    /// <summary>Empty for a figure that is missing.</summary>
    public static string Number(double? value, int digits = 8) => value is not { } known ? ""
        : known.ToString(Math.Abs(known) >= Math.Pow(10, digits - 1) && Math.Abs(known) < 1e15 ? "F0" : $"g{digits}", CultureInfo.InvariantCulture);

    public string ToCsv() => Csv.Of([Header, .. Rows]);

    public string ToMarkdown() => string.Concat(Rows.Prepend(Header).Select((row, k) =>
        $"| {string.Join(" | ", row.Select(Markdown))} |\n{(k == 0 ? $"|{string.Concat(row.Select(_ => " --- |"))}\n" : "")}"));

    /// <summary>A <c>tabular</c> that needs no package.</summary>
    public string ToLatex() => $"\\begin{{tabular}}{{l{new string('r', Header.Length - 1)}}}\n\\hline\n"
        + string.Concat(Rows.Prepend(Header).Select((row, k) => $"{string.Join(" & ", row.Select(Latex))} \\\\\n{(k == 0 ? "\\hline\n" : "")}"))
        + "\\hline\n\\end{tabular}\n";

    private static string Markdown(string text) =>
        string.Concat(text.Select(letter => char.IsControl(letter) ? " " : "\\`*_[]<>|&~$".Contains(letter) ? $"\\{letter}" : $"{letter}"));

    private static string Latex(string text) => string.Concat(text.Select(letter => letter switch
    {
        '&' or '%' or '$' or '#' or '_' or '{' or '}' => $"\\{letter}",
        '\\' => "\\textbackslash{}",
        '~' => "\\textasciitilde{}",
        '^' => "\\textasciicircum{}",
        '<' => "\\textless{}",
        '>' => "\\textgreater{}",
        '|' => "\\textbar{}",
        // At the start of a row, these would be read as part of the line break before it.
        '[' or '*' => $"{{{letter}}}",
        _ => char.IsControl(letter) ? " " : $"{letter}",
    }));
}
