using System.CommandLine;
using OpfCluster.Opf.Experiments;
using OpfCluster.Opf.Input;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Strategies;
using OpfCluster.Opf.Studies;
using OpfCluster.Reports.Experiments;

namespace OpfCluster.Client.Commands;

internal static class CompareCommand
{
    private const string DataFile = "comparison.json";

    private static readonly Argument<string[]> Studies = new("STUDY") { Description = "Study files, or cases", Arity = ArgumentArity.OneOrMore };
    private static readonly Option<string> Algorithms =
        new("--algorithms") { HelpName = "A,B", Description = "The algorithms to compare: see 'opfcluster algorithms'", Required = true };

    public static Command Create()
    {
        var command = new Command("compare", "Run algorithms many times at equal budgets, and test which is better") { Studies, Algorithms };
        command.AddAll(ExperimentFlags.All.Where(flag => flag.Name != "--algorithm"));
        command.SetAction((parsed, _) => RunAsync(parsed));
        return command.WithExamples("compare study.yaml --algorithms mode,pso,de-rand --runs 30 --evaluations 20000",
            "compare cost.yaml loss.yaml --algorithms deepso,hc-deepso --runs 31 --cluster localhost:6379 --out contest");
    }

    private static async Task<int> RunAsync(ParseResult parsed)
    {
        string[] paths = parsed.GetValue(Studies)!,
            algorithms = parsed.GetValue(Algorithms)!.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        if (algorithms.Length == 0 || algorithms.Distinct(StringComparer.OrdinalIgnoreCase).Count() < algorithms.Length)
            throw new InputException("--algorithms takes one or more different names, with commas between them");
        int runs = ExperimentFlags.RunCount(parsed, paths.Length * algorithms.Length);
        using var interrupt = new Interrupt();
        Series[][] studies = [.. paths.Select(path => Plan(SearchFlags.Apply(parsed, StudyReader.Load(path)), algorithms, runs))];
        Series[] all = [.. studies.SelectMany(study => study)];
        var folder = await ExperimentFlags.RunAsync(parsed, all, interrupt.Token);

        Comparison[] comparisons = [.. studies.Select(study => new Comparison(study))];
        if (comparisons is [var only])
        {
            folder.Deliver(DataFile, only, ComparisonReport.Of(only), parsed.GetValue(Flags.Json));
            return ExperimentFlags.ExitCodeOf(all);
        }
        string[] names = FolderNames(paths);
        foreach (var (name, comparison) in names.Zip(comparisons))
            folder.Inner(name).Write(DataFile, comparison, ComparisonReport.Of(comparison));
        var ranks = Standings.Of([.. names.Zip(comparisons,
            (name, comparison) => new Contest(name, 1.0 / names.Length, comparison.Measure, comparison.Algorithms))]);
        bool complete = comparisons.All(comparison => comparison.Complete);
        folder.Deliver(DataFile, new { FormatVersion = 1, Complete = complete, Studies = names, ranks.Algorithms, ranks.Friedman, ranks.Contests },
            ComparisonReport.OverStudies(ranks, complete), parsed.GetValue(Flags.Json));
        return ExperimentFlags.ExitCodeOf(all);
    }

    private static Series[] Plan(StudySpec study, string[] algorithms, int runs)
    {
        var flag = new Node(new Origin(Algorithms.Name), "algorithm");
        SearchSpec[] searches = [.. algorithms.Select(name => SearchReader.Override(study.Search, new Section(flag, [flag with { Scalar = name }])))];
        // Left to their defaults, the algorithms would not all have the same budget.
        long? budget = searches.Min(search => new SearchPlan(new OpfProblem(study with { Search = search })).Describe().Evaluations);
        return [.. searches.Select(search => new Series(new OpfProblem(study with { Search = search with { Evaluations = budget } }), runs))];
    }

    /// <summary>Each study's file name, made safe for any file system, and numbered where it repeats.</summary>
    private static string[] FolderNames(string[] paths)
    {
        HashSet<string> taken = new(StringComparer.OrdinalIgnoreCase) { "runs" };
        return [.. paths.Select(path =>
            string.Concat(Path.GetFileNameWithoutExtension(path).Select(letter => char.IsLetterOrDigit(letter) || letter == '_' ? letter : '-')))
            .Select(stem => Enumerable.Range(1, paths.Length + 1).Select(k => k == 1 && stem.Length > 0 ? stem : $"{stem}-{k}").First(taken.Add))];
    }
}
