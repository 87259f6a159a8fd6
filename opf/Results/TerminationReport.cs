using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Strategies;

namespace OpfCluster.Opf.Results;

/// <summary>Says why a job's searches ended.</summary>
internal sealed class TerminationReport(OpfProblem problem, SearchPlan plan, bool cancelled)
{
    /// <summary>
    /// With a residual r, what is left to gain is of the order of r² for each control: parts in a million.
    /// </summary>
    private const double LargestOptimalResidual = 1e-3;

    /// <summary>With scenarios, the reason that comes first here speaks for all.</summary>
    private static readonly string[] WorstFirst =
        [Termination.CutShort, Termination.NoFlow, Termination.Stalled, Termination.Optimal];

    public static Termination Worst(IEnumerable<Termination> ofScenarios) => ofScenarios
        .OrderBy(termination => Array.IndexOf(WorstFirst, termination.Reason))
        .ThenByDescending(termination => termination.Residual)
        .First();

    /// <summary>Why a job has stopped before it was done.</summary>
    public static string Stopped(bool isInterrupted, double? timeLimit) =>
        isInterrupted ? "it was interrupted" : $"the time limit of {timeLimit:0.###} s was reached";

    /// <param name="search">One search.</param>
    /// <param name="best">Its certified setting.</param>
    /// <param name="residual">That setting's, if it is known.</param>
    public Termination Of(Strategy search, Solution best, double? residual)
    {
        var (reason, cause) = Explain(search, best, residual);
        return new Termination { Reason = reason, Cause = cause, Residual = residual };
    }

    private static (string Reason, string Cause) ExplainFront(List<Incumbent> front)
    {
        int unconverged = front.Count(point => point.Completion == Completion.OutOfSteps);
        return unconverged == 0
            ? (Termination.Optimal, "the local solves for the front's points converged")
            : (Termination.Stalled,
                $"for {unconverged} of the front's {front.Count} points the local solver reached its limit of steps");
    }

    private (string Reason, string Cause) Explain(Strategy search, Solution best, double? residual)
    {
        if (!best.Feasible && Shortfalls.Of(problem).Length > 0)
            return (Termination.Stalled, "the load is above the units' capacity");
        if (cancelled || !search.IsDone || best.Unverified)
            return (Termination.CutShort, Stopped(cancelled, plan.Spec.TimeLimit));
        if (search.IsOutOfBudget)
            return (Termination.CutShort, $"the budget of {plan.Budget:N0} evaluations was spent");
        if (best.Objectives.Count == 0)
            return (Termination.NoFlow, "no setting was found whose power flow converges");
        if (!best.Feasible)
            return (Termination.Stalled, "no step lowers the violation");

        if (problem.Objectives.Length > 1)
            return ExplainFront(search.Front);

        // The residual of a descent along corners is that of its model, and proves nothing while its steps still gain.
        bool isOutOfSteps = search.Choice()?.Completion == Completion.OutOfSteps;
        if (residual <= LargestOptimalResidual && !(isOutOfSteps && problem.Model.RespondsAutomatically))
            return (Termination.Optimal, "the setting meets the optimality conditions");
        if (isOutOfSteps)
            return (Termination.Stalled, "the local solver reached its limit of steps, so a better one may be near");

        // A descent along corners ends by what its steps promise, whatever its residual.
        return problem.Model.RespondsAutomatically || problem.IsCorrective
            ? (Termination.Stalled, "no step gains more")
            : (Termination.Stalled, "the setting does not meet the optimality conditions, so a better one may be near");
    }
}
