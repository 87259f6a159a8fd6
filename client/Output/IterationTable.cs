using System.Globalization;
using System.Text;
using OpfCluster.Opf.Input;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Strategies.Auto;

namespace OpfCluster.Client.Output;

/// <summary>The iteration log on standard error: a line for each step of the local solver.</summary>
internal sealed class IterationTable
{
    /// <summary>About a screen.</summary>
    private const int LinesPerHeading = 40;

    private static readonly CompositeFormat Columns =
        CompositeFormat.Parse("{0,-20} {1,4} {2,16} {3,9} {4,9} {5,7} {6,9} {7,10} {8,8}  {9}");

    private int shown;

    /// <summary>How many of the job's lines it has been told of.</summary>
    public long Seen { get; private set; }

    public void Show(LogPage page)
    {
        if (page.Count - Seen - page.Lines.Length is > 0 and long missed)
            Console.Error.WriteLine($"({missed:N0} earlier steps are no longer kept)");
        Seen = page.Count;

        foreach (var line in page.Lines)
        {
            if (shown++ % LinesPerHeading == 0)
            {
                Console.Error.WriteLine(
                    Columns.Format, "trial", "step", "objective", "violation", "residual", "outages", "unrounded",
                    "iterations", "ms", "status");
            }
            Console.Error.WriteLine(Describe(line));
        }
    }

    private static string Describe(LogLine line) => string.Format(
        CultureInfo.InvariantCulture,
        Columns,
        $"{(line.Problem is null ? "" : $"{line.Problem}/")}{line.TrialNumber} {Names.Of(line.Trial)}",
        line.Step,
        line.Objective is double objective ? $"{objective:G10}" : "no flow",
        double.IsFinite(line.Figures.Violation) ? $"{line.Figures.Violation:0.0e+00}" : "collapse",
        $"{line.Figures.Residual:0.0e+00}",
        line.WorkingSet,
        line.Unrounded,
        line.Figures.Iterations,
        $"{1000 * line.Seconds:0.0}",
        Names.Of(line.Status));
}
