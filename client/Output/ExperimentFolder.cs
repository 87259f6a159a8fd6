using OpfCluster.Opf.Experiments;

namespace OpfCluster.Client.Output;

/// <summary>The folder that a comparison or a tuning goes to.</summary>
internal sealed class ExperimentFolder
{
    /// <summary>A store from which any later experiment may resume, and which so is never replaced.</summary>
    public const string RunsFolder = "runs";

    /// <summary>In rows. A longer table is only in the files.</summary>
    private const int LongestPrintedTable = 40;

    private readonly OutputFolder folder;

    /// <param name="path">The folder, or null for the default.</param>
    /// <param name="files">All that the experiment may write. Only their names count.</param>
    /// <param name="inputs">What the command has read.</param>
    public ExperimentFolder(string? path, OutputFile[] files, InputLog inputs)
    {
        folder = OutputFolder.Prepare(path, new Claim(files.Select(file => file.Name), inputs));
        string runs = folder.PathOf(RunsFolder);
        if (File.Exists(runs))
            throw new Origin(runs).Error("not a folder: move it, or name another place with --out");
        Runs = new RunStore(runs);
    }

    public RunStore Runs { get; }

    /// <summary>Writes the files, and prints the JSON, or else the verdict and the first table.</summary>
    public void Deliver(ExperimentOutput output, bool json)
    {
        folder.Write(output.Files);
        if (json)
        {
            Console.WriteLine(output.ToJson());
            return;
        }

        Console.WriteLine(output.Report.Verdict);
        var mainTable = output.Report.Tables[0];
        if (mainTable.Rows.Length <= LongestPrintedTable)
            Table.Print(mainTable.Header, mainTable.Rows);
        Console.WriteLine($"Wrote {folder.PathOf(output.DataFile)} and {folder.PathOf(OutputFolder.ReportFile)}");
    }
}
