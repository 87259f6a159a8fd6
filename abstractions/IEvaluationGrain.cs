using OpfCluster.Opf.Evaluation;

namespace OpfCluster.Abstractions;

/// <summary>Solves blocks of candidates × outages on a silo's compute threads. It holds no state.</summary>
[Alias("evaluation")]
internal interface IEvaluationGrain : IGrainWithStringKey
{
    [Alias("Run"), ResponseTimeout("1.00:00:00")]
    Task<Parcel<Outcome>> Run(string job, Parcel<Work> work);
}
