using System.Text.Json;
using OpfCluster.Reports.Experiments;

namespace OpfCluster.Client.Output;

/// <summary>What a comparison or a tuning gives: its data, and a report with tables.</summary>
internal sealed record ExperimentOutput(string DataFile, object Data, ExperimentReport Report)
{
    private static readonly JsonSerializerOptions Json = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
        WriteIndented = true,
    };

    /// <summary>Over several studies, that of each, with the name of its subfolder.</summary>
    public (string Folder, ExperimentOutput Output)[] Inner { get; init; } = [];

    /// <summary>The data come first.</summary>
    public OutputFile[] Files =>
    [
        OutputFile.OfText(DataFile, () => ToJson() + "\n"),
        OutputFile.OfText(OutputFolder.ReportFile, Report.Page.ToHtml),
        .. Report.Tables.SelectMany(FilesOf),
        .. Inner.SelectMany(inner => inner.Output.Files.Select(
            file => file with { Name = $"{inner.Folder}/{file.Name}" })),
    ];

    public static OutputFile[] FilesOf(ComparisonTable table) =>
    [
        OutputFile.OfText(table.Name + ".csv", table.ToCsv),
        OutputFile.OfText(table.Name + ".md", table.ToMarkdown),
        OutputFile.OfText(table.Name + ".tex", table.ToLatex),
    ];

    public string ToJson() => JsonSerializer.Serialize(Data, Json);
}
