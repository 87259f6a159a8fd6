using System.CommandLine;
using OpfCluster.Client.Output;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Client.Commands;

internal static class SolveCommand
{
    private const string BuiltInStudy = "demo-n1.yaml";
    private const int JobIdDigits = 12;

    private static readonly Argument<string?> StudyFile = new("STUDY")
    {
        Description = "A study file, a case, or a competition's scenario folder "
            + "[default: an N-1 study of the built-in 300-bus grid]",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private static readonly Option<bool> Detach =
        new("--detach") { Description = "With --cluster: print the job's id and return" };

    private static readonly Option<string> JobId =
        Flags.Text("--job-id", "ID", "With --cluster: name the job. Submitting it again makes no second job");

    private static readonly Option<bool> Preventive = new("--preventive")
    {
        Description = "In a corrective study: solve it without actions too, and say what they save",
    };

    public static Command Create()
    {
        var command = new Command("solve", "Find the best feasible setting of a study") { StudyFile };
        command.AddAll([Flags.EveryOutage, Flags.EveryPair, Flags.Remedies, Preventive, .. SearchFlags.All]);
        command.AddAll([Flags.Threads, Flags.Out, Flags.Json, Flags.Verbose, .. ClusterFlags.Access, Detach, JobId]);
        command.SetAction((parsed, _) => RunAsync(parsed));
        return command.WithExamples(
            "solve",
            "solve my-grid.m --n-1",
            "solve study.yaml --algorithm hc-deepso --evaluations 300000 --seed 2 --out run2",
            "solve study.yaml --cluster localhost:6379 --detach");
    }

    private static async Task<int> RunAsync(ParseResult parsed)
    {
        bool clustered = ClusterFlags.IsClustered(parsed);
        bool detached = parsed.GetValue(Detach);
        bool json = parsed.GetValue(Flags.Json);
        string? jobId = parsed.GetValue(JobId);
        if (!clustered && (detached || jobId is not null))
            throw new InputException("--detach and --job-id need --cluster: without it a job ends with this command");
        int threads = parsed.ThreadCount();

        // The silo starts, or the cluster is reached, while the study is read.
        using var interrupt = new Interrupt();
        var connecting = Task.Run(() => ClusterFlags.ConnectOrEmbedAsync(parsed, threads));
        var inputs = InputLog.Start();
        var written = Read(parsed.GetValue(StudyFile), parsed.Outages());
        var study = SearchFlags.Apply(parsed, parsed.WithRemedies(written));
        var twin = parsed.GetValue(Preventive) ? PreventiveTwin.Of(study, detached) : null;
        var problem = new OpfProblem(study);
        var plan = Planning.For(problem);
        if (!clustered)
            SolverWarmUp.Start(problem, ResultFolder.WarmUp);
        bool hasFront = study.Objectives.Length > 1;
        var folder = detached ? null : new ResultFolder(parsed.GetValue(Flags.Out), study, hasFront, inputs);

        Console.Error.WriteLine(Summary.Heading(problem, plan));
        // The summary has every warning, but a detached job prints none, and a hopeless search should not be
        // waited for.
        Summary.Warn(detached ? problem.Warnings : Shortfalls.Of(problem));

        await using var cluster = await connecting;
        var job = new JobHandle(cluster, jobId ?? NewJobId())
        {
            Iterations = parsed.GetValue(Flags.Verbose) ? new IterationTable() : null,
        };
        await job.StartAsync(study);
        if (folder is null)
        {
            Console.WriteLine(json ? $$"""{"id": "{{job.Id}}"}""" : job.Id);
            return ExitCode.Done;
        }

        if (clustered)
            Console.Error.WriteLine($"job {job.Id}");
        await job.FollowAsync(interrupt.Token);
        var result = await job.ResultAsync();
        if (twin is not null && !interrupt.Token.IsCancellationRequested)
            result = await twin.AddToAsync(result, new JobHandle(cluster, NewJobId()), interrupt.Token);
        await folder.DeliverAsync(result, json);
        return ExitCode.Of(result);
    }

    private static StudySpec Read(string? path, AddedOutages added)
    {
        if (path is not null)
            return StudyReader.Load(path, added: added);
        string builtIn = Resources.Text(typeof(SolveCommand), BuiltInStudy);
        return StudyReader.Parse(builtIn, BuiltInStudy, added: added);
    }

    private static string NewJobId() => Guid.NewGuid().ToString("N")[..JobIdDigits];
}
