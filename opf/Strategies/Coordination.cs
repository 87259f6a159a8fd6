using System.Text.Json.Serialization;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Search.Fronts;

namespace OpfCluster.Opf.Strategies;

/// <summary>
/// The coordinator's side of one search: it plans an epoch, and merges the islands' reports in island order.
/// Its properties are its whole state, and with the islands' states they make a checkpoint.
/// </summary>
[JsonDerivedType(typeof(SwarmCoordination), "swarm")]
[JsonDerivedType(typeof(Auto.AutoCoordination), "auto")]
[JsonDerivedType(typeof(Auto.FrontCoordination), "front")]
internal abstract class Coordination
{
    private const int LongestHistory = 400;

    public int Epochs { get; set; }
    public long Evaluations { get; set; }
    public long PowerFlows { get; set; }
    public long Migrations { get; set; }
    public bool IsDone { get; set; }
    public Incumbent? Incumbent { get; set; }

    /// <summary>With several objectives, the Pareto archive. Its points survive every outage that the incumbent does.</summary>
    public List<Incumbent> Front { get; set; } = [];

    /// <summary>The outages that the search carries.</summary>
    public Outage[] Critical { get; set; } = [];
    public List<HistoryPoint> History { get; set; } = [];

    /// <summary>The epochs from one point of the history to the next.</summary>
    public int HistoryStride { get; set; } = 1;

    /// <summary>Voltages that the next candidates are likely to solve from.</summary>
    public double[] Start { get; set; } = [];

    public async Task RunEpochAsync(Func<int, Order, Task<Report>> advance, Evaluations evaluations, SearchPlan plan, double timeSpent)
    {
        if (Epochs == 0)
            await BeginAsync(evaluations, plan);
        var reports = await Task.WhenAll(Plan(evaluations, plan, timeSpent).Select((order, island) => advance(island, order)));
        Evaluations = reports.Sum(report => report.Evaluations);
        await MergeAsync(reports, evaluations, plan, Math.Max(timeSpent, (double)Evaluations / plan.Budget));
        if (IsDone && plan.Reserve > 0 && Front.Count > 0)
        {
            await VerifyAsync(await CompromiseSearch.ProposeAsync(Choice()!, Critical, evaluations, plan.Spec), evaluations, 0);
            Evaluations += plan.Reserve;
        }
        PowerFlows += evaluations.PowerFlows + reports.Sum(report => report.PowerFlows);
        Record(reports);
        Epochs++;
    }

    /// <summary>The setting to report: the best compromise where there is a front.</summary>
    public Incumbent? Choice() => Front.Count > 0 ? Front[Pareto.Compromise([.. Front.Select(point => point.Objectives)])] : Incumbent;

    protected abstract Order[] Plan(Evaluations evaluations, SearchPlan plan, double timeSpent);

    protected abstract Task MergeAsync(Report[] reports, Evaluations evaluations, SearchPlan plan, double progress);

    /// <summary>Whether a setting that fails fewer outages is the better one, however badly it fails them.</summary>
    protected abstract bool RanksByCount(Evaluations evaluations);

    /// <summary>Sweeps every outage at each position, and keeps the best. Only this makes an incumbent.</summary>
    protected async Task<Sweep[]> VerifyAsync(IReadOnlyList<double[]> positions, Evaluations evaluations, double reach, IReadOnlyList<double[]>? starts = null)
    {
        var problem = evaluations.Problem;
        var sweeps = await Task.WhenAll(positions.Select((position, k) =>
            evaluations.SweepAsync(new OperatingPoint(problem.Controls.Values(position), starts?[k] ?? Start), problem.Outages, reach)));
        Incumbent[] all = [.. positions.Zip(sweeps, Incumbent.Of).OfType<Incumbent>()];
        foreach (var verified in all)
        {
            if (verified.Beats(Incumbent, RanksByCount(evaluations)))
                (Incumbent, Start) = (verified, verified.Voltages);
        }
        if (problem.Study.Objectives.Length > 1)
            Front = Archive.Merge(Front.Where(IsSecure), all.Where(IsSecure), point => point.Objectives, problem.Study.Search.ArchiveSize);
        return sweeps;

        bool IsSecure(Incumbent point) =>
            point.IntactViolation == 0 && !point.Failed.Except(problem.Study.Security.ExcludesUnsecurable ? Incumbent!.Failed : []).Any();
    }

    /// <summary>Finds a first incumbent among the settings that come with the case, if one of them has a power flow.</summary>
    protected virtual async Task BeginAsync(Evaluations evaluations, SearchPlan plan)
    {
        var (model, controls) = (evaluations.Problem.Model, evaluations.Problem.Controls);
        Start = model.FlatVoltages();
        foreach (double[] position in new[] { controls.CasePosition(), controls.BalancedPosition() })
        {
            foreach (double[] start in new[] { model.CaseVoltages(), model.FlatVoltages() })
            {
                if (Incumbent is null)
                    await VerifyAsync([position], evaluations, 0, [start]);
            }
        }
    }

    private void Record(Report[] reports)
    {
        if (Epochs % HistoryStride != 0 && !IsDone)
            return;
        History.Add(new HistoryPoint(Evaluations, Incumbent?.Objectives[0], Incumbent?.IntactViolation + Incumbent?.OutageViolation,
            [.. reports.Take(16).Select(report => report.Best?.Verdict.Objectives[0] is { } value && double.IsFinite(value) ? value : (double?)null)],
            reports.Average(report => report.Diversity)));
        if (History.Count == LongestHistory && !IsDone)
            (History, HistoryStride) = ([.. History.Where((_, k) => k % 2 == 0)], 2 * HistoryStride);
    }
}
