using System.Text.RegularExpressions;

namespace OpfCluster.Tests.Docs;

/// <summary>
/// Follows each page as a reader would. Blocks that need the SDK are run by <c>scripts/test-packages</c>, and those
/// that need a container engine are stood in for by <see cref="Cluster.DeploymentTests"/>.
/// </summary>
public class ManualTests
{
    private const string LocalLink = @"\]\((?!http)(?<path>[^)#]*)#?(?<anchor>[^)]*)\)";

    /// <summary>Each is moved to a free port, whether a page names it or leaves it as a default.</summary>
    private static readonly string[] Ports = ["6379", "11111", "11112", "30000", "30001", "9464", "9465"];

    public static TheoryData<string> Pages => [.. Manual.Pages];

    public static TheoryData<string> PagesWithExamples => [.. Manual.Pages.Where(HasExamples)];

    [Theory, FullSuite, MemberData(nameof(PagesWithExamples))]
    public async Task A_pages_studies_load_and_its_commands_print_what_it_says(string page)
    {
        Manual.Block[] blocks = [.. Manual.Blocks(page)];
        if (blocks.Any(NeedsPublicCases))
            Shared.Require();

        using var scratch = new Scratch();
        Directory.CreateSymbolicLink(scratch["examples"], Shared.InRepository("examples"));
        foreach (var block in blocks.Where(block => block.File is not null))
            scratch.Write(block.File, block.Code);

        foreach (var block in blocks.Where(IsStudy))
        {
            bool isFragment = block.File is null;
            string yaml = isFragment ? $"case: demo:30\n{block.Code}" : block.Code;
            Assert.NotEmpty(Study.Parse(yaml, scratch["s.yaml"]).Network.Buses);
        }

        string script = string.Concat(blocks.Where(IsRunHere).Select(block => block.Code));
        var run = await RunOnFreePortsAsync(script, scratch.Folder);

        Assert.True(run.Code == 0, run.Output + run.Error);
        var printed = blocks.Where(block => block.Language == "text");
        Assert.All(printed, block => Assert.Contains(block.Code, run.Output));
    }

    [Theory, MemberData(nameof(Pages))]
    public void A_pages_links_lead_somewhere(string page)
    {
        string pageFile = Shared.InRepository(page);
        Assert.All(Regex.Matches(Manual.Text(page), LocalLink), link =>
        {
            string path = link.Groups["path"].Value;
            string target = path == "" ? pageFile : Path.Combine(Path.GetDirectoryName(pageFile), path);
            Assert.True(Path.Exists(target), link.Value);

            string anchor = link.Groups["anchor"].Value;
            if (anchor != "")
                Assert.Contains(anchor, AnchorsOf(target));
        });
    }

    private static bool HasExamples(string page) =>
        Manual.Blocks(page).Any(block => IsStudy(block) || IsRunHere(block));

    private static bool IsStudy(Manual.Block block) => block.Language == "yaml";

    private static bool IsRunHere(Manual.Block block) =>
        block.Language == "sh"
        && !Regex.IsMatch(block.Code, "^(dotnet|docker|kubectl|scripts/test) ", RegexOptions.Multiline);

    private static bool NeedsPublicCases(Manual.Block block) =>
        Regex.IsMatch(block.Code, "matpower:|pglib:|examples/(?!demo)");

    private static async Task<Finished> RunOnFreePortsAsync(string script, string folder)
    {
        var freePorts = Ports.ToDictionary(port => port, _ => $"{Command.FreePort()}");
        string anyPort = $@"(?<=:|port )({string.Join('|', Ports)})\b";
        string movedScript = Regex.Replace(script, anyPort, port => freePorts[port.Value]);

        string programFolder = Path.GetDirectoryName(Command.OpfCluster);
        var environment = new Dictionary<string, string>
        {
            ["PATH"] = programFolder + Path.PathSeparator + Environment.GetEnvironmentVariable("PATH"),
            ["OPFCLUSTER_SILO_PORT"] = freePorts["11111"],
            ["OPFCLUSTER_GATEWAY_PORT"] = freePorts["30000"],
            ["OPFCLUSTER_HTTP_PORT"] = freePorts["9464"],
            ["no_proxy"] = "*",
        };

        const string EndJobsOnExit = "trap 'for job in $(jobs -p); do kill -9 $job; done' EXIT";
        using var shell = new Command("bash", ["-ec", $"{EndJobsOnExit}\n{movedScript}"], environment, folder);
        return await shell.FinishAsync();
    }

    /// <summary>A heading's anchor is its text in lower case, without punctuation, with hyphens for blanks.</summary>
    private static IEnumerable<string> AnchorsOf(string file)
    {
        var headings = File.ReadLines(file).Where(line => line.StartsWith('#'));
        foreach (string heading in headings)
        {
            string words = Regex.Replace(heading.ToLowerInvariant(), @"^#+ |[^\w -]", "");
            yield return words.Replace(' ', '-');
        }
    }
}
