using System.Globalization;
using OpfCluster.Opf.Experiments;

namespace OpfCluster.Reports.Experiments;

/// <summary>The sentences and figures that the reports of a comparison and of a tuning share.</summary>
internal static class ExperimentWords
{
    public const string NoneFeasible = "No run found a feasible setting.";

    /// <summary>A number below this takes no exponent for being large: a double holds all its whole digits.</summary>
    private const double LargestInFull = 1e15;

    public static string[] TallyHeader =>
        ["best", "median", "mean", "worst", "std", "feasible runs", "runs", "success (%)", "time (s)"];

    public static string[] TallyCells(Tally tally) =>
    [
        Number(tally.Best),
        Number(tally.Median),
        Number(tally.Mean),
        Number(tally.Worst),
        Number(tally.Std, 4),
        $"{tally.Values.Length}",
        $"{tally.Runs}",
        Number(100 * tally.SuccessRate, 4),
        Number(tally.MeanSeconds, 3),
    ];

    /// <summary>A figure to so many significant digits, or empty if it is missing.</summary>
    public static string Number(double? value, int digits = 8)
    {
        if (value is not { } number)
            return "";

        double size = Math.Abs(number);
        bool asWhole = size >= Math.Pow(10, digits - 1) && size < LargestInFull;
        return number.ToString(asWhole ? "F0" : $"g{digits}", CultureInfo.InvariantCulture);
    }

    /// <summary>What goes before a verdict.</summary>
    public static string Lead(bool complete) => complete ? "" : "INTERRUPTED: only the finished runs count here. ";

    public static string MeanAndSuccess(Tally tally, Measure measure) =>
        $"mean {measure.Name} of {Number(tally.Mean)}, and {tally.Values.Length} of {tally.Runs} runs feasible";

    public static string Conditions(Measure measure, int runs, long seed)
    {
        string better = measure.HigherIsBetter ? "higher" : "lower";
        string seeds = runs == 1
            ? $"one run, with seed {seed}"
            : $"{runs} runs, with seeds {seed} to {seed + runs - 1}";
        return $"The measure is the {measure.Name}, and {better} is better. Each has {seeds}. "
            + "Infeasible runs are counted, and never averaged in. "
            + "Time is a run's mean wall time, on cores that runs may share.";
    }
}
