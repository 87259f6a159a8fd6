using System.Diagnostics;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Jobs.FirstOutages;
using OpfCluster.Opf.Strategies;
using OpfCluster.Opf.Strategies.Swarm;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Jobs;

/// <summary>
/// Has <c>auto</c> find the secure setting that is the least movement away from a swarm's best one. Movement has a
/// corner at every control, on which rounding may fail. So it sets out from a secure setting of the study's own goal.
/// </summary>
/// <param name="Setting">That one.</param>
internal sealed record RepairWork(double[] Setting) : Work
{
    public override bool IsSearch => true;

    public override string Doing() => "repairing the best setting";

    public override async Task<Outcome> RunAsync(LocalEvaluator local, CancellationToken cancel)
    {
        long began = Stopwatch.GetTimestamp();
        var study = local.Problems[ProblemIndex].Problem.Study;
        var plain = study with
        {
            Objectives = [study.Objectives[0]],
            Security = study.Security with { First = null },
            Search = new SearchSpec { Seed = study.Search.Seed },
        };
        var any = new InnerJob(plain, cancel);
        await any.SearchAsync();

        var job = new InnerJob(plain with { Objectives = [Objective.Movement], MovementOrigin = Setting }, cancel);
        job.Search.Origin = WholeAnswer.Of(any.Search)?.In(job.Problem, any.Problem);
        await job.SearchAsync();

        var found = job.Search.Choice();
        double movement = found is null ? 0 : found.Objectives[0] - found.Penalty;
        return new RepairOutcome(found?.Setting, found?.Voltages)
        {
            Report = new RepairReport(movement, any.Search.Evaluations + job.Search.Evaluations),
            Count = new FlowCount(any.Search.PowerFlows + job.Search.PowerFlows, Steps: 0, Failures: 0),
            Seconds = Stopwatch.GetElapsedTime(began).TotalSeconds,
        };
    }
}
