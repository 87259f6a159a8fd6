using OpfCluster.Opf.Runs;
using Orleans.Concurrency;

namespace OpfCluster.Abstractions;

/// <summary>One subpopulation of one job.</summary>
[Alias("island")]
internal interface IIslandGrain : IGrainWithStringKey
{
    /// <summary>Runs an epoch.</summary>
    [Alias("Advance"), ResponseTimeout("1.00:00:00")]
    Task<Parcel<Report>> Advance(string job, Parcel<Order> order);

    /// <summary>Makes the epoch under way, and any later one, report early. A cancellation token would lose that report.</summary>
    [Alias("Stop"), AlwaysInterleave, OneWay]
    Task Stop();
}
