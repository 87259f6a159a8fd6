using System.Text.Json;

namespace OpfCluster.Tests.Cluster;

[FullSuite]
public sealed class ClusterExperimentTests
{
    [Fact]
    public async Task A_cluster_gives_the_same_values_and_makes_each_run_once()
    {
        using var cluster = await TestCluster.StartAsync();
        await cluster.AddSiloAsync();
        string study = Tiny.Study(cluster.Scratch);
        string[] compare = ["compare", study, "--algorithms", "pso", "--runs", "3", "--evaluations", "600", "--json"];

        var first = await cluster.RunAsync([.. compare, "--out", cluster.Scratch["first"]]);
        var again = await cluster.RunAsync([.. compare, "--out", cluster.Scratch["again"]]);
        // The times are the same only if the jobs are.
        Assert.Equal(first.Output, again.Output);

        var embedded = await Command.OpfAsync([.. compare, "--out", cluster.Scratch["embedded"]]);
        Assert.Equal(Values(embedded), Values(first));
    }

    private static double[] Values(Finished compare) => compare.Json["algorithms"][0]["values"].Deserialize<double[]>();
}
