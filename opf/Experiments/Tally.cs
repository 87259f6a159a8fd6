using System.Text.Json.Serialization;
using OpfCluster.Search.Statistics;

namespace OpfCluster.Opf.Experiments;

/// <summary>
/// The finished runs of a series in figures. Infeasible runs are counted, and are no part of the values. A figure that has too few values
/// is null.
/// </summary>
internal sealed class Tally(string name, Series series, Measure measure, Func<RunRecord, double?>? valueOf = null)
{
    public string Name => name;
    public double[] Values { get; } = [.. series.Finished.Select(valueOf ?? measure.ValueOf).OfType<double>()];

    /// <summary>The seed of each value.</summary>
    public long[] Seeds { get; } = [.. series.Finished.Where(run => (valueOf is null ? run.Objective : valueOf(run)) is not null).Select(run => run.Seed)];
    public double? Best => Figure(values => values.MinBy(value => measure.Badness(value)));
    public double? Mean => Figure(Sample.Mean);
    public double? Median => Figure(Sample.Median);
    public double? Worst => Figure(values => values.MaxBy(value => measure.Badness(value)));
    public double? Std => Values.Length < 2 ? null : Math.Sqrt(Sample.Variance(Values));
    public int Runs => series.Finished.Count();
    public int Infeasible => Runs - Values.Length;

    /// <summary>From 0 to 1.</summary>
    public double SuccessRate => (double)Values.Length / Math.Max(1, Runs);
    public double? MeanSeconds => series.Finished.Average(run => (double?)run.Seconds);
    public double? MeanEvaluations => series.Finished.Average(run => (double?)run.Evaluations);
    public RunSettings Settings => series.Settings;

    [JsonIgnore]
    public Series Series => series;

    /// <summary>The best of several: the most often feasible, and of those the one with the best mean. Null if none has a feasible run.</summary>
    public static Tally? Leader(IEnumerable<Tally> all, Measure measure) =>
        all.Where(tally => tally.Values.Length > 0).MinBy(tally => (-tally.SuccessRate, measure.Badness(tally.Mean)));

    private double? Figure(Func<double[], double> of) => Values.Length == 0 ? null : of(Values);
}
