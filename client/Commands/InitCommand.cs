using System.CommandLine;
using OpfCluster.Client.Output;
using OpfCluster.Grid.Files;

namespace OpfCluster.Client.Commands;

internal static class InitCommand
{
    private const string DefaultFile = "study.yaml";

    private static readonly Argument<string> Case = Flags.Case();

    private static readonly Option<string> Out =
        Flags.Text("--out", "FILE", $"The study to write. It must not exist yet [default: {DefaultFile}]");

    public static Command Create()
    {
        var command = new Command("init",
            "Write a commented study of a case to start from, and a schema for editors beside it");
        command.Add(Case);
        command.Add(Out);
        command.SetAction(Run);
        return command.WithExamples("init my-grid.m", "init demo:118 --out trial.yaml");
    }

    private static void Run(ParseResult parsed)
    {
        string caseName = parsed.GetRequiredValue(Case);
        string path = parsed.GetValue(Out) ?? DefaultFile;
        string folder = Path.GetDirectoryName(Path.GetFullPath(path)) ?? "";
        if (Path.Exists(path))
            throw new Origin(path).Error("this exists already, and is left as it is: name another file with --out");

        var network = CaseReader.Read(caseName);
        NetworkRules.Check(network.WithConverters());

        var output = OutputFolder.Prepare(folder);
        output.Write(StudyTemplate.SchemaFile, Resources.Text(typeof(InitCommand), StudyTemplate.SchemaFile));
        string caseInStudy = CaseReader.IsNamed(caseName) ? caseName : Path.GetRelativePath(folder, caseName);
        output.Write(Path.GetFileName(path), StudyTemplate.Of(network, caseInStudy));
        Console.WriteLine($"Wrote {path}. Next: opfcluster solve {path}");
    }
}
