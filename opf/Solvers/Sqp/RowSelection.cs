using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Solvers.Sqp;

/// <summary>Chooses the rows of the quadratic program. Each costs a gradient, so most limits are left out.</summary>
internal static class RowSelection
{
    /// <summary>At most one row for each control can bind, so twice as many that still hold are enough.</summary>
    private const int NearRowsPerControl = 2;

    /// <summary>This many cost little on any network, so a small one models all that are near.</summary>
    private const int FewestNearRows = 500;

    /// <summary>
    /// The goal's caps, the objectives' terms, and then, state by state: the stress rows, the limits that have been
    /// active, and those that are passed or nearest to it.
    /// </summary>
    public static Row[] Choose(OpfProblem problem, SqpState state, MeritFunction merit)
    {
        var current = state.Current;
        int most = Math.Max(FewestNearRows, NearRowsPerControl * state.Iterate.Position.Length);
        Row[] intactRows = Array.ConvertAll(current.Intact.Findings!, finding => new Row(StateId.Intact, finding));

        HashSet<long> chosen = [.. state.Iterate.Multipliers.OfRows.Keys, .. state.Iterate.WorkingSet.Watched];
        foreach (var row in Nearest(intactRows).Concat(Nearest(OutageRows.Worst(current))))
            chosen.Add(row.Key);

        List<Row> rows = [.. merit.CapRows(current)];
        foreach (var term in current.Terms)
            rows.Add(new Row(StateId.Intact, term));
        foreach (var report in current.Outages.Prepend(current.Intact))
        {
            foreach (var finding in report.Findings!)
            {
                bool isStress = finding.Quantity.Role == QuantityRole.Stress;
                if (isStress || chosen.Contains(Row.KeyOf(report.State.Outage, finding.Quantity)))
                    rows.Add(new Row(report.State, finding));
            }
        }
        return [.. rows];

        IEnumerable<Row> Nearest(IEnumerable<Row> candidates) => OutageRows.Nearest(problem, candidates, most);
    }
}
