using OpfCluster.Opf.Jobs;

namespace OpfCluster.Abstractions;

/// <summary>
/// Carries the libraries' plain data, which knows nothing of Orleans, in a grain call. Within a silo it is passed as
/// it is. It is written out only if it leaves the process, and read back only when it is opened.
/// </summary>
[GenerateSerializer, Immutable]
internal sealed class Envelope<T> where T : class
{
    [NonSerialized]
    private T? content;

    [NonSerialized]
    private byte[]? bytes;

    public Envelope()
    {
    }

    public Envelope(T content) => this.content = content;

    /// <summary>What travels. Orleans sets it when the envelope arrives from another process.</summary>
    [Id(0)]
    public byte[] Bytes
    {
        get => bytes ??= PlainData.Write(content);
        set
        {
            bytes = value;
            Traffic.Add(value.Length);
        }
    }

    public T Open() => content ??= PlainData.Read<T>(Bytes);
}

/// <summary>The bytes of the envelopes that have reached this process from another.</summary>
internal static class Traffic
{
    private static long received;

    public static long Received => Interlocked.Read(ref received);

    public static void Add(int bytes) => Interlocked.Add(ref received, bytes);
}
