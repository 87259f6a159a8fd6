using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Solvers;

/// <summary>Which limits after outages are worth a row. Each costs a gradient, so most are left out.</summary>
internal static class OutageRows
{
    /// <summary>The outages that count for each limit. Hundreds may break one, which would outweigh all else.</summary>
    public const int OutagesPerLimit = 3;

    /// <summary>An outage that moves a limit by less than this, in p.u., would only repeat its intact row.</summary>
    private const double SmallestOutageEffect = 1e-5;

    /// <summary>What a unit of a quantity's excess weighs against 1 p.u. of power.</summary>
    public static double Scale(OpfProblem problem, Quantity quantity) =>
        quantity.Role == QuantityRole.Limit ? problem.IntactLimits.FamilyOf(quantity).PenaltyScale : 1;

    /// <summary>Each limit's worst outages, where they break it or take it further than the intact state.</summary>
    public static List<Row> Worst(Sweep sweep)
    {
        var intactExcess = sweep.Intact.Findings!.ToDictionary(found => found.Quantity.Code, found => found.Excess);
        var worst = OutageRanking.WorstRows(sweep.Outages, OutageRanking.AnyExcess, OutagesPerLimit);
        return worst.FindAll(row =>
        {
            double intact = intactExcess.GetValueOrDefault(row.Quantity.Code, double.MinValue);
            return row.Excess > 0 || row.Excess > intact + SmallestOutageEffect;
        });
    }

    /// <summary>All that are broken and, up to a number, those nearest to it.</summary>
    public static IEnumerable<Row> Nearest(OpfProblem problem, IEnumerable<Row> rows, int most) => rows
        .OrderByDescending(row => row.Excess * Scale(problem, row.Quantity))
        .TakeWhile((row, rank) => rank < most || row.Excess > 0);
}
