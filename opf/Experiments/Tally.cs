using System.Text.Json.Serialization;
using OpfCluster.Opf.Strategies;
using OpfCluster.Search.Statistics;

namespace OpfCluster.Opf.Experiments;

/// <summary>
/// The finished runs of a series in figures. Infeasible runs are counted, and are no part of the values. A figure that
/// has too few values is null.
/// </summary>
internal sealed class Tally
{
    private readonly Measure measure;

    /// <param name="name">The algorithm, or the point of a grid.</param>
    /// <param name="series">Its runs.</param>
    /// <param name="measure">What they are judged by.</param>
    /// <param name="valueOf">A run's value, or null if it is infeasible. The default is the measure's own.</param>
    public Tally(string name, Series series, Measure measure, Func<RunRecord, double?>? valueOf = null)
    {
        Name = name;
        Series = series;
        this.measure = measure;
        valueOf ??= measure.ValueOf;

        List<double> values = [];
        List<long> seeds = [];
        foreach (var run in series.Finished)
        {
            if (valueOf(run) is not { } value)
                continue;
            values.Add(value);
            seeds.Add(run.Seed);
        }
        Values = [.. values];
        Seeds = [.. seeds];
    }

    public string Name { get; }
    public double[] Values { get; }

    /// <summary>The seed of each value.</summary>
    public long[] Seeds { get; }
    public double? Best => Figure(values => values.MinBy(value => measure.Badness(value)));
    public double? Mean => Figure(Sample.Mean);
    public double? Median => Figure(Sample.Median);
    public double? Worst => Figure(values => values.MaxBy(value => measure.Badness(value)));
    public double? Std => Values.Length < 2 ? null : Math.Sqrt(Sample.Variance(Values));
    public int Runs => Series.Finished.Count();
    public int Infeasible => Runs - Values.Length;

    /// <summary>From 0 to 1.</summary>
    public double SuccessRate => (double)Values.Length / Math.Max(1, Runs);
    public double? MeanSeconds => Series.Finished.Average(run => (double?)run.Seconds);
    public double? MeanEvaluations => Series.Finished.Average(run => (double?)run.Evaluations);
    public RunSettings Settings => Series.Settings;

    [JsonIgnore]
    public Series Series { get; }

    /// <summary>
    /// The best of several: the most often feasible, and of those the one with the best mean. Null if none has a
    /// feasible run.
    /// </summary>
    public static Tally? Leader(IEnumerable<Tally> all, Measure measure) => all
        .Where(tally => tally.Values.Length > 0)
        .MinBy(tally => (-tally.SuccessRate, measure.Badness(tally.Mean)));

    private double? Figure(Func<double[], double> of) => Values.Length == 0 ? null : of(Values);
}
