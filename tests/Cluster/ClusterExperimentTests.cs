using System.Text.Json;

namespace OpfCluster.Tests.Cluster;

[Collection("Cluster")]
public sealed class ClusterExperimentTests
{
    [Fact]
    public async Task A_cluster_gives_the_same_values_and_makes_each_run_once()
    {
        using var cluster = await TestCluster.StartAsync();
        await cluster.AddSiloAsync();
        string[] compare = ["compare", Tiny.Study(cluster.Scratch), "--algorithms", "pso", "--runs", "3", "--evaluations", "600", "--json", "--out"];
        var first = await cluster.RunAsync([.. compare, cluster.Scratch["first"]]);
        // The times are the same only if the jobs are.
        Assert.Equal(first.Output, (await cluster.RunAsync([.. compare, cluster.Scratch["again"]])).Output);
        var embedded = await Command.OpfAsync([.. compare, cluster.Scratch["embedded"]]);
        Assert.Equal(embedded.Json["algorithms"][0]["values"].Deserialize<double[]>(), first.Json["algorithms"][0]["values"].Deserialize<double[]>());
    }
}
