using OpfCluster.Opf.Experiments;
using OpfCluster.Opf.Strategies;
using OpfCluster.Reports.Pages;
using OpfCluster.Search.Statistics;
using static OpfCluster.Reports.Experiments.ExperimentWords;

namespace OpfCluster.Reports.Experiments;

/// <summary>A comparison in words, tables and charts.</summary>
internal static class ComparisonReport
{
    private const string RankRules =
        "Each rank is a sum, and lower is better. An algorithm with no feasible run takes the last rank.";

    /// <summary>Weighted ranks that agree to so many decimals are tied, whatever rounding did to their sums.</summary>
    private const int TieDecimals = 9;

    public static ExperimentReport Of(Comparison comparison)
    {
        string verdict = Lead(comparison.Complete) + Verdict(comparison);
        var page = new Page($"Comparison on {comparison.Study.Name}").Paragraph(verdict);

        var summary = SummaryTable(comparison);
        string conditions = Conditions(comparison.Measure, comparison.Runs, comparison.Seed);
        string budget = Budget(comparison.Algorithms[0].Settings);
        page.Heading("Results").Paragraph($"{conditions} {budget}").Table(summary.Header, summary.Rows);

        var tests = TestsTable(comparison);
        if (comparison.Pairs.Length > 0)
            page.Heading("Tests").Paragraph(OverallTests(comparison)).Table(tests.Header, tests.Rows);

        List<ComparisonTable> tables = [summary, tests, RunsTable(comparison)];
        if (comparison.Scenarios is { } scenarios)
        {
            var ranks = RanksTable(scenarios, weighted: true);
            string friedman = FriedmanOver("scenarios", scenarios.Friedman, scenarios.FriedmanNeeds);
            page.Heading("Ranks over the scenarios")
                .Paragraph($"{RankRules} Weighted figures count each scenario by its probability. {friedman}")
                .Table(ranks.Header, ranks.Rows);
            tables.Add(ranks);
            tables.Add(ContestsTable("scenarios", "scenario", scenarios));
        }

        ComparisonCharts.AddTo(page, comparison);
        return new ExperimentReport(verdict, page, [.. tables]);
    }

    public static ExperimentReport OverStudies(Standings standings, bool complete)
    {
        string verdict = Lead(complete) + VerdictOverStudies(standings);
        var ranks = RanksTable(standings, weighted: false);
        var studies = ContestsTable("studies", "study", standings);

        var page = new Page("Comparison over studies").Paragraph(verdict);
        page.Heading("Ranks").Paragraph(RankRules).Table(ranks.Header, ranks.Rows);
        page.Heading("Studies")
            .Paragraph("Each study's own report is in the folder of its name.")
            .Table(studies.Header, studies.Rows);
        return new ExperimentReport(verdict, page, [ranks, studies]);
    }

    private static string Verdict(Comparison comparison)
    {
        var leader = Tally.Leader(comparison.Algorithms, comparison.Measure);
        if (leader is null)
            return VerdictWithoutLeader(comparison.Scenarios);

        string figures = MeanAndSuccess(leader, comparison.Measure);
        if (comparison.Pairs.Length == 0)
            return $"{leader.Name} has a {figures}.";

        bool sameValues = comparison.Pairs.All(pair => pair.Verdict == Comparison.NoDifference);
        bool sameSuccess = comparison.Algorithms.All(tally => tally.Values.Length == leader.Values.Length);
        if (sameValues && sameSuccess)
            return $"There is no difference: every algorithm has a {figures}.{RunsNeeded(comparison.Pairs)}";
        return $"{leader.Name} leads, with a {figures}.{AgainstRivals(leader.Name, comparison.Pairs)}";
    }

    private static string VerdictWithoutLeader(Standings? scenarios)
    {
        if (scenarios is null || !scenarios.Algorithms.Any(standing => standing.SuccessRate > 0))
            return NoneFeasible;
        return $"No run is feasible in every scenario. Best weighted rank over the scenarios: {Leaders(scenarios)}.";
    }

    private static string VerdictOverStudies(Standings standings)
    {
        if (standings.Algorithms.All(standing => standing.SuccessRate == 0))
            return NoneFeasible;

        string friedman = FriedmanOver("studies", standings.Friedman, standings.FriedmanNeeds);
        return $"Best rank by the mean over {standings.Contests.Length} studies: {Leaders(standings)}. {friedman}";
    }

    private static string AgainstRivals(string leader, Pair[] pairs)
    {
        Pair[] withLeader = [.. pairs.Where(pair => pair.A == leader || pair.B == leader)];
        var rivalsByVerdict = withLeader.GroupBy(pair => pair.Verdict, pair => pair.A == leader ? pair.B : pair.A);
        var verdicts = rivalsByVerdict.Select(rivals => $" Against {string.Join(", ", rivals)}: {rivals.Key}.");
        return string.Concat(verdicts) + RunsNeeded(withLeader);
    }

    private static string RunsNeeded(Pair[] pairs) => pairs.Max(pair => pair.RunsNeeded) is { } runs
        ? $" So few runs cannot show a difference at {Significance.Level}: that takes at least {runs} (--runs {runs})."
        : "";

    private static string Leaders(Standings standings)
    {
        var byRank = standings.Algorithms.GroupBy(standing => Math.Round(standing.WeightedRanks.Mean, TieDecimals));
        var best = byRank.MinBy(tied => tied.Key)!;
        return string.Join(" and ", best.Select(standing => standing.Name));
    }

    private static string Budget(RunSettings settings)
    {
        string work = settings.Evaluations is null ? "" : $"A run may judge {settings.Evaluations:N0} settings. ";
        string time = settings.TimeLimit is null ? "" : $"A run may take {settings.TimeLimit} s.";
        return work + time;
    }

    private static string OverallTests(Comparison comparison)
    {
        string anova = Outcome("ANOVA", "F", comparison.Anova);
        string friedman = FriedmanOver("seeds", comparison.Friedman, comparison.FriedmanNeeds);
        return $"{anova} {friedman} The p-values below are two-sided and corrected for the number of pairs, "
            + $"by Holm's method or Tukey's own. The verdict is Wilcoxon's, at {Significance.Level}.";
    }

    private static string FriedmanOver(string blocks, Significance? outcome, int? needed)
    {
        string test = $"Friedman's test over the {blocks}";
        return needed is null
            ? Outcome(test, "χ²", outcome)
            : $"{test}: too few to tell. To show a difference at {Significance.Level} it takes at least {needed}.";
    }

    private static string Outcome(string test, string symbol, Significance? outcome)
    {
        if (outcome is null)
            return $"{test}: too few values.";
        if (outcome == Significance.NoDifference)
            return $"{test}: no difference.";

        string statistic = outcome.Statistic is null ? "" : $"{symbol} = {Number(outcome.Statistic, 4)}, ";
        return $"{test}: {statistic}p = {Number(outcome.P, 3)}.";
    }

    private static ComparisonTable SummaryTable(Comparison comparison)
    {
        string[] header = ["algorithm", .. TallyHeader, "Friedman rank"];
        return new ComparisonTable("summary", header, [.. comparison.Algorithms.Select(Row)]);

        string[] Row(Tally tally)
        {
            bool ranked = comparison.FriedmanRanks.TryGetValue(tally.Name, out double rank);
            return [tally.Name, .. TallyCells(tally), ranked ? Number(rank, 3) : ""];
        }
    }

    private static ComparisonTable TestsTable(Comparison comparison)
    {
        string[] header =
            ["A", "B", "verdict", "paired runs", "Wilcoxon p", "paired t p", "Welch p", "Tukey p", "runs needed"];
        return new ComparisonTable("tests", header, [.. comparison.Pairs.Select(Row)]);

        static string[] Row(Pair pair)
        {
            var tests = new[] { pair.Wilcoxon, pair.PairedT, pair.Welch, pair.Tukey };
            var pValues = tests.Select(test => Number(test?.Adjusted, 3));
            return [pair.A, pair.B, pair.Verdict, $"{pair.PairedRuns}", .. pValues, $"{pair.RunsNeeded}"];
        }
    }

    private static ComparisonTable RunsTable(Comparison comparison)
    {
        var measure = comparison.Measure;
        List<string[]> rows = [];
        foreach (var tally in comparison.Algorithms)
        {
            foreach (var run in tally.Series.Finished)
            {
                string outcome = measure.ValueOf(run) is { } value ? $"{value}" : "infeasible";
                rows.Add([tally.Name, $"{run.Seed}", outcome, $"{run.Evaluations}", $"{run.Seconds}"]);
            }
        }
        return new ComparisonTable("runs", ["algorithm", "seed", measure.Name, "evaluations", "time (s)"], [.. rows]);
    }

    private static ComparisonTable RanksTable(Standings standings, bool weighted)
    {
        string[] columns = ["rank by mean", "rank by best", "rank by worst", "success (%)"];
        string[] weightedColumns = weighted ? [.. columns.Select(column => "weighted " + column)] : [];
        string[] header = ["algorithm", .. columns, .. weightedColumns];
        return new ComparisonTable("ranks", header, [.. standings.Algorithms.Select(Row)]);

        string[] Row(Standing standing)
        {
            string[] weightedCells = weighted ? Cells(standing.WeightedRanks, standing.WeightedSuccessRate) : [];
            return [standing.Name, .. Cells(standing.Ranks, standing.SuccessRate), .. weightedCells];
        }

        static string[] Cells(RankSums ranks, double success) =>
            [Number(ranks.Mean, 5), Number(ranks.Best, 5), Number(ranks.Worst, 5), Number(100 * success, 4)];
    }

    private static ComparisonTable ContestsTable(string name, string firstColumn, Standings standings)
    {
        List<string[]> rows = [];
        foreach (var contest in standings.Contests)
        {
            foreach (var tally in contest.Algorithms)
                rows.Add([contest.Name, Number(contest.Weight, 4), tally.Name, .. TallyCells(tally)]);
        }
        return new ComparisonTable(name, [firstColumn, "weight", "algorithm", .. TallyHeader], [.. rows]);
    }
}
