using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using static OpfCluster.Opf.Solvers.SolverConstants;

namespace OpfCluster.Opf.Solvers.Outages;

/// <summary>The working set's states, each as hard as it can be, and the outages that have none.</summary>
/// <param name="States">With a report on each outage that has a power flow.</param>
/// <param name="WorkingSet">Those outages.</param>
/// <param name="Hopeless">The outages that have none, however they are eased.</param>
/// <param name="ReachedRealOutage">Whether one that was eased, or had collapsed, no longer needs to be.</param>
internal sealed record EasedOutages(Sweep States, WorkingSet WorkingSet, int[] Hopeless, bool ReachedRealOutage);

/// <summary>
/// Gives a solver outages that it can differentiate. A flow that does not converge has no slope to follow, so a milder
/// outage, which keeps a share of its equipment, stands in for it. That is made harder as the setting improves: a
/// continuation method (Allgower and Georg, 1990).
/// </summary>
internal sealed class OutageEasing(ProblemEvaluator evaluator)
{
    /// <summary>What each outage that is not secure breaks most.</summary>
    public static Obstacle[] FindObstacles(Sweep current)
    {
        List<Obstacle> obstacles = [];
        foreach (var report in current.Outages)
        {
            double severity = report.Violation() + (report.State.IsEased ? SeverityOfEasing : 0);
            if (severity == 0)
                continue;
            var cause = report.Converged
                ? report.Findings.Where(finding => !report.IsPriced(finding)).MaxBy(finding => finding.Excess).Quantity
                : Quantity.Stress(report.State.Outage);
            obstacles.Add(new Obstacle(report.State.Outage, severity, cause));
        }
        return [.. obstacles];
    }

    /// <summary>The intact state and those of the working set. This is what the budget counts.</summary>
    public Task<Sweep> SweepAsync(OperatingPoint point, WorkingSet workingSet)
    {
        evaluator.Charge(1);
        return SweepAgainAsync(point, workingSet);
    }

    /// <summary>The same for a setting that has been counted, with other corrections.</summary>
    public async Task<Sweep> SweepAgainAsync(OperatingPoint point, WorkingSet workingSet)
    {
        var sweep = await SweepAsync(point, workingSet.States, workingSet.Watched);
        return sweep with { Outages = Array.ConvertAll(sweep.Outages, report => WithStressRow(report, workingSet)) };
    }

    /// <summary>Finds a form of each eased or collapsed outage that converges.</summary>
    public async Task<EasedOutages> EaseAsync(OperatingPoint point, WorkingSet workingSet, Sweep current)
    {
        var hard = Array.FindAll(current.Outages, report => !report.Converged || report.State.IsEased);
        if (hard.Length == 0)
            return new EasedOutages(current, workingSet, [], ReachedRealOutage: false);

        var forms = hard.SelectMany(SharesFor, (report, share) => report.State with { Homotopy = share });
        var tried = await SweepAsync(point, [.. forms], workingSet.Watched);
        var chosenForm = tried.Outages.GroupBy(form => form.State.Outage)
            .ToDictionary(ofOutage => ofOutage.Key, ofOutage => ChooseForm([.. ofOutage]));

        List<StateReport> reports = [];
        List<int> hopeless = [];
        foreach (var report in current.Outages)
        {
            if (!chosenForm.TryGetValue(report.State.Outage, out var chosen))
                reports.Add(report);
            else if (chosen is null)
                hopeless.Add(report.State.Outage);
            else
                reports.Add(WithStressRow(chosen, workingSet));
        }
        bool reachedReal = chosenForm.Values.Any(chosen => chosen is { State.IsEased: false });
        var remaining = workingSet with { States = [.. reports.Select(report => report.State)] };
        return new EasedOutages(current with { Outages = [.. reports] }, remaining, [.. hopeless], reachedReal);
    }

    /// <summary>A large study tries every other share. A form that has a power flow needs no milder one.</summary>
    private IEnumerable<double> SharesFor(StateReport present) => OutageShares
        .Where((_, place) => !evaluator.Problem.HasDearSweeps || place % 2 == 0)
        .Where(share => !present.Converged || share <= present.State.Homotopy);

    private Task<Sweep> SweepAsync(OperatingPoint point, StateId[] states, RowKey[] watchedKeys)
    {
        var byOutage = watchedKeys.GroupBy(key => key.Outage, key => key.Quantity);
        var watched = byOutage.ToDictionary(limits => limits.Key, limits => limits.ToArray());
        var work = new SweepWork(point, states, ModelledReach) { OmitsDuplicates = true, Watched = watched };
        return evaluator.SweepAsync(work);
    }

    /// <summary>An eased outage is to be stressed as little as can be, and a capped one no more than its cap.</summary>
    private static StateReport WithStressRow(StateReport report, WorkingSet workingSet)
    {
        bool isCapped = workingSet.StressCaps.TryGetValue(report.State.Outage, out double cap);
        if (!report.Converged || !(isCapped || report.State.IsEased))
            return report;

        double allowed = report.State.IsEased ? 0 : cap;
        var row = new Finding(Quantity.Stress(report.State.Outage), report.Stress - allowed);
        return report with { Findings = [.. report.Findings, row] };
    }

    /// <summary>Of one outage's forms, the hardest first, the one to go on with. Null if none converges.</summary>
    private static StateReport? ChooseForm(StateReport[] forms)
    {
        var converged = Array.FindAll(forms, form => form.Converged);

        // The hardest eased form that converges is on the edge itself, where any step could topple it.
        bool hardestIsOnEdge = converged.Length > 1 && converged[0].State.IsEased;
        return hardestIsOnEdge ? converged[1] : converged.FirstOrDefault();
    }
}
