using System.CommandLine;
using System.Text.Json.Nodes;
using OpfCluster.Abstractions;
using OpfCluster.Client.Output;
using OpfCluster.Opf.Input;
using OpfCluster.Opf.Studies;
using OpfCluster.Silo;

namespace OpfCluster.Client.Commands;

/// <summary>The commands for a cluster's jobs.</summary>
internal static class JobCommands
{
    private static readonly Argument<string> Id = new("ID") { Description = "The job, as solve --detach printed it" };

    public static Command Jobs()
    {
        var command = OnCluster("jobs", "List a cluster's jobs", ListAsync);
        return command.WithExamples("jobs --cluster localhost:6379");
    }

    public static Command Watch() =>
        OnJob("watch", "Show a job's progress until it ends. Ctrl-C leaves the job running", WatchAsync);

    public static Command Result()
    {
        var command = OnJob("result", "Print the result of a job that has ended, and with --out write it", FetchAsync);
        command.Add(Flags.Out);
        return command;
    }

    public static Command Cancel() =>
        OnJob("cancel", "End a job, which keeps its best setting so far as its result", CancelAsync);

    public static Command Delete() =>
        OnJob("delete", "Stop a job if it runs, and delete it with its study and its result", DeleteAsync);

    private static Command OnCluster(
        string name, string description, Func<ParseResult, ClusterConnection, Task<int>> run)
    {
        var command = new Command(name, description);
        command.AddAll([Flags.Json, .. ClusterFlags.Access]);
        command.SetAction(async (parsed, _) =>
        {
            await using var cluster = await ClusterFlags.ConnectAsync(parsed);
            return await run(parsed, cluster);
        });
        return command;
    }

    private static Command OnJob(string name, string description, Func<ParseResult, JobHandle, Task<int>> run)
    {
        var command = OnCluster(name, description,
            (parsed, cluster) => run(parsed, new JobHandle(cluster, parsed.GetRequiredValue(Id))));
        command.Add(Id);
        return command.WithExamples($"{name} 3f9c2a71d04e --cluster localhost:6379");
    }

    private static async Task<int> ListAsync(ParseResult parsed, ClusterConnection cluster)
    {
        var listed = await ClusterConnection.CallAsync(cluster.Jobs.List);
        var entries = await Task.WhenAll(listed.Open().Select(entry => WithCurrentStatusAsync(entry, cluster)));

        if (parsed.GetValue(Flags.Json))
            Console.WriteLine(new JsonArray([.. entries.Select(ToJson)]));
        else
            Table.Print(["job", "state", "study", "algorithm", "submitted (UTC)", "progress"], entries.Select(ToRow));
        return ExitCode.Done;
    }

    private static async Task<JobEntry> WithCurrentStatusAsync(JobEntry entry, ClusterConnection cluster)
    {
        if (entry.Status.HasEnded())
            return entry;

        var job = new JobHandle(cluster, entry.Id);
        return entry with { Status = await job.StatusAsync() };
    }

    private static async Task<int> WatchAsync(ParseResult parsed, JobHandle job)
    {
        await job.FollowAsync(CancellationToken.None);
        var result = await job.ResultAsync();
        Print(parsed, result);
        return ExitCode.Of(result);
    }

    private static async Task<int> FetchAsync(ParseResult parsed, JobHandle job)
    {
        var result = await job.ResultAsync();
        if (parsed.GetValue(Flags.Out) is { } path)
            await DeliverAsync(result, path, parsed.GetValue(Flags.Json));
        else
            Print(parsed, result);
        return ExitCode.Of(result);
    }

    private static Task DeliverAsync(SolveResult result, string path, bool json)
    {
        var inputs = InputLog.Start();
        var folder = new ResultFolder(path, ScenarioOf(result), hasFront: result.Front is { Count: > 0 }, inputs);
        return folder.DeliverAsync(result, json);
    }

    /// <summary>A competition's solution files are made from its result and its scenario, if that is at hand.</summary>
    private static StudySpec? ScenarioOf(SolveResult result)
    {
        if (result.Score is null)
            return null;
        var scenario = Directory.Exists(result.Study.Case) ? StudyReader.Load(result.Study.Case) : null;
        if (scenario?.Source.CaseSha256 == result.Study.CaseSha256)
            return scenario;
        Summary.Warn([
            $"the solution files need this job's scenario, and {result.Study.Case} is not that. "
            + "To write them: opfcluster check FOLDER --solution RESULT --out DIR",
        ]);
        return null;
    }

    private static async Task<int> CancelAsync(ParseResult parsed, JobHandle job)
    {
        var status = await job.FollowAsync(new CancellationToken(canceled: true));
        if (status is { Phase: JobPhase.Cancelled, Error: not null })
            PrintFate(parsed, job, "cancelled", $"has no result: {status.Error}");
        else
            Print(parsed, await job.ResultAsync());
        return ExitCode.Done;
    }

    private static async Task<int> DeleteAsync(ParseResult parsed, JobHandle job)
    {
        await job.DeleteAsync();
        PrintFate(parsed, job, "deleted", "is deleted");
        return ExitCode.Done;
    }

    private static void PrintFate(ParseResult parsed, JobHandle job, string status, string words)
    {
        var json = new JsonObject { ["id"] = job.Id, ["status"] = status };
        Console.WriteLine(parsed.GetValue(Flags.Json) ? json.ToString() : $"The job {job.Id} {words}.");
    }

    private static void Print(ParseResult parsed, SolveResult result) =>
        Console.WriteLine(parsed.GetValue(Flags.Json) ? result.ToJson() : Summary.Of(result));

    private static JsonObject ToJson(JobEntry entry) => new()
    {
        ["id"] = entry.Id,
        ["state"] = Names.Of(entry.Status.Phase),
        ["study"] = entry.Study,
        ["algorithm"] = entry.Algorithm,
        ["submitted"] = entry.Submitted,
        ["evaluations"] = entry.Status.Progress?.Evaluations ?? 0,
        ["seconds"] = entry.Status.Progress?.Seconds ?? 0,
        ["objective"] = entry.Status.Progress?.Objective,
        ["violation"] = entry.Status.Progress?.Violation,
        ["error"] = entry.Status.Error,
    };

    private static string[] ToRow(JobEntry entry)
    {
        var status = entry.Status;
        string submitted = $"{entry.Submitted:yyyy-MM-dd HH:mm:ss}";
        string progress = status.Progress is null ? "" : ProgressDisplay.Describe(status.Progress);
        return [entry.Id, Names.Of(status.Phase), entry.Study, entry.Algorithm, submitted, status.Error ?? progress];
    }
}
