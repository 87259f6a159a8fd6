using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Limits;

namespace OpfCluster.Opf.Evaluation;

internal sealed record Verdicts(Verdict[] Items) : Outcome;

/// <summary>
/// Candidates × outages, with a candidate in each lane. A verdict splits its violation by family of limits, with one
/// more kind at the end for collapses. Its objective includes what priced limits cost over these outages.
/// </summary>
/// <param name="Positions">The candidates.</param>
/// <param name="Start">The voltages to solve them from.</param>
/// <param name="Outages">The outages to hold them against.</param>
/// <param name="CountsIntact">False if another block counts the intact state's violations.</param>
internal sealed record JudgeWork(double[][] Positions, double[] Start, int[] Outages, bool CountsIntact) : FlowWork
{
    /// <summary>In p.u. of power or its like: how far inside each limit a <c>SquaredShortfall</c> begins.</summary>
    private const double Margin = 0.01;

    public override string Doing() => "judging candidates";

    public override Outcome Run<T>(Workspace<T> workspace)
    {
        var verdicts = new Verdict[Positions.Length];
        for (int first = 0; first < Positions.Length; first += T.Count)
        {
            int count = Math.Min(T.Count, Positions.Length - first);
            workspace.Load(Positions.AsSpan(first, count));
            JudgeLanes(workspace, verdicts.AsSpan(first, count));
        }
        return new Verdicts(verdicts);
    }

    private void JudgeLanes<T>(Workspace<T> workspace, Span<Verdict> verdicts) where T : unmanaged, ILanes<T>
    {
        var problem = workspace.Problem;
        int solved = workspace.Solver.SolveIntact(Start, Lane.First(verdicts.Length));
        workspace.Stability?.Update();
        for (int lane = 0; lane < verdicts.Length; lane++)
        {
            verdicts[lane] = solved.Has(lane)
                ? new Verdict(workspace.Objectives(lane))
                : Verdict.Failed(problem.Objectives.Length);
        }
        if (solved == 0)
            return;

        if (CountsIntact)
            AddViolations(workspace, problem.IntactLimits, solved, verdicts);
        var inEveryLane = new ScaledOutage[T.Count];
        Penalty[] penalties = [.. Enumerable.Range(0, verdicts.Length).Select(_ => new Penalty(problem))];
        foreach (int outage in Outages)
        {
            Array.Fill(inEveryLane, problem.Outages[outage]);
            int converged = workspace.Solver.SolveOutages(inEveryLane, solved);
            AddViolations(workspace, problem.OutageLimits, converged, verdicts);
            AddCollapses(problem.OutageLimits, solved & ~converged, verdicts);
            for (int lane = 0; lane < verdicts.Length; lane++)
                penalties[lane].Add(outage, workspace.FindingsIn(lane));
        }

        for (int lane = 0; lane < verdicts.Length; lane++)
            verdicts[lane] = verdicts[lane] with { Objectives = penalties[lane].AddedTo(verdicts[lane].Objectives) };
    }

    private static void AddViolations<T>(Workspace<T> workspace, LimitSet limits, int converged, Span<Verdict> verdicts)
        where T : unmanaged, ILanes<T>
    {
        workspace.Scan(limits, converged, reach: Margin);
        double[] scales = workspace.Problem.ViolationScales;
        for (int lane = 0; lane < verdicts.Length; lane++)
            verdicts[lane] = WithViolations(verdicts[lane], limits, workspace.FindingsIn(lane), scales);
    }

    private static Verdict WithViolations(Verdict verdict, LimitSet limits, List<Finding> findings, double[] scales)
    {
        if (findings.Count == 0)
            return verdict;

        double sum = 0;
        double squares = 0;
        double shortfalls = 0;
        double[]? byKind = null;
        foreach (var (limit, excess) in findings)
        {
            if (limits.PriceOf(limit) is not null)
                continue;

            // A voltage counts by its family's scale, but not by that squared, which would stiffen a swarm too soon.
            double ofFamily = limits.FamilyOf(limit).PenaltyScale;
            double shortfall = scales[limit.Family] * Math.Max(0, excess + Margin / ofFamily);
            shortfalls += ofFamily * shortfall * shortfall;
            if (excess <= Feasibility.SearchTolerance)
                continue;

            double violation = scales[limit.Family] * excess;
            sum += violation;
            squares += violation * violation;
            byKind ??= NoViolations(limits);
            byKind[limit.Family] += violation;
        }
        return verdict.Plus(new Verdict([], sum, squares) { ViolationByKind = byKind, SquaredShortfall = shortfalls });
    }

    private static void AddCollapses(LimitSet limits, int collapsed, Span<Verdict> verdicts)
    {
        const double Violation = StateReport.CollapseViolation;
        for (int lane = 0; lane < verdicts.Length; lane++)
        {
            if (!collapsed.Has(lane))
                continue;
            double[] byKind = NoViolations(limits);
            byKind[^1] = Violation;
            var collapse = new Verdict([], Violation, Violation * Violation)
            {
                ViolationByKind = byKind,
                SquaredShortfall = Violation * Violation,
            };
            verdicts[lane] = verdicts[lane].Plus(collapse);
        }
    }

    private static double[] NoViolations(LimitSet limits) => new double[limits.Families.Length + 1];
}
