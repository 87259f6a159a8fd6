using System.CommandLine;
using Microsoft.Extensions.DependencyInjection;
using OpfCluster.Abstractions;
using OpfCluster.Client.Output;
using OpfCluster.Opf.Problem;
using OpfCluster.Opf.Runs;
using OpfCluster.Opf.Studies;
using OpfCluster.Silo;

namespace OpfCluster.Client.Commands;

internal static class SolveCommand
{
    private const string BuiltInStudy = "demo-n1.yaml";

    private static readonly Argument<string?> StudyFile = new("STUDY")
    {
        Description = "A study file, or a case [default: an N-1 study of the built-in 300-bus grid]",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private static readonly Option<string> Out = Flags.Text("--out", "DIR", $"The folder to write the result to [default: {OutputFolder.Default}]");

    public static Command Create()
    {
        var command = new Command("solve", "Find the best feasible setting of a study") { StudyFile };
        SearchFlags.AddTo(command);
        foreach (var flag in new Option[] { Flags.Threads, Out, Flags.Json })
            command.Add(flag);
        command.SetAction((parsed, _) => RunAsync(parsed));
        return command.WithExamples("solve", "solve pglib:case300_ieee", "solve study.yaml --algorithm hc-deepso --evaluations 300000 --seed 2 --out run2");
    }

    private static async Task<int> RunAsync(ParseResult parsed)
    {
        int threads = parsed.ThreadCount();
        using var interrupt = new Interrupt();
        // The silo starts while the study is read. It stores nothing, so it is left to end with the process.
        var silo = Task.Run(() => EmbeddedSilo.StartAsync(threads));
        var study = SearchFlags.Apply(parsed, Read(parsed.GetValue(StudyFile)));
        var problem = new OpfProblem(study);
        var plan = new SearchPlan(problem);
        var folder = OutputFolder.Prepare(parsed.GetValue(Out));
        Console.Error.WriteLine(Summary.Heading(problem, plan));
        foreach (string shortfall in problem.Shortfalls())
            Console.Error.WriteLine($"warning: {shortfall}");

        var job = (await silo).Services.GetRequiredService<IGrainFactory>().GetGrain<ICoordinatorGrain>(Guid.NewGuid().ToString("N"));
        await job.Submit(new(study));
        var result = await JobWatcher.FollowAsync(job, interrupt.Token);
        folder.Deliver(result, parsed.GetValue(Flags.Json));
        return ExitCode.Of(result);
    }

    private static StudySpec Read(string? path)
    {
        if (path is not null)
            return StudyReader.Load(path);
        using var text = new StreamReader(typeof(SolveCommand).Assembly.GetManifestResourceStream(BuiltInStudy)!);
        return StudyReader.Parse(text.ReadToEnd(), BuiltInStudy);
    }
}
