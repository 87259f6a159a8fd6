using OpfCluster.Opf.Solvers;

namespace OpfCluster.Opf.Strategies.Auto;

/// <summary>One step of the local solver, as the iteration log shows it.</summary>
/// <param name="Step">Counted since the subproblem last changed.</param>
/// <param name="Objective">What is minimised, with the working set's penalty. Null without a power flow.</param>
/// <param name="Figures">How far it is from an optimum.</param>
/// <param name="WorkingSet">The outages in it.</param>
/// <param name="Unrounded">The stepped controls that are still continuous.</param>
/// <param name="Status">What the solver made of it.</param>
/// <param name="Seconds">From its start to its end, with any wait for a thread.</param>
internal sealed record LogLine(
    int Step,
    double? Objective,
    StepFigures Figures,
    int WorkingSet,
    int Unrounded,
    SolverStatus Status,
    double Seconds)
{
    /// <summary>Which of the study's problems it belongs to, from 1. Null where there is one.</summary>
    public int? Problem { get; init; }

    public TrialKind Trial { get; init; }

    /// <summary>Which of the search's trials it belongs to, from 1.</summary>
    public int TrialNumber { get; init; }

    public static LogLine Of(LocalSolve solve, int unrounded, TimeSpan time) => new(
        solve.Iterations,
        solve.Objectives?[0],
        solve.LastStep!,
        solve.Iterate.WorkingSet.States.Length,
        unrounded,
        solve.Status,
        time.TotalSeconds);
}
