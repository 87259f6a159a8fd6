using OpfCluster.Opf.Studies;

namespace OpfCluster.Client;

/// <summary>A corrective study with no actions, whose cost <c>solve --preventive</c> puts beside its own.</summary>
internal sealed class PreventiveTwin
{
    private readonly StudySpec twin;

    private PreventiveTwin(StudySpec twin) => this.twin = twin;

    public static PreventiveTwin Of(StudySpec study, bool isDetached)
    {
        string? fault = study switch
        {
            { Security.Corrective: null } or { Competition: not null } =>
                "needs a study with 'corrective' under 'security'",
            { Objectives.Length: > 1 } or { Scenarios.Length: > 0 } =>
                "needs a study of one objective and no scenarios",
            _ => isDetached ? "is a second job that this command runs, so it cannot go with --detach" : null,
        };
        var preventive = study.Security with { Corrective = null, First = null };
        return fault is null
            ? new PreventiveTwin(study with { Security = preventive, Remedies = false })
            : throw new InputException($"--preventive {fault}");
    }

    /// <summary>Solves the twin. If that is interrupted, the result stays as it was.</summary>
    public async Task<SolveResult> AddToAsync(SolveResult result, JobHandle job, CancellationToken interrupt)
    {
        Console.Error.WriteLine("The same without corrective actions:");
        await job.StartAsync(twin);
        await job.FollowAsync(interrupt);
        var solved = await job.ResultAsync();
        if (solved.Status == SolveResult.Cancelled || result.Security is null)
            return result;
        int unsecurable = solved.Contingencies.Excluded.Count(exclusion => exclusion.Reason == Exclusion.Unsecurable);
        var best = solved.Best;
        var cost = new PreventiveCost(best.Objectives, best.Penalty, best.Feasible, solved.Secure == true, unsecurable)
        {
            IsCutShort = solved.Security?.Unfinished is not null,
        };
        return result with { Security = result.Security with { Preventive = cost } };
    }
}
