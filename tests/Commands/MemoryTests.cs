using OpfCluster.Abstractions;

namespace OpfCluster.Tests.Commands;

/// <summary>Embedded runs on a heap that is limited, as .NET limits it in a container.</summary>
public sealed class MemoryTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact, FullSuite]
    public async Task A_thousand_scenarios_fit_where_their_networks_together_would_not()
    {
        var run = await SolveAsync($"case: demo:30\nsearch: {{evaluations: 20}}\n{Scenarios(1000)}", megabytes: 400);

        Assert.True(run.Output.Contains("all 1000 scenarios"), run.Error);
        Assert.True(File.Exists(scratch["out/result.json"]));
    }

    [Fact, FullSuite]
    public async Task A_job_whose_result_cannot_fit_is_refused_before_it_starts()
    {
        var run = await SolveAsync($"case: demo:2000\n{Scenarios(1000)}", megabytes: 200);

        Assert.Equal(2, run.Code);
        Assert.Matches(@"needs at least [\d,]+ MB of memory, and there are 200 MB", run.Error);
    }

    [Fact, FullSuite]
    public async Task A_job_that_outgrows_its_estimate_says_that_memory_ran_out()
    {
        const string Swarm = "case: demo:30\nsearch: {algorithm: deepso, population: 45000, evaluations: 900000}";

        var run = await SolveAsync(Swarm, megabytes: 120);

        Assert.Equal(1, run.Code);
        Assert.Contains("error: this needs more than the 120 MB of memory that there are: give the job", run.Error);
    }

    [Fact]
    public void Lack_of_memory_is_found_however_it_is_wrapped()
    {
        Exception lack = new InsufficientMemoryException();
        var second = new AggregateException(new TimeoutException(), new InvalidOperationException("outer", lack));
        var quoted = new OrleansException("Failed to read grain state. System.OutOfMemoryException: no room");

        Assert.True(Faults.IsLackOfMemory(second));
        Assert.True(Faults.IsLackOfMemory(quoted));
        Assert.False(Faults.IsLackOfMemory(new AggregateException(new TimeoutException())));
    }

    private static string Scenarios(int count) =>
        $"scenarios: {{sample: {{count: {count}, keep: {count}, load: {{mean: 0.8, sd: 0.05}}}}}}";

    private async Task<Finished> SolveAsync(string study, int megabytes)
    {
        string[] arguments = ["solve", scratch.Write("s.yaml", study), "--threads", "2", "--out", scratch["out"]];
        var limit = new Dictionary<string, string> { ["DOTNET_GCHeapHardLimit"] = $"{(long)megabytes << 20:x}" };
        using var command = new Command(Command.OpfCluster, arguments, limit);
        return await command.FinishAsync(seconds: 60);
    }
}
