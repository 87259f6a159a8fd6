using System.Text.Json.Nodes;
using OpfCluster.Silo;

namespace OpfCluster.Tests.Support;

/// <summary>A real Redis with its append-only file, and real silo processes, on free loopback ports.</summary>
internal sealed class TestCluster : IDisposable
{
    private readonly List<Command> processes = [];
    private string[] redisArguments;

    public Scratch Scratch { get; } = new();
    public int RedisPort { get; } = Command.FreePort();
    public string Connection => $"127.0.0.1:{RedisPort}";
    public Command Redis { get; private set; }

    /// <summary>The program and the variables of the silos that are started from now on.</summary>
    public string SiloProgram { get; set; } = Command.OpfCluster;
    public Dictionary<string, string> SiloEnvironment { get; } = [];

    /// <summary>An argument of <c>PORT</c> stands for Redis's own.</summary>
    public static async Task<TestCluster> StartAsync(params string[] redisArguments)
    {
        var cluster = new TestCluster { redisArguments = redisArguments };
        await cluster.StartRedisAsync();
        return cluster;
    }

    public Task StartRedisAsync()
    {
        string port = $"{RedisPort}";
        string[] arguments =
        [
            "--bind", "127.0.0.1",
            "--port", port,
            "--dir", Scratch.Folder,
            "--appendonly", "yes",
            "--appendfsync", "always",
            "--save", "",
            .. redisArguments.Select(argument => argument == "PORT" ? port : argument),
        ];
        Redis = Start("redis-server", arguments);
        return Redis.UntilSaidAsync("Ready to accept");
    }

    /// <summary>Starts a process that ends with the cluster.</summary>
    public Command Start(string program, string[] arguments, IReadOnlyDictionary<string, string> environment = null)
    {
        var process = new Command(program, arguments, environment);
        processes.Add(process);
        return process;
    }

    /// <summary>Starts a silo, on one thread unless the arguments say otherwise, and waits until it is ready.</summary>
    public async Task<TestSilo> AddSiloAsync(params string[] arguments)
    {
        int httpPort = Command.FreePort();
        string[] threads = arguments.Contains("--threads") ? [] : ["--threads", "1"];
        string[] allArguments =
        [
            "silo",
            "--cluster", Connection,
            .. threads,
            "--silo-port", $"{Command.FreePort()}",
            "--gateway-port", $"{Command.FreePort()}",
            "--http-port", $"{httpPort}",
            .. arguments,
        ];

        var silo = new TestSilo(Start(SiloProgram, allArguments, SiloEnvironment), httpPort, allArguments);
        await silo.ReadyAsync();
        return silo;
    }

    public TestSilo Restart(TestSilo silo) => silo with { Process = Start(SiloProgram, silo.Arguments) };

    /// <summary>Limits the heap of the silos that are started from now on, as .NET does in a container.</summary>
    public void LimitHeaps(int megabytes) => SiloEnvironment["DOTNET_GCHeapHardLimit"] = $"{(long)megabytes << 20:x}";

    /// <summary>A client inside the test's own process.</summary>
    public Task<ClusterConnection> ConnectAsync()
    {
        var flags = new Dictionary<string, string> { ["cluster"] = Connection };
        return ClusterConnection.OpenAsync(new ClusterAccess(new Settings(null, flags, [])));
    }

    /// <summary>Gives the lines of Redis's answer to a command.</summary>
    public async Task<string[]> AskRedisAsync(params string[] command)
    {
        var run = await Command.RunAsync("redis-cli", ["-p", $"{RedisPort}", .. command]);
        return run.Output.Split('\n', StringSplitOptions.RemoveEmptyEntries);
    }

    public Task<Finished> RunAsync(params string[] arguments) =>
        Command.OpfAsync([.. arguments, "--cluster", Connection]);

    /// <summary>Gives the job's ID.</summary>
    public async Task<string> SubmitAsync(params string[] arguments)
    {
        var run = await RunAsync(["solve", .. arguments, "--detach"]);
        Assert.True(run.Code == 0, run.Error);
        return run.Output.Trim();
    }

    /// <summary>Waits for a job to end, and gives its result.</summary>
    public async Task<JsonNode> WatchAsync(string id)
    {
        var run = await RunAsync("watch", id, "--json");
        return run.Json;
    }

    public void Dispose()
    {
        processes.ForEach(process => process.Dispose());
        Scratch.Dispose();
    }
}
