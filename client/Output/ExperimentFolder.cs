using System.Text.Json;
using OpfCluster.Opf.Experiments;
using OpfCluster.Reports.Experiments;

namespace OpfCluster.Client.Output;

/// <summary>The folder that a comparison or a tuning goes to.</summary>
internal sealed class ExperimentFolder(string path)
{
    public const string RunsFolder = "runs";

    /// <summary>In rows. A longer table is only in the files.</summary>
    private const int LongestPrintedTable = 40;

    private static readonly JsonSerializerOptions Json = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
        WriteIndented = true,
    };

    private readonly OutputFolder folder = OutputFolder.Prepare(path);

    public RunStore Runs => new(Path.Combine(path, RunsFolder));

    public ExperimentFolder Inner(string name) => new(Path.Combine(path, name));

    /// <summary>Writes the data, the page and the tables, and gives the data's JSON.</summary>
    public string Write(string name, object data, ExperimentReport report)
    {
        string text = JsonSerializer.Serialize(data, Json);
        folder.Write(name, text + "\n");
        folder.Write(OutputFolder.ReportFile, report.Page.ToHtml());
        foreach (var table in report.Tables)
        {
            folder.Write(table.Name + ".csv", table.ToCsv());
            folder.Write(table.Name + ".md", table.ToMarkdown());
            folder.Write(table.Name + ".tex", table.ToLatex());
        }
        return text;
    }

    /// <summary>Writes them, and prints the JSON, or else the verdict and the first table.</summary>
    public void Deliver(string name, object data, ExperimentReport report, bool json)
    {
        string text = Write(name, data, report);
        if (json)
        {
            Console.WriteLine(text);
            return;
        }

        Console.WriteLine(report.Verdict);
        var mainTable = report.Tables[0];
        if (mainTable.Rows.Length <= LongestPrintedTable)
            Table.Print(mainTable.Header, mainTable.Rows);
        Console.WriteLine($"Wrote {Path.Combine(path, name)} and {Path.Combine(path, OutputFolder.ReportFile)}");
    }
}
