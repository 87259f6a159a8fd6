using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Strategies;
using static OpfCluster.Opf.Results.ObjectiveWords;

namespace OpfCluster.Client.Output;

/// <summary>Results in words, the verdict first.</summary>
internal static class Summary
{
    /// <summary>A list is cut off after so many items. The JSON has them all.</summary>
    private const int LongestList = 10;

    /// <summary>What makes a setting insecure matters more than what binds, and both must fit one screen.</summary>
    private const int LongestBesideCauses = 3;

    /// <summary>As many as fit a line.</summary>
    private const int MostNamedOutages = 6;

    /// <summary>The longest list of scenarios.</summary>
    private const int LongestScenarioList = 100;

    /// <summary>In seconds. No one would look for more cores to shorten less work than this.</summary>
    private const double LeastWorkShown = 3;

    private const string StandingTitle = "Standing violations, before any outage";

    public static string Count(long count, string noun) => $"{count:N0} {(count == 1 ? noun : Plural(noun))}";

    public static string Heading(OpfProblem problem, SearchPlan plan)
    {
        var study = problem.Study;
        int controls = problem.Controls.All.Count(control => control.Range > 0);
        List<string> sizes =
        [
            Count(problem.Model.Size, "bus"),
            Count(controls, "control"),
            Count(problem.Outages.Length, "outage"),
        ];
        if (study.Scenarios.Length > 0)
            sizes.Add(Count(study.Scenarios.Length, "scenario"));

        if (problem.FirstOutages.Length > 0)
            sizes.Add(Count(problem.FirstOutages.Length, "first outage"));

        string search = $"{plan.Spec.Algorithm} on {Count(plan.Islands, "island")}, seed {plan.Spec.Seed}";
        return $"{study.Source.Name}: {string.Join(", ", sizes)}; {search}";
    }

    public static void Warn(IEnumerable<string> warnings)
    {
        foreach (string warning in warnings)
            Console.Error.WriteLine($"warning: {warning}");
    }

    public static string Of(SolveResult result)
    {
        bool interrupted = result.Status == SolveResult.Cancelled;
        List<string> lines = [];
        if (result.Front is { Count: > 0 })
            lines.Add($"This is the best compromise. {Extent(result.Front)}");
        if (result.Surrogate is { } surrogate)
            lines.Add(Findings(surrogate));
        if (VerdictWords.Repaired(result) is { } repaired)
            lines.Add(repaired);
        if (EndOfTransfer(result.Best) is { } end)
            lines.Add(end);
        if (result.Security is { BindingOutages.Count: > 0 })
            lines.Add(BindingOutages(result.Security.BindingOutages, new(result.Best, result.Contingencies)));
        if (CostOfSecurity(result) is { } premium)
            lines.Add(premium);
        if (CostOfPrevention(result) is { } prevention)
            lines.Add(prevention);
        if (result.ScoreParts is { } parts)
            lines.Add(Score(parts));
        if (!interrupted || result.Best.Unverified)
            AddShortcomings(lines, result);
        lines.AddRange(FirstOutageLines.Of(result));
        lines.Add(Effort(result));

        string ofFirst = FirstOutageWords.Verdict(result) is { } verdict ? $"{verdict}. The whole network:\n" : "";
        return ofFirst + Lead(result) + Details(CheckResult.OfBest(result)) + string.Join('\n', lines);
    }

    public static string Of(CheckResult check) => Verdict(check) + Details(check);

    /// <summary>The lines that follow the verdict on a setting.</summary>
    private static string Details(CheckResult check)
    {
        var (solution, contingencies, warnings) = check;
        int longest = check.Insecurity.Exists || solution.Outages.Any(state => state.Actions is not null)
            ? LongestBesideCauses
            : LongestList;
        string[] lines =
        [
            .. List(StandingTitle, (solution.Standing ?? []).Select(limit => limit.Description), longest),
            .. List("Broken limits", solution.OtherViolations().Select(violation => violation.Description), longest),
            .. WorstOutageLines.Of(check),
            .. InsecurityLines.Of(solution, check.Insecurity),
            .. check.Insecurity.LoadLost is { } lost ? [lost] : Array.Empty<string>(),
            .. PlaybookLines.Of(solution),
            solution.Unverified ? $"Outages: {contingencies.Enforced} not checked" : OutageCounts(contingencies),
            .. contingencies.Limits is { } limits ? [$"Limits after an outage: {limits}"] : Array.Empty<string>(),
            .. List("Categories", (contingencies.Categories ?? []).Select(WatchWords.Of), int.MaxValue),
            .. List("Interfaces", (solution.Interfaces ?? []).Select(WatchWords.Of), longest),
            .. List("Binding limits", solution.Binding.Select(WithPrice), longest),
            .. PriceRange(solution) is { } prices ? [prices] : Array.Empty<string>(),
            .. warnings.Select(warning => $"Warning: {warning}"),
        ];
        return $"\n{string.Join('\n', lines)}\n";
    }

    public static string Extent(IReadOnlyList<Solution> front)
    {
        var ranges = front[0].Objectives.Keys.Select(RangeOf);
        return $"The front has {Count(front.Count, "point")}: {string.Join(", ", ranges)}.";

        string RangeOf(string objective)
        {
            double[] values = [.. front.Select(point => point.Objectives[objective])];
            string least = Figures.Rounded(values.Min(), digits: 7);
            string most = Figures.Rounded(values.Max(), digits: 7);
            return $"{objective} {least} to {most}";
        }
    }

    private static string Plural(string noun) =>
        noun.EndsWith('s') || noun.EndsWith("ch", StringComparison.Ordinal) ? noun + "es" : noun + "s";

    private static string Verdict(bool feasible) => feasible ? "FEASIBLE" : "INFEASIBLE";

    private static string Verdict(CheckResult check) => check.Verdict.Word + check.Verdict.Sequel;

    /// <summary>The verdict on a search, with why it ended. With scenarios, their list too.</summary>
    private static string Lead(SolveResult result)
    {
        string setting = VerdictWords.IsNotFeasibleYet(result)
            ? $"not feasible yet: {Objectives(result.Best.Objectives)}"
            : Verdict(CheckResult.OfBest(result));
        string scenarios = result.Scenarios is null
            ? ""
            : $"\n{Scenarios(result)}\nThe most probable scenario is {setting}";

        bool interrupted = result.Status == SolveResult.Cancelled;
        if (VerdictWords.IsOpen(result))
            return $"{(interrupted ? "INTERRUPTED" : "NOT SOLVED")}: {VerdictWords.NotYet(result)}{scenarios}";

        string verdict = result.Scenarios is null ? setting : VerdictWords.OfScenarios(result, Verdict);
        string lead = interrupted ? "INTERRUPTED. The best setting so far is " : "";
        return lead + verdict + VerdictWords.Caveat(result) + scenarios;
    }

    private static string OutageCounts(Contingencies contingencies)
    {
        var (enforced, excluded) = contingencies;
        if (enforced + excluded.Count == 0)
            return "Outages: none in this study";

        string counts = $"Outages: {enforced} enforced, {excluded.Count} left out";
        if (excluded.Count == 0)
            return counts;

        var byReason = excluded.CountBy(exclusion => exclusion.Reason);
        var reasons = byReason.Select(reason => $"{reason.Value} {reason.Key}");
        return $"{counts} ({string.Join(", ", reasons)})";
    }

    private static string WithPrice(LimitReport limit) => limit.ShadowPrice > 0
        ? $"{limit.Description}; shadow price {LimitReports.ShadowPrice(limit)}"
        : limit.Description;

    private static string BindingOutages(IReadOnlyList<OutageName> outages, Insecurity insecurity)
    {
        OutageName[] labelled = [.. outages.Select(insecurity.Labelled)];
        return $"Outages that bind ({outages.Count}): {Insecurity.FirstFew(labelled, MostNamedOutages)}";
    }

    private static string Effort(SolveResult result)
    {
        string work = $"{Count(result.Evaluations, "evaluation")} and {Count(result.PowerFlows, "power flow")}";
        string line = $"{result.Algorithm}, seed {result.Seed}: {work} in {result.Seconds:0.0#} s.";
        if (result.Work is not { Seconds: >= LeastWorkShown } timing)
            return line;
        return $"{line}\nWork: {timing.Seconds:0.0} s of one core. "
            + $"No number of cores would take it below its critical path, of {timing.CriticalPath:0.0#} s.";
    }

    private static string Scenarios(SolveResult result)
    {
        string failure = VerdictWords.IsOpen(result) ? "not feasible yet" : Verdict(feasible: false);
        return string.Join('\n', List("Scenarios", result.Scenarios!.Select(Line), LongestScenarioList));

        string Line(ScenarioResult scenario, int index)
        {
            var best = scenario.Best;
            string caveat = Insecurity.IsSecure(best) ? "" : $", {Insecurity.Word}";
            string outcome = scenario switch
            {
                { Best.Feasible: true } => Insecurity.ObjectivesAndPenalty(best) + caveat,
                { Unsolved: true } => VerdictWords.Failure(scenario)!,
                _ => $"{failure}: {best.Violations[0].Description}",
            };
            return $"{index + 1,3}  p {scenario.Probability:0.0000}  load {scenario.Load:0.000}  "
                + $"wind {scenario.WindSpeed,5:0.00}  sun {scenario.Irradiance,4:0}  {outcome}";
        }
    }

    /// <summary>What the search could not do, and for outages, the line that would leave them out.</summary>
    private static void AddShortcomings(List<string> lines, SolveResult result)
    {
        var best = result.Best;
        bool isOpen = VerdictWords.IsOpen(result) && !best.Feasible;
        if (isOpen || best.Violations.Any(violation => violation.Outage is null))
        {
            lines.Add(VerdictWords.LeastViolating(result));
            return;
        }

        OutageState[] insecure = [.. best.Outages.Where(state => state.Fails())];
        if (insecure.Length == 0 || result.Security?.Unfinished == SecurityCost.NotBegun)
            return;

        if (!best.Feasible)
        {
            var causes = insecure.Select(state => state.Tightest!.Description);
            lines.AddRange(List("Outages that were not secured", causes));
            if (result.Warnings.Any(warning => warning.Contains(StudyWarnings.AutomaticResponse)))
                return;
            lines.Add("To secure the rest, put 'unsecurable: price' or 'exclude' under 'security', or this:");
            lines.Add(ExceptLine(insecure, result.Contingencies));
        }
        lines.Add("That these outages could not be secured with the rest is a search's finding, not a proof.");
    }

    /// <summary>A study's <c>except</c> line, for the insecure outages and those that it excepts already.</summary>
    private static string ExceptLine(OutageState[] insecure, Contingencies contingencies)
    {
        var excepted = contingencies.Excluded.Where(exclusion => exclusion.Reason == Exclusion.Excepted);
        OutageName[] outages =
        [
            .. insecure.Select(state => state.Outage),
            .. excepted.Select(exclusion => exclusion.Outage),
        ];

        List<string> entries = [];
        AddEntry("branches", outages.Select(outage => outage.Branch));
        AddEntry("generators", outages.Select(outage => outage.Generator));
        string[] names = [.. outages.Select(outage => outage.Name).OfType<string>().Select(StudyTemplate.Quoted)];
        if (names.Length > 0)
            entries.Add($"names: [{string.Join(", ", names)}]");
        return "  except: {" + string.Join(", ", entries) + "}";

        void AddEntry(string key, IEnumerable<int?> rows)
        {
            int[] sorted = [.. rows.OfType<int>().Order()];
            if (sorted.Length > 0)
                entries.Add($"{key}: [{string.Join(", ", sorted)}]");
        }
    }

    /// <summary>The lines of a list under its title. An empty list has none.</summary>
    private static IEnumerable<string> List(string title, IEnumerable<string> items, int longest = LongestList)
    {
        string[] all = [.. items];
        if (all.Length == 0)
            yield break;

        yield return $"{title} ({all.Length}):";
        foreach (string item in all.Take(longest))
            yield return $"  {item}";
        if (all.Length > longest)
            yield return $"  and {all.Length - longest} more, which the JSON lists";
    }
}
