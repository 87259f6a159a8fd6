using System.Net;

namespace OpfCluster.Tests.Cluster;

/// <summary>Supplies what a container platform would: secrets, volumes, addresses, and the way to Redis.</summary>
internal sealed class ContainerPlatform : IDisposable
{
    private readonly Scratch scratch = new();
    private readonly List<Command> processes = [];
    private readonly int redisPort = Command.FreePort();

    public static async Task<ContainerPlatform> CreateAsync()
    {
        var platform = new ContainerPlatform();
        var made = await platform.MakeCertificatesAsync();
        Assert.True(made.Code == 0, made.Error);
        return platform;
    }

    /// <summary>Reads a file of <c>NAME=value</c> lines.</summary>
    public static Dictionary<string, string> ReadVariables(string file) =>
        File.ReadLines(file).Select(line => line.Split('=', 2)).ToDictionary(pair => pair[0], pair => pair[1]);

    public Task<Finished> MakeCertificatesAsync() =>
        Command.RunAsync(Shared.InRepository("scripts/make-certificates"), Secret(""));

    public string Secret(string name) => scratch[$"secrets/{name}"];

    public string NewVolume() => Directory.CreateDirectory(scratch[Path.GetRandomFileName()]).FullName;

    public Task StartRedisAsync(Container redis)
    {
        string program = redis.Arguments[0];
        var onLoopback = redis with { Arguments = [.. redis.Arguments[1..], "--bind", $"{IPAddress.Loopback}"] };
        return Start(program, onLoopback).UntilSaidAsync("Ready to accept");
    }

    /// <summary>
    /// Starts two silos, each on a loopback address of its own, so that they keep their ports as they would in
    /// containers. Gives their processes by address.
    /// </summary>
    public Dictionary<string, Command> StartSilos(Func<string, Container> siloAtAddress)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "needs all of 127.0.0.0/8 on loopback");
        string network = $"127.{Random.Shared.Next(1, 255)}.{Random.Shared.Next(256)}";
        string[] addresses = [$"{network}.1", $"{network}.2"];
        return addresses.ToDictionary(address => address, address => Start(Command.OpfCluster, siloAtAddress(address)));
    }

    /// <summary>Runs a client to its end, and gives what it printed.</summary>
    public async Task<string> RunAsync(Container client)
    {
        var run = await Start(Command.OpfCluster, client).FinishAsync(seconds: 60);
        Assert.True(run.Code == 0, run.Error);
        return run.Output.Trim();
    }

    public void Dispose()
    {
        processes.ForEach(process => process.Dispose());
        scratch.Dispose();
    }

    private Command Start(string program, Container container)
    {
        var arguments = container.Arguments.Select(argument => OnThisMachine(argument, container));
        var environment = container.Environment.ToDictionary(
            variable => variable.Key,
            variable => OnThisMachine(variable.Value, container));

        var process = new Command(program, arguments, environment, scratch.Folder);
        processes.Add(process);
        return process;
    }

    /// <summary>Translates a mounted path, or Redis's port or address. Other text stays as it is.</summary>
    private string OnThisMachine(string text, Container container)
    {
        foreach (var (mountPath, folder) in container.Mounts)
        {
            if (text == mountPath || text.StartsWith($"{mountPath}/", StringComparison.Ordinal))
                return folder + text[mountPath.Length..];
        }

        if (text == "6379")
            return $"{redisPort}";
        return text.Replace("redis:6379", $"127.0.0.1:{redisPort}");
    }
}
