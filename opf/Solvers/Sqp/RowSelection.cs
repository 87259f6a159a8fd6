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

    /// <summary>An outage that moves a limit by less than this, in p.u., would only repeat its intact row.</summary>
    private const double SmallestOutageEffect = 1e-5;

    /// <summary>
    /// The goal's caps, the objectives' terms, and then, state by state: the stress rows, the limits that were active,
    /// and those that are passed or nearest to it.
    /// </summary>
    public static Row[] Choose(SqpState state, MeritFunction merit)
    {
        var current = state.Current;
        int most = Math.Max(FewestNearRows, NearRowsPerControl * state.Iterate.Position.Length);
        Row[] intactRows = Array.ConvertAll(current.Intact.Findings!, finding => new Row(StateId.Intact, finding));

        HashSet<long> chosen = [.. state.Iterate.Multipliers.OfRows.Keys];
        foreach (var row in Nearest(intactRows).Concat(Nearest(WorseAfterOutages(current, intactRows))))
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

        IEnumerable<Row> Nearest(IEnumerable<Row> candidates) => candidates
            .OrderByDescending(row => row.Excess * merit.Scale(row.Quantity))
            .TakeWhile((row, rank) => rank < most || row.Excess > 0);
    }

    /// <summary>Each limit's worst outages, where they break it or take it further than the intact state.</summary>
    private static List<Row> WorseAfterOutages(Sweep current, Row[] intactRows)
    {
        var intactExcess = intactRows.ToDictionary(row => row.Quantity.Code, row => row.Excess);
        var worst = OutageRanking.WorstRows(current.Outages, OutageRanking.AnyExcess, MeritFunction.OutagesPerLimit);
        return worst.FindAll(row =>
        {
            double intact = intactExcess.GetValueOrDefault(row.Quantity.Code, double.MinValue);
            return row.Excess > 0 || row.Excess > intact + SmallestOutageEffect;
        });
    }
}
