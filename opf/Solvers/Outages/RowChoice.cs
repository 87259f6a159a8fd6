using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Solvers.Policies;
using static OpfCluster.Opf.Solvers.SolverConstants;

namespace OpfCluster.Opf.Solvers.Outages;

/// <summary>Which limits of which outages an <see cref="OutageModel"/> holds. Each costs a gradient.</summary>
internal static class RowChoice
{
    /// <summary>
    /// A sweep with only the findings that are worth a row: each limit's worst outage, its next worst where they are
    /// close, those that have ever had a multiplier, and the terms of an L-index.
    /// </summary>
    public static Sweep Trim(OpfProblem problem, Sweep sweep, Iterate iterate, Recourse recourse)
    {
        if (!sweep.Intact.Converged)
            return sweep;

        HashSet<RowKey> chosen = [.. iterate.WorkingSet.Watched];
        Quantity? last = null;
        foreach (var row in OutageRanking.WorstRows(sweep.Outages, OutageRanking.AnyExcess, OutagesPerLimit))
        {
            if (row.Quantity != last || IsClose(problem, row))
                chosen.Add(row.Key);
            last = row.Quantity;
        }

        foreach (var report in sweep.Outages)
            chosen.UnionWith(recourse.OwnRows(problem, report, iterate).Select(row => row.Key));

        return sweep with
        {
            Terms = Array.FindAll(sweep.Terms, term => problem.Objectives[term.Quantity.Family].IsLargestTerm),
            Outages = Array.ConvertAll(sweep.Outages, Trimmed),
        };

        StateReport Trimmed(StateReport report)
        {
            var findings = report.Findings?.Where(finding => IsChosen(report.State, finding.Quantity));
            return report with { Findings = findings?.ToArray() };
        }

        bool IsChosen(StateId state, Quantity quantity) =>
            quantity.Role == QuantityRole.Stress || chosen.Contains(new RowKey(state.Outage, quantity));
    }

    public static bool IsCorrectable(OpfProblem problem, Row row) =>
        !row.State.IsIntact && !problem.OutageLimits.HoldsBeforeAction(row.Quantity);

    public static bool IsClose(OpfProblem problem, Row row, double within = Close) =>
        row.Excess * problem.ScaleOf(row.Quantity) > -within;
}
