using System.Runtime.InteropServices;

namespace OpfCluster.Client;

/// <summary>Turns the first Ctrl-C or SIGTERM into a request to wind up. A second one ends the process at once.</summary>
internal sealed class Interrupt : IDisposable
{
    /// <summary>A wrapper such as <c>dotnet run</c> or <c>timeout</c> passes on a signal that the process has just had itself.</summary>
    private const long EchoMilliseconds = 300;

    private readonly CancellationTokenSource source = new();
    private readonly PosixSignalRegistration[] registrations;
    private long firstAt;

    public Interrupt() =>
        registrations = [PosixSignalRegistration.Create(PosixSignal.SIGINT, Handle), PosixSignalRegistration.Create(PosixSignal.SIGTERM, Handle)];

    public CancellationToken Token => source.Token;

    public void Dispose()
    {
        foreach (var registration in registrations)
            registration.Dispose();
        source.Dispose();
    }

    private void Handle(PosixSignalContext signal)
    {
        Interlocked.CompareExchange(ref firstAt, Environment.TickCount64, 0);
        signal.Cancel = Environment.TickCount64 - firstAt < EchoMilliseconds;
        source.Cancel();
    }
}
