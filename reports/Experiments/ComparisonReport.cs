using OpfCluster.Opf.Experiments;
using OpfCluster.Reports.Pages;
using OpfCluster.Search.Statistics;
using static OpfCluster.Reports.Experiments.ComparisonTable;

namespace OpfCluster.Reports.Experiments;

/// <summary>A comparison in words, tables and charts.</summary>
internal static class ComparisonReport
{
    public const string Interrupted = "INTERRUPTED: only the finished runs count here. ";

    private const string RankRules = "Each rank is a sum, and lower is better. An algorithm with no feasible run takes the last rank.";

    public static ExperimentReport Of(Comparison comparison)
    {
        var (measure, all) = (comparison.Measure, comparison.Algorithms);
        string verdict = (comparison.Complete ? "" : Interrupted) + Verdict(comparison);
        ComparisonTable summary = new("summary", ["algorithm", .. TallyHeader, "Friedman rank"],
            [.. all.Select(tally => (string[])[tally.Name, .. Cells(tally),
                comparison.FriedmanRanks.TryGetValue(tally.Name, out double rank) ? Number(rank, 3) : ""])]);
        ComparisonTable tests = new("tests", ["A", "B", "verdict", "paired runs", "Wilcoxon p", "paired t p", "Welch p", "Tukey p"],
            [.. comparison.Pairs.Select(pair => (string[])
            [pair.A, pair.B, pair.Verdict, $"{pair.PairedRuns}",
                .. new[] { pair.Wilcoxon, pair.PairedT, pair.Welch, pair.Tukey }.Select(test => Number(test?.Adjusted, 3))])]);
        ComparisonTable runs = new("runs", ["algorithm", "seed", measure.Name, "evaluations", "time (s)"],
            [.. all.SelectMany(tally => tally.Series.Finished.Select(run => (string[])
            [tally.Name, $"{run.Seed}", measure.ValueOf(run) is { } value ? $"{value}" : "infeasible", $"{run.Evaluations}", $"{run.Seconds}"]))]);

        var page = new Page($"Comparison on {comparison.Study.Name}").Paragraph(verdict).Heading("Results")
            .Paragraph($"{Conditions(measure, comparison.Runs, comparison.Seed)} {Budget(all[0].Settings)}").Table(summary.Header, summary.Rows);
        if (comparison.Pairs.Length > 0)
        {
            page.Heading("Tests").Paragraph($"{Say("ANOVA", "F", comparison.Anova)} {Say("Friedman's test over the seeds", "χ²", comparison.Friedman)} "
                + $"The p-values below are two-sided and corrected for the number of pairs, by Holm's method or Tukey's own. The verdict is Wilcoxon's, at {Significance.Level}.").Table(tests.Header, tests.Rows);
        }
        ComparisonTable[] overScenarios = [];
        if (comparison.Scenarios is { } scenarios)
        {
            overScenarios = [Ranks(scenarios, weighted: true), Contests(scenarios, "scenario", "scenarios")];
            page.Heading("Ranks over the scenarios")
                .Paragraph($"{RankRules} Weighted figures count each scenario by its probability. {Say("Friedman's test over the scenarios", "χ²", scenarios.Friedman)}")
                .Table(overScenarios[0].Header, overScenarios[0].Rows);
        }
        ComparisonCharts.AddTo(page, comparison);
        return new(verdict, page, [summary, tests, runs, .. overScenarios]);
    }

    public static ExperimentReport OverStudies(Standings standings, bool complete)
    {
        string verdict = (complete ? "" : Interrupted) + (standings.Algorithms.All(standing => standing.SuccessRate == 0) ? "No run found a feasible setting."
            : $"Best rank by the mean over {standings.Contests.Length} studies: {Leaders(standings)}. {Say("Friedman's test", "χ²", standings.Friedman)}");
        ComparisonTable ranks = Ranks(standings, weighted: false), studies = Contests(standings, "study", "studies");
        return new(verdict, new Page("Comparison over studies").Paragraph(verdict).Heading("Ranks").Paragraph(RankRules).Table(ranks.Header, ranks.Rows)
            .Heading("Studies").Paragraph("Each study's own report is in the folder of its name.").Table(studies.Header, studies.Rows), [ranks, studies]);
    }

    public static string Conditions(Measure measure, int runs, long seed) =>
        $"The measure is the {measure.Name}, and {(measure.HigherIsBetter ? "higher" : "lower")} is better. "
        + $"{(runs == 1 ? $"Each has one run, with seed {seed}" : $"Each has {runs} runs, with seeds {seed} to {seed + runs - 1}")}. Infeasible runs are counted, and never averaged in. "
        + "Time is a run's mean wall time, on cores that runs may share.";

    private static string Budget(Opf.RunSettings settings) =>
        (settings.Evaluations is { } evaluations ? $"A run may judge {evaluations:N0} settings. " : "")
            + (settings.TimeLimit is { } seconds ? $"A run may take {seconds} s." : "");

    private static string Verdict(Comparison comparison)
    {
        if (Tally.Leader(comparison.Algorithms, comparison.Measure) is not { } leader)
        {
            return comparison.Scenarios is { } scenarios && scenarios.Algorithms.Any(standing => standing.SuccessRate > 0)
                ? $"No run is feasible in every scenario. Best weighted rank over the scenarios: {Leaders(scenarios)}."
                : "No run found a feasible setting.";
        }
        string figures = $"mean {comparison.Measure.Name} of {Number(leader.Mean)}, and {leader.Values.Length} of {leader.Runs} runs feasible";
        if (comparison.Pairs.Length > 0 && comparison.Pairs.All(pair => pair.Verdict == Comparison.NoDifference)
            && comparison.Algorithms.All(tally => tally.Values.Length == leader.Values.Length))
            return $"There is no difference: every algorithm has a {figures}.";
        return $"{leader.Name} {(comparison.Pairs.Length > 0 ? "leads, with" : "has")} a {figures}."
            + string.Concat(comparison.Pairs.Where(pair => pair.A == leader.Name || pair.B == leader.Name)
            .GroupBy(pair => pair.Verdict, pair => pair.A == leader.Name ? pair.B : pair.A)
            .Select(others => $" Against {string.Join(", ", others)}: {others.Key}."));
    }

    private static string Leaders(Standings standings) =>
        string.Join(" and ",
            standings.Algorithms.GroupBy(standing => Math.Round(standing.WeightedRanks.Mean, 9), standing => standing.Name).MinBy(tied => tied.Key)!);

    private static string Say(string test, string symbol, Significance? outcome) => outcome is null ? $"{test}: too few values."
        : outcome == Significance.NoDifference ? $"{test}: no difference."
        : $"{test}: {(outcome.Statistic is null ? "" : $"{symbol} = {Number(outcome.Statistic, 4)}, ")}p = {Number(outcome.P, 3)}.";

    private static ComparisonTable Ranks(Standings standings, bool weighted)
    {
        string[] header = ["rank by mean", "rank by best", "rank by worst", "success (%)"];
        return new("ranks", ["algorithm", .. header, .. weighted ? header.Select(name => "weighted " + name) : []],
            [.. standings.Algorithms.Select(standing => (string[])
            [standing.Name, .. Figures(standing.Ranks, standing.SuccessRate),
                .. weighted ? Figures(standing.WeightedRanks, standing.WeightedSuccessRate) : []])]);

        static string[] Figures(RankSums ranks, double success) =>
            [Number(ranks.Mean, 5), Number(ranks.Best, 5), Number(ranks.Worst, 5), Number(100 * success, 4)];
    }

    private static ComparisonTable Contests(Standings standings, string kind, string name) => new(name, [kind, "weight", "algorithm", .. TallyHeader],
        [.. standings.Contests.SelectMany(contest =>
            contest.Algorithms.Select(tally => (string[])[contest.Name, Number(contest.Weight, 4), tally.Name, .. Cells(tally)]))]);
}
