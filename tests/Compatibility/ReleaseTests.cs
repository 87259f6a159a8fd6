using System.Text.Json.Nodes;
using OpfCluster.Reports.Results;

namespace OpfCluster.Tests.Compatibility;

/// <summary>
/// Holds the flags and results of <see cref="Released"/>. <see cref="Cluster.StoredFormatTests"/> does the same
/// for Redis.
/// </summary>
public class ReleaseTests
{
    public static TheoryData<string> Results => Released.FilesIn("results-*");

    [Fact]
    public async Task Every_command_keeps_its_flags()
    {
        foreach (string line in File.ReadLines(Released.PathOf("commands.txt")))
        {
            string[] words = line.Split(' ');
            string command = words[0];
            string[] flags = words[1..];

            var help = await Command.OpfAsync(command, "--help");

            Assert.All(flags, flag => Assert.Contains($"\n  {flag} ", help.Output));
        }
    }

    [Theory, MemberData(nameof(Results))]
    public void A_result_opens_whole_and_its_study_still_accepts_it(string name)
    {
        string file = Released.PathOf(name);

        var result = ResultReader.Load(file);
        var study = Study.Parse(result.Study.Files.Single().Text);
        var checkedAgain = study.Check(file);

        Released.AssertKept(JsonNode.Parse(File.ReadAllText(file)), JsonNode.Parse(result.ToJson()));
        Assert.Contains("What to set", ResultReport.ToHtml(result));
        Assert.True(checkedAgain.Feasible);
        Assert.Equal(result.Best.Objectives["cost"], checkedAgain.Objectives["cost"], 1e-6);
    }
}
