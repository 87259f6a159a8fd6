using System.CommandLine;
using OpfCluster.Client.Output;
using OpfCluster.Opf.Experiments;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Studies;
using OpfCluster.Reports.Experiments;

namespace OpfCluster.Client.Commands;

internal static class CompareCommand
{
    private const string DataFile = "comparison.json";

    private static readonly Argument<string[]> Studies = new("STUDY")
    {
        Description = "Study files, or cases",
        Arity = ArgumentArity.OneOrMore,
    };

    private static readonly Option<string> Algorithms = new("--algorithms")
    {
        HelpName = "A,B",
        Description = "The algorithms to compare: see 'opfcluster algorithms'. "
            + "Each may have settings of its own, as in mode:population=30:variant=7",
        Required = true,
    };

    public static Command Create()
    {
        var command = new Command("compare", "Run algorithms many times at equal budgets, and test which is better");
        command.Add(Studies);
        command.Add(Algorithms);
        command.AddAll(ExperimentFlags.All.Where(flag => flag.Name != "--algorithm"));
        command.SetAction((parsed, _) => RunAsync(parsed));
        return command.WithExamples(
            "compare study.yaml --algorithms mode,pso,de-rand --runs 30 --evaluations 20000",
            "compare study.yaml --algorithms mode,mode:population=100,mode:start=random --islands 1",
            "compare cost.yaml loss.yaml --algorithms deepso,hc-deepso --runs 31 "
                + "--cluster localhost:6379 --out contest");
    }

    private static async Task<int> RunAsync(ParseResult parsed)
    {
        string[] paths = parsed.GetValue(Studies)!;
        var variants = Variant.ParseAll(parsed.GetValue(Algorithms)!, new Origin(Algorithms.Name));
        int runs = ExperimentFlags.RunCount(parsed, paths.Length * variants.Length);

        using var interrupt = new Interrupt();
        var inputs = InputLog.Start();
        var studies = paths.Select(path => SearchFlags.ApplyInExperiment(parsed, StudyReader.Load(path)));
        Series[][] byStudy = [.. studies.Select(study => Plan(study, variants, runs))];
        Series[] all = [.. byStudy.SelectMany(series => series)];

        // Which files there are does not depend on the runs, so a comparison of none names them.
        var files = OutputOf(paths, byStudy).Files;
        var folder = await ExperimentFlags.RunAsync(parsed, all, files, inputs, interrupt.Token);
        folder.Deliver(OutputOf(paths, byStudy), parsed.GetValue(Flags.Json));
        return ExitCode.Of(all);
    }

    /// <summary>A series of runs for each variant.</summary>
    private static Series[] Plan(StudySpec study, Variant[] variants, int runs)
    {
        // Left to their defaults, the algorithms would not all have the same budget.
        long? budget = variants.Min(variant => BudgetOf(variant.ApplyTo(study.Search)));
        var shared = study.Search with { Evaluations = budget };
        return [.. variants.Select(SeriesOf)];

        OpfProblem ProblemOf(SearchSpec search) => new(study with { Search = search });

        long? BudgetOf(SearchSpec search) => Planning.For(ProblemOf(search)).Describe().Evaluations;

        Series SeriesOf(Variant variant) => new(ProblemOf(variant.ApplyTo(shared)), runs) { Name = variant.Name };
    }

    private static ExperimentOutput OutputOf(string[] paths, Series[][] byStudy)
    {
        Comparison[] comparisons = [.. byStudy.Select(series => new Comparison(series))];
        return comparisons is [var only] ? OutputOf(only) : OverStudies(FolderNames(paths), comparisons);
    }

    private static ExperimentOutput OutputOf(Comparison comparison) =>
        new(DataFile, comparison, ComparisonReport.Of(comparison));

    /// <summary>The ranks over all studies, and each study's comparison in a folder of its own.</summary>
    private static ExperimentOutput OverStudies(string[] names, Comparison[] comparisons)
    {
        double weight = 1.0 / names.Length;
        var contests = names.Zip(
            comparisons, (name, comparison) => new Contest(name, weight, comparison.Measure, comparison.Algorithms));

        var standings = Standings.Of([.. contests]);
        bool complete = comparisons.All(comparison => comparison.Complete);
        var data = new
        {
            FormatVersion = 1,
            Complete = complete,
            Studies = names,
            standings.Algorithms,
            standings.Friedman,
            standings.FriedmanNeeds,
            standings.Contests,
        };
        return new ExperimentOutput(DataFile, data, ComparisonReport.OverStudies(standings, complete))
        {
            Inner = [.. names.Zip(comparisons.Select(OutputOf))],
        };
    }

    /// <summary>Each study's file name, made safe for any file system, and numbered where it repeats.</summary>
    private static string[] FolderNames(string[] paths)
    {
        HashSet<string> taken = new(StringComparer.OrdinalIgnoreCase) { ExperimentFolder.RunsFolder };
        List<string> names = [];
        foreach (string path in paths)
        {
            string stem = string.Concat(Path.GetFileNameWithoutExtension(path).Select(SafeLetter));
            string name = stem.Length > 0 ? stem : "-1";
            for (int number = 2; taken.Contains(name); number++)
                name = $"{stem}-{number}";

            taken.Add(name);
            names.Add(name);
        }
        return [.. names];
    }

    private static char SafeLetter(char letter) => char.IsLetterOrDigit(letter) || letter == '_' ? letter : '-';
}
