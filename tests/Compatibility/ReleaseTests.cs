using System.Text.Json.Nodes;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Results;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Strategies;
using OpfCluster.Opf.Studies;
using OpfCluster.Reports.Results;
using PublicApiGenerator;

namespace OpfCluster.Tests.Compatibility;

/// <summary>
/// <c>Released/</c> holds what users rely on. Its lists of types and flags may only gain entries, and the checkpoints and results
/// that a release wrote are never rewritten. <see cref="Cluster.StoredFormatTests"/> does the same for Redis.
/// </summary>
public class ReleaseTests
{
    private static readonly string Folder = Path.Combine(Shared.Repository, "tests/Compatibility/Released");

    public static TheoryData<string> Results => Files("results-*");

    [Theory]
    [InlineData(typeof(Network)), InlineData(typeof(OpfCluster.Search.Minimiser)), InlineData(typeof(Study))]
    public void A_librarys_public_surface_is_the_listed_one(Type member) => Assert.Equal(
        File.ReadAllText(Path.Combine(Folder, $"{member.Assembly.GetName().Name}.txt")).TrimEnd(),
            member.Assembly.GeneratePublicApi(new() { IncludeAssemblyAttributes = false }).TrimEnd());

    [Fact]
    public async Task Every_command_keeps_its_flags()
    {
        foreach (string[] words in File.ReadLines(Path.Combine(Folder, "commands.txt")).Select(line => line.Split(' ')))
        {
            string help = (await Command.OpfAsync(words[0], "--help")).Output;
            Assert.All(words[1..], flag => Assert.Contains($"\n  {flag} ", help));
        }
    }

    [Theory, MemberData(nameof(Results))]
    public void A_result_opens_whole_and_its_study_still_accepts_it(string name)
    {
        string file = Path.Combine(Folder, name);
        var result = ResultReader.Load(file);
        AssertKept(JsonNode.Parse(File.ReadAllText(file)), JsonNode.Parse(result.ToJson()));
        Assert.Contains("What to set", ResultReport.ToHtml(result));
        var again = Study.Parse(result.Study.Files.Single().Text).Check(file);
        Assert.True(again.Feasible);
        Assert.Equal(result.Best.Objectives["cost"], again.Objectives["cost"], 1e-6);
    }

    private static TheoryData<string> Files(string folders) =>
        [.. Directory.GetDirectories(Folder, folders).SelectMany(Directory.GetFiles).Select(file => Path.GetRelativePath(Folder, file))];

    /// <summary>Members may have been added since.</summary>
    private static void AssertKept(JsonNode before, JsonNode after)
    {
        if (before is JsonObject members)
            Assert.All(members, member => AssertKept(member.Value, after[member.Key]));
        else if (before is JsonArray items)
            Assert.All(items.Index(), item => AssertKept(item.Item, after[item.Index]));
        else
            Assert.True(JsonNode.DeepEquals(before, after), before?.GetPath());
    }
}
