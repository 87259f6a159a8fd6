using OpfCluster.Opf.Evaluation;

namespace OpfCluster.Abstractions;

/// <summary>Lends a silo's idle threads to the blocks of candidates × outages that wait on other silos.</summary>
internal interface IEvaluationGrain : IGrainWithStringKey
{
    /// <summary>
    /// Answers once the silo has the job's study and a thread with nothing to do, with the number of its threads. It
    /// answers 0 if it stays busy for some seconds.
    /// </summary>
    [ResponseTimeout("00:10:00")]
    Task<int> WaitForRoom(string job);

    /// <summary>Null, at once, if the silo has other work by now.</summary>
    [ResponseTimeout("00:10:00")]
    Task<Envelope<Outcome>?> Run(string job, Envelope<Work> work);

    /// <summary>The same for a block that is a whole search, which may take hours in a large network.</summary>
    [ResponseTimeout("1.00:00:00")]
    Task<Envelope<Outcome>?> Search(string job, Envelope<Work> work);
}
