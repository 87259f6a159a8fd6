using System.Diagnostics;
using System.Net.NetworkInformation;
using System.Text;

namespace OpfCluster.Tests.Support;

/// <summary>A real process, which is ended with its test.</summary>
internal sealed class Command : IDisposable
{
    /// <summary>Above the benchmarks' ports, and below those that Linux gives to outgoing connections.</summary>
    private const int FirstPort = 30_500, Ports = 2000;

    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(100);
    private static int portsGiven = Random.Shared.Next(Ports);

    private readonly Process process;
    private readonly StringBuilder output = new();
    private readonly StringBuilder error = new();

    public Command(
        string program,
        IEnumerable<string> arguments,
        IReadOnlyDictionary<string, string> environment = null,
        string folder = null)
    {
        if (program != OpfCluster)
            FullSuiteAttribute.RequireFor(program);

        var start = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            WorkingDirectory = folder,
        };
        start.Environment["PYTHONDONTWRITEBYTECODE"] = "1";
        if (environment is not null)
        {
            foreach (var (name, value) in environment)
                start.Environment[name] = value;
        }

        process = Process.Start(start);
        process.OutputDataReceived += (_, line) => Append(output, line.Data);
        process.ErrorDataReceived += (_, line) => Append(error, line.Data);
        process.BeginOutputReadLine();
        process.BeginErrorReadLine();
    }

    /// <summary>The published program if the test script made one, else the one built with the tests.</summary>
    public static string OpfCluster { get; } =
        Environment.GetEnvironmentVariable("OPFCLUSTER_PROGRAM")
        ?? Path.Combine(AppContext.BaseDirectory, "opfcluster");

    public int Id => process.Id;
    public bool HasExited => process.HasExited;
    public string Output => Read(output);
    public string Error => Read(error);

    public static Task<Finished> OpfAsync(params string[] arguments) => RunAsync(OpfCluster, arguments);

    public static async Task<Finished> RunAsync(string program, params string[] arguments)
    {
        using var command = new Command(program, arguments);
        return await command.FinishAsync();
    }

    /// <summary>Each call gives another, so tests that run side by side do not take each other's.</summary>
    public static int FreePort()
    {
        var inUse = IPGlobalProperties.GetIPGlobalProperties().GetActiveTcpListeners().Select(used => used.Port);
        while (true)
        {
            int port = FirstPort + Interlocked.Increment(ref portsGiven) % Ports;
            if (!inUse.Contains(port))
                return port;
        }
    }

    /// <summary>Waits for something to become true. The bound ends a test that hangs, and does not time it.</summary>
    public static async Task UntilAsync(Func<Task<bool>> holds, Func<string> otherwise, int seconds = 120)
    {
        var clock = Stopwatch.StartNew();
        while (!await holds())
        {
            if (clock.Elapsed.TotalSeconds > seconds)
                Assert.Fail(otherwise());
            await Task.Delay(PollInterval);
        }
    }

    public static Task UntilAsync(Func<bool> holds, Func<string> otherwise) =>
        UntilAsync(() => Task.FromResult(holds()), otherwise);

    public Task UntilSaidAsync(string text) =>
        UntilAsync(() => (Output + Error).Contains(text), () => $"'{text}' never came:\n{Output}{Error}");

    public Task SignalAsync(string signal) => RunAsync("bash", "-c", $"kill -{signal} {Id}");

    /// <summary>A line from <c>ss</c> for each TCP or UDP socket on which the process listens.</summary>
    public async Task<string[]> ListeningSocketsAsync()
    {
        var sockets = await RunAsync("ss", "-Hltunp");
        return [.. sockets.Output.Split('\n').Where(line => line.Contains($"pid={Id},"))];
    }

    public async Task<Finished> FinishAsync(int seconds = 300)
    {
        await process.WaitForExitAsync().WaitAsync(TimeSpan.FromSeconds(seconds));
        return new Finished(process.ExitCode, Output, Error);
    }

    public void Kill()
    {
        process.Kill(entireProcessTree: true);
        process.WaitForExit();
    }

    public void Dispose()
    {
        Kill();
        process.Dispose();
    }

    private static void Append(StringBuilder text, string line)
    {
        if (line is null)
            return;
        lock (text)
            text.Append(line).Append('\n');
    }

    private static string Read(StringBuilder text)
    {
        lock (text)
            return text.ToString();
    }
}
