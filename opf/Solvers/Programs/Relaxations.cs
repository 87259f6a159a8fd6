using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Limits;
using static OpfCluster.Opf.Solvers.SolverConstants;

namespace OpfCluster.Opf.Solvers.Programs;

/// <summary>
/// The priced limits of a program. Each pays once, so one that has rows for several outages or sides gets a variable
/// t ≥ 0 for each tier of its tariff, and those rows stay below their sum. One that has a single row and a single price
/// is just elastic at that price, and so is the row of a corner.
/// </summary>
internal sealed class Relaxations
{
    private readonly List<PricedLimit> limits = [];
    private readonly Dictionary<int, PricedLimit> limitOfRow = [];
    private readonly Row[] rows;

    /// <summary>What the goal pays for each p.u. of each t, and how far that goes.</summary>
    private readonly List<(double Price, double Width)> tiers = [];

    /// <param name="problem">The problem.</param>
    /// <param name="goal">The goal, whose one objective the prices add to.</param>
    /// <param name="rows">The modelled rows.</param>
    /// <param name="firstVariable">The place of the first t.</param>
    public Relaxations(OpfProblem problem, Goal goal, Row[] rows, int firstVariable)
    {
        this.rows = rows;
        FirstVariable = firstVariable;
        var all = problem.OutageLimits;
        var priced = Enumerable.Range(0, rows.Length).Where(i => all.PriceOf(rows[i].Quantity) >= 0);
        foreach (var ofLimit in priced.GroupBy(i => all.PayerOf(rows[i].Quantity, rows[i].State.Outage)))
        {
            int[] worstFirst = [.. ofLimit.OrderByDescending(i => rows[i].Excess)];
            var worst = rows[worstFirst[0]];
            var tariff = all.TariffOf(worst.Quantity);
            double weight = goal.Weights[0] * (worst.Pooled ?? 1);
            double paid = worst.Excess + MarginOf(problem, worst);
            int[] variables = worstFirst.Length > 1 || tariff.Tiers.Length > 1 ? AddTiers(tariff, weight, paid) : [];
            double scale = problem.ScaleOf(worst.Quantity);
            limits.Add(new PricedLimit(ofLimit.Key, worstFirst, weight * tariff.MarginalPrice(paid), scale, variables));
            foreach (int row in worstFirst)
                limitOfRow[row] = limits[^1];
        }
        foreach (var (i, row) in rows.Index())
        {
            if (row.CornerPrice is double price)
                limits.Add(limitOfRow[i] = new PricedLimit(row.Key, [i], price, Scale: 1, Variables: []));
        }
    }

    public int FirstVariable { get; }

    /// <summary>Each t at the start.</summary>
    public List<double> Start { get; } = [];

    /// <summary>The variables of each limit that has any.</summary>
    public IEnumerable<int[]> Groups => limits.Select(limit => limit.Variables).Where(group => group.Length > 0);

    /// <summary>The highest price of a limit that pays at the start, against that of 1 p.u. of power.</summary>
    public double MultiplierScale =>
        limits.Where(Pays).Select(limit => limit.Price / limit.Scale).Append(0).Max();

    public static double MarginOf(OpfProblem problem, Row row) =>
        problem.OutageLimits.PriceOf(row.Quantity) is null ? 0 : PaidMargin / problem.ScaleOf(row.Quantity);

    /// <summary>The dearest price in the goal's scale, against that of 1 p.u. of power. 0 if there is none.</summary>
    public static double DearestPrice(OpfProblem problem, Goal goal) =>
        goal.Weights[0] * problem.OutageLimits.DearestPrice;

    public void SetBounds(Bounds bounds)
    {
        foreach (var (k, tier) in tiers.Index())
            bounds.Upper[FirstVariable + k] = tier.Width;
    }

    /// <summary>What the rows without a t pay.</summary>
    public double ElasticCost(ReadOnlySpan<double> values)
    {
        double cost = 0;
        foreach (var limit in limits.Where(limit => limit.Variables.Length == 0))
            cost += limit.Price * Math.Max(0, values[limit.Rows[0]]);
        return cost;
    }

    /// <summary>The excess that each limit pays for, by its <see cref="LimitSet.PayerOf"/>.</summary>
    public Dictionary<RowKey, double> Paid(double[] x, double[] values) => limits
        .DistinctBy(limit => limit.Payer)
        .ToDictionary(
            limit => limit.Payer,
            limit => limit.Variables.Length > 0 ? limit.Variables.Sum(t => x[t]) : Math.Max(0, values[limit.Rows[0]]));

    public bool IsPriced(int row) => limitOfRow.ContainsKey(row);

    /// <summary>The t whose sum a row stays below, if it has any.</summary>
    public int[] VariablesOf(int row) => limitOfRow.GetValueOrDefault(row)?.Variables ?? [];

    /// <summary>What breaking a priced row costs.</summary>
    public double ElasticPrice(int row) =>
        VariablesOf(row) is [.., int last] ? ElasticPerPrice * PriceOf(last) : limitOfRow[row].Price;

    public double Cost(double[] x)
    {
        double cost = 0;
        for (int k = 0; k < tiers.Count; k++)
            cost += tiers[k].Price * x[FirstVariable + k];
        return cost;
    }

    public void Differentiate(double[] gradient)
    {
        for (int k = 0; k < tiers.Count; k++)
            gradient[FirstVariable + k] += tiers[k].Price;
    }

    /// <summary>The largest excess, in p.u. of power or its like, of a limit that was not expected to pay.</summary>
    public double Surprise(Multipliers multipliers) => limits
        .Where(limit => Pays(limit) && Sum(limit, multipliers) < ExpectedShareOfPrice * limit.Price)
        .Select(limit => limit.Scale * rows[limit.Rows[0]].Excess)
        .Append(0)
        .Max();

    /// <summary>
    /// Guesses the multipliers of the rows, and of each t's bound. From 0, that of a limit which pays would take many
    /// iterations to reach its price.
    /// </summary>
    public void Guess(Multipliers known, Span<double> ofRows, Span<double> ofLowerBounds, Span<double> ofUpperBounds)
    {
        foreach (var limit in limits)
        {
            foreach (int row in limit.Rows)
                ofRows[row] = known.Of(rows[row]);
            double total = Sum(limit, known);
            var worst = rows[limit.Rows[0]];
            if (limit.Scale * worst.Excess > (worst.Pooled is null ? LastingExcess : 0) && total < limit.Price)
            {
                ofRows[limit.Rows[0]] += limit.Price - total;
                total = limit.Price;
            }
            foreach (int t in limit.Variables)
            {
                ofLowerBounds[t] = Math.Max(0, PriceOf(t) - total);
                ofUpperBounds[t] = t == limit.Variables[^1] ? 0 : Math.Max(0, total - PriceOf(t));
            }
        }
    }

    private int[] AddTiers(Tariff tariff, double weight, double paid)
    {
        int first = FirstVariable + tiers.Count;
        foreach (var (width, price) in tariff.Tiers)
        {
            tiers.Add((weight * price, width));
            Start.Add(Math.Clamp(paid, 0, width));
            paid -= Start[^1];
        }
        return [.. Enumerable.Range(first, tariff.Tiers.Length)];
    }

    private double PriceOf(int variable) => tiers[variable - FirstVariable].Price;

    private bool Pays(PricedLimit limit) => rows[limit.Rows[0]].Excess > Feasibility.Tolerance;

    private double Sum(PricedLimit limit, Multipliers multipliers) => limit.Rows.Sum(row => multipliers.Of(rows[row]));

    /// <param name="Payer">See <see cref="LimitSet.PayerOf"/>.</param>
    /// <param name="Rows">Its rows, the worst first.</param>
    /// <param name="Price">What the goal pays for one more p.u. at the start.</param>
    /// <param name="Scale">See <see cref="OpfProblem.ScaleOf"/>.</param>
    /// <param name="Variables">The place of each of its t.</param>
    private sealed record PricedLimit(RowKey Payer, int[] Rows, double Price, double Scale, int[] Variables);
}
