using System.Net;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using OpfCluster.Grid.Files;

namespace OpfCluster.Reports.Pages;

/// <summary>One HTML file that works offline. Whatever text it is given stays text.</summary>
internal sealed class Page(string title)
{
    private const string Policy = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:";

    private readonly StringBuilder body = new();

    public static string PlotlyScript => field ??= Resources.Text(typeof(Page), "plotly.min.js");
    public static string Style => field ??= Resources.Text(typeof(Page), "Page.css");

    public Page Heading(string text) => Add($"<h2>{Escape(text)}</h2>");

    public Page Paragraph(string text) => Add($"<p>{Escape(text)}</p>");

    public Page Verdict(string text, bool good) => Add($"<p class=\"verdict {(good ? "good" : "bad")}\">{Escape(text)}</p>");

    public Page Listing(string text) => Add($"<pre>{Escape(text)}</pre>");

    /// <summary>Content that shows when its summary is clicked, and in print.</summary>
    public Page Folded(string summary, bool open, Action<Page> content)
    {
        content(Add($"<details{(open ? " open" : "")}><summary>{Escape(summary)}</summary>"));
        return Add("</details>");
    }

    /// <summary>A column whose cells all start as numbers do is set to the right.</summary>
    public Page Table(string[] header, IEnumerable<string[]> rows)
    {
        string[][] all = [.. rows];
        bool[] words = [.. header.Select((_, column) => all.Any(row => column < row.Length && row[column] is [var first, ..] && char.IsLetter(first)))];
        Add($"<div class=\"table\" tabindex=\"0\"><table><thead>{Row("th", header)}</thead><tbody>");
        foreach (string[] row in all)
            Add(Row("td", row));
        return Add("</tbody></table></div>");

        string Row(string tag, string[] cells) =>
            $"<tr>{string.Concat(cells.Select((cell, column) => $"<{tag}{(words.ElementAtOrDefault(column) ? " class=\"words\"" : "")}>{Escape(cell)}</{tag}>"))}</tr>";
    }

    /// <summary>
    /// Plotly's markup works only in <c>hovertemplate</c> and <c>texttemplate</c>, so keep users' names out of those. Elsewhere <c>\n</c>
    /// breaks a line.
    /// </summary>
    public Page Chart(string title, JsonObject[] plotlyTraces, JsonObject plotlyLayout)
    {
        using var json = new MemoryStream();
        // The writer's default encoder escapes '<', so that no string can end the script element.
        using (var writer = new Utf8JsonWriter(json))
        {
            writer.WriteStartArray();
            foreach (var part in plotlyTraces.Prepend(plotlyLayout))
                Write(writer, part);
            writer.WriteEndArray();
        }
        return Add($"<figure><figcaption>{Escape(title)}</figcaption><div class=\"chart\"></div><script type=\"application/json\">{Encoding.UTF8.GetString(json.ToArray())}</script></figure>");
    }

    public string ToHtml() => string.Concat($"""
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
        <script>
        """, PlotlyScript, $"</script>\n<script>{Resources.Text(typeof(Page), "Page.js")}</script>\n</body>\n</html>\n");

    private Page Add(string html)
    {
        body.Append(html).Append('\n');
        return this;
    }

    private static string Escape(string text) => WebUtility.HtmlEncode(text);

    private static void Write(Utf8JsonWriter writer, JsonNode? node)
    {
        switch (node)
        {
            case JsonObject members:
                writer.WriteStartObject();
                foreach (var (name, member) in members)
                {
                    writer.WritePropertyName(name);
                    if (member is not null && name is ("hovertemplate" or "texttemplate"))
                        member.WriteTo(writer);
                    else
                        Write(writer, member);
                }
                writer.WriteEndObject();
                break;
            case JsonArray items:
                writer.WriteStartArray();
                foreach (var item in items)
                    Write(writer, item);
                writer.WriteEndArray();
                break;
            case JsonValue value when value.TryGetValue(out string? text):
                writer.WriteStringValue(text.Replace("&", "&amp;").Replace("<", "&lt;").Replace(">", "&gt;").Replace("\n", "<br>"));
                break;
            case JsonValue value when !value.TryGetValue(out double number) || double.IsFinite(number):
                value.WriteTo(writer);
                break;
            default:
                writer.WriteNullValue();
                break;
        }
    }
}
