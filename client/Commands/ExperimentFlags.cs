using System.CommandLine;
using OpfCluster.Client.Output;
using OpfCluster.Opf.Experiments;

namespace OpfCluster.Client.Commands;

/// <summary>The flags that <c>compare</c> and <c>tune</c> share.</summary>
internal static class ExperimentFlags
{
    private const int DefaultRuns = 10;

    /// <summary>Each series brings its own warnings, and a grid may have very many series.</summary>
    private const int MostWarnings = 20;

    private static readonly Option<string> Runs = Flags.Text("--runs", "N",
        "Runs of each, with consecutive seeds from --seed: "
        + $"at most {Series.MostRuns:N0}, and {Series.MostRunsInAll:N0} in all [default: {DefaultRuns}]");

    public static Option[] All =>
        [Runs, .. SearchFlags.All, Flags.Threads, Flags.Out, Flags.Json, .. ClusterFlags.Access];

    /// <summary>The runs of each of so many series.</summary>
    public static int RunCount(ParseResult parsed, int series)
    {
        int runs = (int?)parsed.Value(Runs)?.Whole(1, Series.MostRuns) ?? DefaultRuns;
        Series.RequireWithinLimit((long)runs * series);
        return runs;
    }

    /// <summary>Makes the runs as the flags say, and gives the folder for the files that come of them.</summary>
    public static async Task<ExperimentFolder> RunAsync(
        ParseResult parsed, IReadOnlyList<Series> all, OutputFile[] files, InputLog inputs, CancellationToken interrupt)
    {
        int threads = parsed.ThreadCount();
        var folder = new ExperimentFolder(parsed.GetValue(Flags.Out), files, inputs);
        var warnings = all.SelectMany(series => series.Warnings).Distinct();
        Summary.Warn(warnings.Take(MostWarnings));

        var runner = new ExperimentRunner(
            folder.Runs,
            connect: () => ClusterFlags.ConnectOrEmbedAsync(parsed, threads),
            ClusterFlags.IsClustered(parsed),
            threads);
        await runner.RunAsync(all, interrupt);
        return folder;
    }
}
