using System.Text.Json.Nodes;

namespace OpfCluster.Tests.Support;

internal sealed record TestSilo(Command Process, int HttpPort, string[] Arguments)
{
    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false });

    /// <summary>Null while the silo does not answer, or answers with an error.</summary>
    public async Task<string> GetAsync(string path)
    {
        try
        {
            return await Http.GetStringAsync($"http://127.0.0.1:{HttpPort}{path}");
        }
        catch (HttpRequestException)
        {
            return null;
        }
    }

    public async Task<double> MetricAsync(string name) => (await GetAsync("/metrics") ?? "").Split('\n')
        .Where(line => line.StartsWith(name + "{", StringComparison.Ordinal) || line.StartsWith(name + " ", StringComparison.Ordinal))
        .Sum(line => double.Parse(line[Math.Max(name.Length, line.LastIndexOf('}') + 1)..].Trim().Split(' ')[0]));

    public Task ReadyAsync() =>
        Command.UntilAsync(async () => Process.HasExited ? throw new InvalidOperationException(Process.Error)
            : await GetAsync("/readyz") is not null, () => Process.Error);
}

/// <summary>A real Redis with its append-only file, and real silo processes, on free loopback ports.</summary>
internal sealed class TestCluster : IDisposable
{
    private readonly List<Command> processes = [];
    private string[] redisArguments;

    public Scratch Scratch { get; } = new();
    public int RedisPort { get; } = Command.FreePort();
    public string Connection => $"127.0.0.1:{RedisPort}";
    public Command Redis { get; private set; }

    public static async Task<TestCluster> StartAsync(params string[] redisArguments)
    {
        var cluster = new TestCluster { redisArguments = redisArguments };
        await cluster.StartRedisAsync();
        return cluster;
    }

    /// <summary>An argument of <c>PORT</c> stands for Redis's own.</summary>
    public Task StartRedisAsync()
    {
        Redis = Start("redis-server", ["--bind", "127.0.0.1", "--port", $"{RedisPort}", "--dir", Scratch.Folder, "--appendonly", "yes", "--save", "",
            .. redisArguments.Select(argument => argument == "PORT" ? $"{RedisPort}" : argument)]);
        return Redis.UntilSaidAsync("Ready to accept");
    }

    public Command Start(string program, string[] arguments, IReadOnlyDictionary<string, string> environment = null)
    {
        processes.Add(new Command(program, arguments, environment));
        return processes[^1];
    }

    public async Task<TestSilo> AddSiloAsync(params string[] arguments)
    {
        int http = Command.FreePort();
        var silo = Restart(new TestSilo(null, http,
            ["silo", "--cluster", Connection, .. arguments.Contains("--threads") ? Array.Empty<string>() : ["--threads", "1"], "--silo-port",
                $"{Command.FreePort()}", "--gateway-port", $"{Command.FreePort()}", "--http-port", $"{http}", .. arguments]));
        await silo.ReadyAsync();
        return silo;
    }

    public TestSilo Restart(TestSilo silo) => silo with { Process = Start(Command.OpfCluster, silo.Arguments) };

    public Task<Finished> RunAsync(params string[] arguments) => Command.OpfAsync([.. arguments, "--cluster", Connection]);

    public async Task<string> SubmitAsync(params string[] arguments)
    {
        var run = await RunAsync(["solve", .. arguments, "--detach"]);
        Assert.True(run.Code == 0, run.Error);
        return run.Output.Trim();
    }

    public async Task<JsonNode> WatchAsync(string id) => (await RunAsync("watch", id, "--json")).Json;

    public void Dispose()
    {
        processes.ForEach(process => process.Dispose());
        Scratch.Dispose();
    }
}

/// <summary>Cluster tests fill the machine, so they run one at a time, and alone.</summary>
[CollectionDefinition("Cluster", DisableParallelization = true)]
public sealed class ClusterTests;
