using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Evaluation;

internal sealed record Verdicts(Verdict[] Items) : Outcome;

/// <summary>Candidates × outages, with a candidate in each lane.</summary>
/// <param name="Positions">The candidates.</param>
/// <param name="Start">The voltages to solve them from.</param>
/// <param name="Outages">The outages to hold them against.</param>
/// <param name="CountsIntact">False if another block counts the intact state's violations.</param>
internal sealed record JudgeWork(double[][] Positions, double[] Start, Outage[] Outages, bool CountsIntact) : Work
{
    /// <summary>The violation of an outage that does not converge: more than any flow that does can have.</summary>
    public const double Collapse = 1e6;

    /// <summary>Violations are split by <see cref="LimitKind"/>, with a collapse counted as strain.</summary>
    private const int Kinds = (int)LimitKind.Strain + 1;

    public override Outcome Run<T>(Workspace<T> workspace)
    {
        var (problem, solver) = (workspace.Problem, workspace.Solver);
        var verdicts = new Verdict[Positions.Length];
        Span<Outage> outages = stackalloc Outage[T.Count];
        for (int first = 0; first < Positions.Length; first += T.Count)
        {
            var batch = verdicts.AsSpan(first, Math.Min(T.Count, Positions.Length - first));
            workspace.Load(Positions.AsSpan(first, batch.Length));
            int solved = solver.SolveIntact(Start, Lane.First(batch.Length));
            workspace.Stability?.Update();
            for (int lane = 0; lane < batch.Length; lane++)
                batch[lane] = solved.Has(lane) ? new Verdict(workspace.Objectives(lane)) : Verdict.Failed(problem.Study.Objectives.Length);
            if (CountsIntact)
                AddViolations(workspace, problem.IntactLimits, solved, solved, batch);
            for (int k = 0; k < Outages.Length && solved != 0; k++)
            {
                outages.Fill(Outages[k]);
                AddViolations(workspace, problem.OutageLimits, solved, solver.SolveOutages(outages, solved), batch);
            }
        }
        return new Verdicts(verdicts);
    }

    private static void AddViolations<T>(Workspace<T> workspace, LimitTable limits, int tried, int converged, Span<Verdict> verdicts)
        where T : unmanaged, ILanes<T>
    {
        workspace.Limits.Scan(limits, converged, 0);
        for (int lane = 0; lane < verdicts.Length; lane++)
        {
            double sum = tried.Has(lane) && !converged.Has(lane) ? Collapse : 0, squares = sum * sum;
            double[]? byKind = null;
            if (sum > 0)
                (byKind = new double[Kinds])[(int)LimitKind.Strain] = sum;
            foreach (var (limit, excess) in workspace.Limits.Found[lane])
            {
                if (excess > LimitTable.SearchTolerance)
                {
                    (sum, squares) = (sum + excess, squares + excess * excess);
                    (byKind ??= new double[Kinds])[(int)limit.Kind] += excess;
                }
            }
            verdicts[lane] = verdicts[lane].Plus(sum, squares, byKind);
        }
    }
}
