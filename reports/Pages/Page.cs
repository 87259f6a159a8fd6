using System.Net;
using System.Text;
using System.Text.Json.Nodes;

namespace OpfCluster.Reports.Pages;

/// <summary>One HTML file that works offline. Whatever text it is given stays text.</summary>
internal sealed class Page(string title)
{
    /// <summary>A folded table ends here, unless it is asked for whole.</summary>
    private const int MostRows = 200;

    /// <summary>A longer one starts folded, unless it is asked for open.</summary>
    private const int MostOpenRows = 12;

    private const string Policy =
        "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:";

    private readonly StringBuilder body = new();

    public static string PlotlyScript => field ??= Resources.Text(typeof(Page), "plotly.min.js");
    public static string Style => field ??= Resources.Text(typeof(Page), "Page.css");

    public Page Heading(string text) => Add($"<h2>{Escape(text)}</h2>");

    public Page Paragraph(string text) => Add($"<p>{Escape(text)}</p>");

    public Page Verdict(string text, bool good)
    {
        string mood = good ? "good" : "bad";
        return Add($"<p class=\"verdict {mood}\">{Escape(text)}</p>");
    }

    public Page Listing(string text) => Add($"<pre>{Escape(text)}</pre>");

    /// <summary>Content that shows when its summary is clicked, and in print.</summary>
    public Page Folded(string summary, bool open, Action<Page> content)
    {
        string start = open ? "<details open>" : "<details>";
        Add($"{start}<summary>{Escape(summary)}</summary>");
        content(this);
        return Add("</details>");
    }

    /// <summary>A table that folds under its title. One without rows is left out.</summary>
    public Page FoldedTable(
        string title, string[] header, IEnumerable<string[]> rows, int most = MostRows, bool open = false)
    {
        string[][] all = [.. rows];
        if (all.Length == 0)
            return this;

        string count = all.Length > most ? $"the first {most} of {all.Length:N0}" : $"{all.Length:N0}";
        bool startsOpen = open || all.Length <= MostOpenRows;
        return Folded($"{title} ({count})", startsOpen, inner => inner.Table(header, all.Take(most)));
    }

    /// <summary>A column whose cells all start as numbers do is set to the right.</summary>
    public Page Table(string[] header, IEnumerable<string[]> rows)
    {
        string[][] all = [.. rows];
        bool[] holdsWords = [.. header.Select((_, column) => all.Any(row => StartsWithLetter(row, column)))];

        Add($"<div class=\"table\" tabindex=\"0\"><table><thead>{Row("th", header, holdsWords)}</thead><tbody>");
        foreach (string[] row in all)
            Add(Row("td", row, holdsWords));
        return Add("</tbody></table></div>");
    }

    /// <summary>A table of any length to search, filter and sort. One without rows is left out.</summary>
    /// <param name="id">By which the counts of other tables lead to it.</param>
    /// <param name="title">What its rows are.</param>
    /// <param name="items">Its rows, in the order in which they are shown at first.</param>
    /// <param name="columns">One that is empty throughout is left out.</param>
    public Page SearchTable<T>(string id, string title, IReadOnlyList<T> items, params Column<T>[] columns)
    {
        if (items.Count == 0)
            return this;
        return Add($"<section class=\"search\" id=\"{id}\"><h3>{Escape(title)} ({items.Count:N0})</h3>"
            + $"<script type=\"application/json\">{TableJson.Of(items, columns)}</script></section>");
    }

    /// <summary>
    /// Plotly's markup works only in <c>hovertemplate</c> and <c>texttemplate</c>, so keep users' names out of those.
    /// Elsewhere <c>\n</c> breaks a line.
    /// </summary>
    public Page Chart(string title, JsonObject[] plotlyTraces, JsonObject plotlyLayout)
    {
        string json = ChartJson.Of(plotlyLayout, plotlyTraces);
        return Add($"<figure><figcaption>{Escape(title)}</figcaption><div class=\"chart\"></div>"
            + $"<script type=\"application/json\">{json}</script></figure>");
    }

    public string ToHtml()
    {
        string beforePlotly = $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="{Policy}">
            <link rel="icon" href="data:,">
            <title>{Escape(title)}</title>
            <style>{Style}</style>
            </head>
            <body>
            <main>
            <h1>{Escape(title)}</h1>
            {body}</main>
            <script>{Resources.Text(typeof(Page), "SearchTable.js")}</script>
            <script>
            """;
        string pageScript = Resources.Text(typeof(Page), "Page.js");
        string afterPlotly = $"</script>\n<script>{pageScript}</script>\n</body>\n</html>\n";
        return beforePlotly + PlotlyScript + afterPlotly;
    }

    private Page Add(string html)
    {
        body.Append(html).Append('\n');
        return this;
    }

    private static bool StartsWithLetter(string[] row, int column) =>
        column < row.Length && row[column].Length > 0 && char.IsLetter(row[column][0]);

    private static string Row(string tag, string[] cells, bool[] holdsWords)
    {
        return $"<tr>{string.Concat(cells.Select(Cell))}</tr>";

        string Cell(string text, int column)
        {
            string style = holdsWords.ElementAtOrDefault(column) ? " class=\"words\"" : "";
            return $"<{tag}{style}>{Escape(text)}</{tag}>";
        }
    }

    private static string Escape(string text) => WebUtility.HtmlEncode(text);
}
