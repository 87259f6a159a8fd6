using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Search.Algebra;

namespace OpfCluster.Opf.Solvers.Sqp;

/// <summary>What a descent aims for: the least weighted sum of the objectives, with each at or below its cap.</summary>
internal sealed record Goal(double[] Weights, double[] Caps)
{
    /// <summary>One objective alone, scaled so that 1 p.u. of power is worth about 1.</summary>
    public static Goal Least(OpfProblem problem, int objective) => new(
        [.. problem.Objectives.Scales.Select((scale, k) => k == objective ? 1 / scale : 0)],
            [.. problem.Objectives.Scales.Select(_ => double.PositiveInfinity)]);

    public double Value(double[] objectives) => Dense.Dot(Weights, objectives);
}

/// <summary>One limit in one state, with its excess.</summary>
internal sealed record Row(Outage Outage, Limit Limit, double Excess)
{
    /// <summary>Tells rows apart, whatever share of their outage remains.</summary>
    public long Key => KeyOf(Outage, Limit);

    public static long KeyOf(Outage outage, Limit limit) => (long)outage.Code() << 32 | (uint)limit.Code();
}

/// <summary>
/// The exact penalty function by which a descent judges its steps: the goal's value, plus a weight times each excess.
/// A weight need only pass its limit's multiplier, and a larger one shortens the steps along curved limits. So each limit has
/// its own, between a floor and the ceiling at which the quadratic program stops treating it as a constraint.
/// </summary>
internal sealed class Merit(OpfProblem problem, Goal goal, double penalty)
{
    /// <summary>An excess up to this is free, so that the power flows' last digits do not count as progress or setback.</summary>
    public const double Slack = 2e-7;

    /// <summary>The outages that count for each limit. Hundreds may break the same one, and it would then outweigh all else.</summary>
    public const int OutagesPerLimit = 3;

    /// <summary>The intact state's limits give way last.</summary>
    private const double IntactPriority = 30;

    /// <summary>The least weight, as a share of the penalty.</summary>
    private const double Floor = 0.01;

    private readonly Dictionary<long, double> weights = [];

    /// <summary>The most that a unit of excess is worth.</summary>
    public double Ceiling(Outage outage, Limit limit) => penalty * Worth(limit) * (outage.Kind == OutageKind.None ? IntactPriority : 1);

    public void Weigh(Row row, double multiplier) => weights[row.Key] = Math.Min(2 * multiplier, Ceiling(row.Outage, row.Limit));

    public double Cost(Outage outage, Limit limit, double excess) =>
        excess > Slack ? (excess - Slack) * Math.Max(weights.GetValueOrDefault(Row.KeyOf(outage, limit)), Floor * penalty * Worth(limit)) : 0;

    /// <summary>Infinite if a state does not converge.</summary>
    public double Of(Sweep sweep) => sweep.Intact.Findings is null || Array.Exists(sweep.Outages, state => state.Findings is null)
        ? double.PositiveInfinity
        : goal.Value(sweep.Objectives) + Penalty(sweep);

    public double Penalty(Sweep sweep) => Broken(sweep).Sum(row => Cost(row.Outage, row.Limit, row.Excess));

    /// <summary>The limits and caps that are passed.</summary>
    public IEnumerable<Row> Broken(Sweep sweep) =>
        (sweep.Intact.Findings ?? []).Where(finding => finding.Excess > Slack).Select(finding => new Row(default, finding.Limit, finding.Excess))
        .Concat(Screening.Worst(sweep.Outages, Slack, OutagesPerLimit).Select(entry => new Row(entry.Outage, entry.Finding.Limit, entry.Finding.Excess)))
        .Concat(Caps(sweep).Where(cap => cap.Excess > Slack));

    public IEnumerable<Row> Caps(Sweep sweep) => Enumerable.Range(0, sweep.Objectives.Length).Where(k => double.IsFinite(goal.Caps[k]))
        .Select(k => new Row(default, new Limit(LimitKind.Objective, k, true), (sweep.Objectives[k] - goal.Caps[k]) / problem.Objectives.Scales[k]));

    /// <summary>A p.u. of voltage, or a radian, is worth many of power.</summary>
    public static double Worth(Limit limit) => limit.Kind is LimitKind.Voltage or LimitKind.Angle ? 10 : 1;
}
