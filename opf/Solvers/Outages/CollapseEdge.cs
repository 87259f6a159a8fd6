using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Limits;
using static OpfCluster.Opf.Solvers.SolverConstants;

namespace OpfCluster.Opf.Solvers.Outages;

/// <summary>
/// Finds the buses to guard where a short step collapses an outage: see <see cref="RegulatorGuards"/>.
/// </summary>
internal static class CollapseEdge
{
    /// <summary>
    /// For each of some outages that have a state at the iterate, its regulator that is next to saturate.
    /// </summary>
    public static async Task<Row[]> FindGuardsAsync(Iterate iterate, StateId[] outages, ProblemEvaluator evaluator)
    {
        var problem = evaluator.Problem;
        int family = Array.FindIndex(problem.OutageLimits.Families, family => family is RegulatorGuards);
        if (family < 0 || outages.Length == 0)
            return [];

        int[] nodes = problem.Model.Schemes.RegulatedNodes;
        var guards = Array.ConvertAll(nodes, node => Quantity.Limit(family, node, upper: true));
        var work = new SweepWork(iterate.Point(), outages, Reach: SuspectMargin + SuspectRise)
        {
            Watched = outages.ToDictionary(state => state.Outage, _ => guards),
        };
        var sweep = await evaluator.SweepAsync(work);
        var intact = (sweep.Intact.Findings ?? []).ToDictionary(found => found.Quantity, found => found.Excess);
        return [.. sweep.Outages.SelectMany(Suspect)];

        IEnumerable<Row> Suspect(StateReport report) => (report.Findings ?? [])
            .Where(found => found.Quantity.Family == family && IsSuspect(found))
            .Select(found => new Row(report.State, found))
            .Where(row => !iterate.WorkingSet.Watched.Contains(row.Key))
            .OrderByDescending(row => row.Excess)
            .Take(1);

        bool IsSuspect(Finding guard)
        {
            double excess = guard.Excess - RegulatorGuards.Margin;
            double rise = excess - intact.GetValueOrDefault(guard.Quantity, double.NegativeInfinity);
            return excess > -SuspectMargin && rise > SuspectRise;
        }
    }
}
