using System.CommandLine;
using OpfCluster.Client.Output;

namespace OpfCluster.Client.Commands;

internal static class InitCommand
{
    private const string DefaultFile = "study.yaml";

    /// <summary>The SHA-256 of the schema of the first release, which kept no record of what it wrote.</summary>
    private const string FirstSchema = "ac00cecaf3bc7de21679745764729c912ee1c970c84c26ee3b2cae8a010d41c9";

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

        string name = Path.GetFileName(path);
        if (name is "" or StudyTemplate.SchemaFile)
            throw new Origin(path).Error("--out must name a file, and not the schema");

        var inputs = InputLog.Start();
        var network = CaseReader.Read(caseName);
        NetworkRules.Check(network.WithConverters());

        string schema = Resources.Text(typeof(InitCommand), StudyTemplate.SchemaFile);
        string caseInStudy = CaseReader.IsNamed(caseName) ? caseName : Path.GetRelativePath(folder, caseName);
        OutputFile[] files =
        [
            OutputFile.OfText(name, () => StudyTemplate.Of(network, caseInStudy)),
            OutputFile.OfText(StudyTemplate.SchemaFile, () => schema),
        ];
        var claim = new Claim(files.Select(file => file.Name), inputs)
        {
            OnlyAdds = true,
            OwnTexts = [FileIdentity.Sha256OfText(schema), FirstSchema],
        };
        OutputFolder.Prepare(folder, claim).Write(files);
        Console.WriteLine($"Wrote {path}. Next: opfcluster solve {path}");
    }
}
