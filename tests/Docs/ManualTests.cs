using System.Text.RegularExpressions;

namespace OpfCluster.Tests.Docs;

/// <summary>
/// Follows each page as a reader would. Blocks that need the SDK are run by <c>scripts/test-packages</c>, and those that need a
/// container engine are stood in for by <see cref="Cluster.DeploymentTests"/>.
/// </summary>
[Collection("Cluster")]
public class ManualTests
{
    public static TheoryData<string> Pages => [.. Manual.Pages];

    public static TheoryData<string> PagesWithExamples =>
        [.. Manual.Pages.Where(page => Manual.Blocks(page).Any(block => block.Language == "yaml" || IsRunHere(block.Language, block.Code)))];

    [Theory, MemberData(nameof(PagesWithExamples))]
    public async Task A_pages_studies_load_and_its_commands_print_what_it_says(string page)
    {
        using var scratch = new Scratch();
        Directory.CreateSymbolicLink(scratch["examples"], Path.Combine(Shared.Repository, "examples"));
        var blocks = Manual.Blocks(page).ToArray();
        if (blocks.Any(block => Regex.IsMatch(block.Code, "matpower:|pglib:|examples/(?!demo)")))
            Shared.File("cases");
        foreach (var block in blocks.Where(block => block.File is not null))
            scratch.Write(block.File, block.Code);
        foreach (var block in blocks.Where(block => block.Language == "yaml"))
            Assert.NotEmpty(Study.Parse(block.File is null ? $"case: demo:30\n{block.Code}" : block.Code, scratch["s.yaml"]).Network.Buses);

        // Every port is moved to a free one, the defaults too.
        var ports = new[] { "6379", "11111", "11112", "30000", "30001", "9464", "9465" }.ToDictionary(port => port, _ => $"{Command.FreePort()}");
        string script = Regex.Replace(string.Concat(blocks.Where(block => IsRunHere(block.Language, block.Code)).Select(block => block.Code)),
            $@"(?<=:|port )({string.Join('|', ports.Keys)})\b", port => ports[port.Value]);
        using var shell = new Command("bash", ["-ec", $"trap 'for job in $(jobs -p); do kill -9 $job; done' EXIT\n{script}"], new Dictionary<string, string>
        {
            ["PATH"] = Path.GetDirectoryName(Command.OpfCluster) + Path.PathSeparator + Environment.GetEnvironmentVariable("PATH"),
            ["OPFCLUSTER_SILO_PORT"] = ports["11111"],
            ["OPFCLUSTER_GATEWAY_PORT"] = ports["30000"],
            ["OPFCLUSTER_HTTP_PORT"] = ports["9464"],
            ["no_proxy"] = "*",
        }, scratch.Folder);
        var run = await shell.FinishAsync();

        Assert.True(run.Code == 0, run.Output + run.Error);
        Assert.All(blocks.Where(block => block.Language == "text"), block => Assert.Contains(block.Code, run.Output));
    }

    [Theory, MemberData(nameof(Pages))]
    public void A_pages_links_lead_somewhere(string page) => Assert.All(Regex.Matches(Manual.Text(page), @"\]\((?!http)([^)#]*)#?([^)]*)\)"), link =>
    {
        string target = Path.Combine(Shared.Repository, link.Groups[1].Length == 0 ? page : Path.Combine(Path.GetDirectoryName(page), link.Groups[1].Value));
        Assert.True(Path.Exists(target), link.Value);
        if (link.Groups[2].Length > 0)
            Assert.Contains(link.Groups[2].Value, File.ReadLines(target).Where(line => line.StartsWith('#'))
                .Select(line => Regex.Replace(line.ToLowerInvariant(), @"^#+ |[^\w -]", "").Replace(' ', '-')));
    });

    private static bool IsRunHere(string language, string code) =>
        language == "sh" && !Regex.IsMatch(code, "^(dotnet|docker|kubectl) ", RegexOptions.Multiline);
}
