using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Evaluation;

/// <summary>What priced limits cost over some outages. Each pays for its worst side and, as a rule, outage.</summary>
internal sealed class Penalty(OpfProblem problem)
{
    /// <summary>The finding of each limit that pays, by <see cref="Formulation.Limits.LimitSet.PayerOf"/>.</summary>
    private readonly SortedDictionary<RowKey, Finding> worst = [];

    public double Total =>
        worst.Values.Sum(found => problem.OutageLimits.TariffOf(found.Quantity).Charge(found.Excess));

    /// <summary>Over some states. One that does not converge adds nothing.</summary>
    public static Penalty Of(OpfProblem problem, IEnumerable<StateReport> states)
    {
        var penalty = new Penalty(problem);
        foreach (var report in states)
            penalty.Add(report.State.Outage, report.Findings ?? []);
        return penalty;
    }

    /// <summary>Over those that hold every hard limit.</summary>
    public static Penalty OfSurvived(OpfProblem problem, IEnumerable<StateReport> states) =>
        Of(problem, states.Where(report => report.Violation() == 0));

    /// <summary>Whether a finding's limit pays for at least that excess already.</summary>
    public bool Covers(int outage, Finding finding) =>
        worst.TryGetValue(problem.OutageLimits.PayerOf(finding.Quantity, outage), out var paid)
            && finding.Excess <= paid.Excess;

    /// <summary>What each limit pays for.</summary>
    public Dictionary<RowKey, double> Excesses() => worst.ToDictionary(payer => payer.Key, payer => payer.Value.Excess);

    /// <summary>What a search minimises: a sweep's objectives, with the penalty of all its states.</summary>
    public static double[] WithObjectives(OpfProblem problem, Sweep sweep) =>
        Of(problem, sweep.Outages).AddedTo(sweep.Objectives);

    public void Add(int outage, IReadOnlyList<Finding> findings)
    {
        for (int k = 0; k < findings.Count && problem.HasPrices; k++)
        {
            var (limit, excess) = findings[k];
            bool pays = excess > Feasibility.Tolerance && problem.OutageLimits.PriceOf(limit) is not null;
            if (!pays)
                continue;
            RowKey payer = problem.OutageLimits.PayerOf(limit, outage);
            if (excess > worst.GetValueOrDefault(payer).Excess)
                worst[payer] = findings[k];
        }
    }

    /// <summary>A study that has prices has one objective.</summary>
    public double[] AddedTo(double[] objectives) => worst.Count == 0 ? objectives : [objectives[0] + Total];
}
