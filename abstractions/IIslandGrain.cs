using OpfCluster.Opf.Strategies;
using Orleans.Concurrency;

namespace OpfCluster.Abstractions;

/// <summary>
/// One subpopulation of one job. It holds its state in memory only: after a fault, the coordinator starts new islands
/// from its checkpoint.
/// </summary>
internal interface IIslandGrain : IGrainWithStringKey
{
    /// <summary>Gives the island its job, and its state unless that is new.</summary>
    [ResponseTimeout("1.00:00:00")]
    Task Begin(string job, byte[]? state);

    [ResponseTimeout("1.00:00:00")]
    Task<Envelope<Report>> Advance(Envelope<Order> order);

    [ResponseTimeout("1.00:00:00")]
    Task<byte[]> Save();

    /// <summary>Makes this epoch and any later one report early. A cancellation token would lose that report.</summary>
    [AlwaysInterleave, OneWay]
    Task Stop();

    /// <summary>Stops the island, and frees it.</summary>
    [AlwaysInterleave, OneWay]
    Task Release();
}

/// <summary>An island was activated anew, and so has lost its state.</summary>
[GenerateSerializer]
internal sealed class IslandLostException() : OrleansException("An island has lost its state.");
