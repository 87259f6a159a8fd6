using System.Runtime.InteropServices;

namespace OpfCluster.Client;

/// <summary>
/// Turns the first Ctrl-C or SIGTERM into a request to wind up. A second one ends the process at once.
/// </summary>
internal sealed class Interrupt : IDisposable
{
    /// <summary>
    /// Signals this soon after the first count as the same one: a wrapper such as <c>dotnet run</c> or <c>timeout</c>
    /// passes on a signal that the process has just had itself.
    /// </summary>
    private const long EchoMilliseconds = 300;

    private readonly CancellationTokenSource source = new();
    private readonly PosixSignalRegistration[] registrations;
    private long firstSignalAt;

    public Interrupt()
    {
        registrations =
        [
            PosixSignalRegistration.Create(PosixSignal.SIGINT, Handle),
            PosixSignalRegistration.Create(PosixSignal.SIGTERM, Handle),
        ];
    }

    public CancellationToken Token => source.Token;

    public void Dispose()
    {
        foreach (var registration in registrations)
            registration.Dispose();
        source.Dispose();
    }

    private void Handle(PosixSignalContext signal)
    {
        if (Interlocked.CompareExchange(ref firstSignalAt, Environment.TickCount64, 0) == 0)
            Console.Error.WriteLine("Stopping, to write what there is so far. Ctrl-C again ends at once, without it.");
        bool isFirstOrEcho = Environment.TickCount64 - firstSignalAt < EchoMilliseconds;

        // A signal that is not cancelled ends the process.
        signal.Cancel = isFirstOrEcho;
        source.Cancel();
    }
}
