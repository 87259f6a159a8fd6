using OpfCluster.Opf.Evaluation;

namespace OpfCluster.Abstractions;

/// <summary>Solves blocks of candidates × outages on a silo's compute threads. It holds no state.</summary>
[Alias("evaluation")]
internal interface IEvaluationGrain : IGrainWithStringKey
{
    [Alias("Run"), ResponseTimeout("00:10:00")]
    Task<Envelope<Done>> Run(string job, Envelope<Work> work);
}

/// <summary>A block's outcome, the time that it took, and how many blocks its silo can work on at once.</summary>
internal sealed record Done(Outcome Outcome, double Seconds, int Threads);
