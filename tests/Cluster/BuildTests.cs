using System.Text;
using System.Text.Json.Nodes;
using OpfCluster.Abstractions;
using OpfCluster.Client;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Tests.Cluster;

/// <summary>Builds side by side.</summary>
[FullSuite]
public class BuildTests
{
    private const string Flows = "opfcluster_power_flows_total";

    [Fact]
    public async Task A_job_stays_on_its_build_while_that_has_a_silo_and_new_jobs_go_to_the_latest()
    {
        using var cluster = await TestCluster.StartAsync();
        var earlier = await cluster.AddSiloAsync();
        string underWay = await cluster.SubmitAsync("demo:60", "--algorithm", "deepso", "--time-limit", "600");
        string[] compare =
            ["compare", "demo:12", "--algorithms", "auto", "--runs", "2", "--out", cluster.Scratch["comparison"]];
        await cluster.RunAsync(compare);
        string laterVersion = await UseAnotherBuildAsync(cluster);
        var later = await cluster.AddSiloAsync();

        await earlier.UntilMetricAboveAsync("opfcluster_checkpoint_duration_seconds_count", 0);
        Assert.Equal(0, await later.MetricAsync(Flows));
        var fresh = await cluster.RunAsync("solve", "demo:12", "--json", "--out", cluster.Scratch["out"]);
        Assert.Equal(laterVersion, (string)fresh.Json["version"]);
        Assert.DoesNotContain($"Job {underWay} runs here", later.Process.Error);

        // The same client does not take the earlier build's runs for the later one's.
        var again = await cluster.RunAsync(compare);
        Assert.StartsWith("2 runs\n", again.Error);
        Assert.Contains("Job run-", later.Process.Error);

        // A key that no silo knows is refused, where passing over it would solve another study.
        await using var connection = await cluster.ConnectAsync();
        var ofTomorrow = JsonNode.Parse(PlainData.Write(StudyReader.Load("demo:12")));
        ofTomorrow["Security"]["Inertia"] = 1;
        var envelope = new Envelope<StudySpec> { Bytes = Encoding.UTF8.GetBytes(ofTomorrow.ToJsonString()) };
        var refusal = await connection.Jobs.Submit("tomorrow", envelope);
        Assert.Contains("$.Security.Inertia", refusal.Open().Cause);

        // A release that knows only earlier formats leaves the job alone.
        string[] record = await cluster.AskRedisAsync("hget", $"opfcluster/state/coordinator/{underWay}/job", "data");
        Assert.StartsWith("""{"FormatVersion":3,""", record.Single());

        await earlier.Process.SignalAsync("TERM");
        await later.Process.UntilSaidAsync($"Job {underWay} runs here");
        Assert.DoesNotContain($"Job {underWay} runs here, from 0.0 s", later.Process.Error);
    }

    [Fact]
    public async Task A_study_that_only_the_latest_build_can_read_is_taken_wherever_its_coordinator_began()
    {
        using var cluster = await TestCluster.StartAsync();
        await UseAnotherBuildAsync(cluster, unknownKey: nameof(SearchSpec.ArchiveSize));
        await cluster.AddSiloAsync();
        await using var connection = await cluster.ConnectAsync();
        var job = new JobHandle(connection, "job");
        var study = StudyReader.Load("demo:12");
        Assert.Equal(JobPhase.Unknown, (await job.StatusAsync()).Phase);
        var refusal = await Assert.ThrowsAsync<IOException>(() => job.StartAsync(study));
        Assert.Contains("only silos of a newer build know", refusal.Message);

        cluster.SiloProgram = Command.OpfCluster;
        await cluster.AddSiloAsync();
        await job.StartAsync(study);

        var result = await cluster.WatchAsync(job.Id);
        Assert.Equal("feasible", (string)result["status"]);
    }

    /// <summary>Gives the cluster's next silos a copy of the program, with another hash in its version.</summary>
    /// <param name="cluster">The cluster.</param>
    /// <param name="unknownKey">A member of a study, which that copy is to know by another name.</param>
    private static async Task<string> UseAnotherBuildAsync(TestCluster cluster, string unknownKey = null)
    {
        foreach (string file in Directory.GetFiles(Path.GetDirectoryName(Command.OpfCluster)))
            File.Copy(file, cluster.Scratch[Path.GetFileName(file)]);
        cluster.SiloProgram = cluster.Scratch[Path.GetFileName(Command.OpfCluster)];

        string version = (await Command.OpfAsync("--version")).Output.Trim();
        string other = version[..^1] + "x";
        string library = cluster.Scratch["OpfCluster.Opf.dll"];
        string bytes = File.ReadAllText(library, Encoding.Latin1);
        if (unknownKey is not null)
            bytes = bytes.Replace($"{unknownKey}\0", $"{unknownKey[..^1]}x\0");
        File.WriteAllText(library, bytes.Replace(version, other), Encoding.Latin1);
        return other;
    }
}
