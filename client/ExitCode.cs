using OpfCluster.Opf.Experiments;

namespace OpfCluster.Client;

internal static class ExitCode
{
    public const int Done = 0;

    /// <summary>A failure that is not the input's.</summary>
    public const int Failure = 1;
    public const int BadInput = 2;

    /// <summary>No feasible setting, or no convergence.</summary>
    public const int Unsolved = 3;
    public const int Interrupted = 130;

    public static int Of(SolveResult result) => result.Status switch
    {
        SolveResult.Feasible => Done,
        SolveResult.Cancelled => Interrupted,
        _ => Unsolved,
    };

    /// <summary>An experiment is unsolved if none of its runs is feasible.</summary>
    public static int Of(IReadOnlyList<Series> experiment)
    {
        if (experiment.Any(series => series.Runs.Contains(null)))
            return Interrupted;

        var runs = experiment.SelectMany(series => series.Finished);
        return runs.Any(run => run.Objective is not null) ? Done : Unsolved;
    }
}
