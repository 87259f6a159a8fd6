using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Results;
using OpfCluster.Opf.Strategies;

namespace OpfCluster.Opf.Jobs;

/// <summary>Where a job's islands live and its numerics run: in this process, or on grains.</summary>
internal interface IJobHost
{
    /// <summary>Where the coordinator's own blocks of work are done.</summary>
    IEvaluator Evaluator { get; }

    /// <summary>The time that the job has had, here and before any checkpoint that it was taken up from.</summary>
    double Seconds { get; }

    /// <summary>Those that share a certificate.</summary>
    int Threads { get; }

    /// <summary>Makes the islands ready. Once the token is cancelled, they report early.</summary>
    Task StartIslandsAsync(int count, CancellationToken stop);

    Task<Report> AdvanceAsync(int island, Order order);

    /// <summary>Runs an epoch on threads that suit numerics.</summary>
    Task RunEpochAsync(Func<Task> epoch);

    /// <summary>Between two epochs, when a checkpoint can be taken. False leaves the job, for another host.</summary>
    Task<bool> ContinuesAsync();

    /// <summary>Certifies the result on threads that suit numerics.</summary>
    Task<SolveResult> FinishAsync(Func<Task<SolveResult>> finish);
}
