using System.CommandLine;
using System.Text.Json.Nodes;
using OpfCluster.Abstractions;
using OpfCluster.Client.Output;
using OpfCluster.Opf.Input;
using OpfCluster.Silo;

namespace OpfCluster.Client.Commands;

/// <summary>The commands for a cluster's jobs.</summary>
internal static class JobCommands
{
    private static readonly Argument<string> Id = new("ID") { Description = "The job, as solve --detach printed it" };

    public static Command Jobs() => Create("jobs", "List a cluster's jobs", takesId: false, async (parsed, cluster) =>
    {
        var entries = await Task.WhenAll((await ClusterConnection.CallAsync(cluster.Jobs.List)).Open()
            .Select(async entry => entry.Status.HasEnded() ? entry : entry with { Status = await new JobHandle(cluster, entry.Id).StatusAsync() }));
        if (parsed.GetValue(Flags.Json))
            Console.WriteLine(new JsonArray([.. entries.Select(ToJson)]));
        else
            Table.Print(["job", "state", "study", "algorithm", "submitted (UTC)", "progress"], entries.Select(ToRow));
        return ExitCode.Done;
    });

    public static Command Watch() =>
        Create("watch", "Show a job's progress until it ends. Ctrl-C leaves the job running", takesId: true, async (parsed, cluster) =>
    {
        var job = new JobHandle(cluster, parsed.GetRequiredValue(Id));
        await job.FollowAsync(CancellationToken.None);
        return ExitCode.Of(await PrintAsync(job, parsed));
    });

    public static Command Result()
    {
        var command = Create("result", "Print the result of a job that has ended, and with --out write it", takesId: true, async (parsed, cluster) =>
        {
            var job = new JobHandle(cluster, parsed.GetRequiredValue(Id));
            if (parsed.GetValue(Flags.Out) is not { } path)
                return ExitCode.Of(await PrintAsync(job, parsed));
            var result = await job.ResultAsync();
            OutputFolder.Prepare(path).Deliver(result, parsed.GetValue(Flags.Json));
            return ExitCode.Of(result);
        });
        command.Add(Flags.Out);
        return command;
    }

    public static Command Cancel() => Create("cancel", "End a job, which keeps its best setting so far as its result", takesId: true, async (parsed, cluster) =>
    {
        var job = new JobHandle(cluster, parsed.GetRequiredValue(Id));
        await job.FollowAsync(new CancellationToken(canceled: true));
        await PrintAsync(job, parsed);
        return ExitCode.Done;
    });

    private static Command Create(string name, string description, bool takesId, Func<ParseResult, ClusterConnection, Task<int>> run)
    {
        var command = new Command(name, description);
        if (takesId)
            command.Add(Id);
        command.AddAll([Flags.Json, .. ClusterFlags.Access]);
        command.SetAction(async (parsed, _) =>
        {
            await using var cluster = await ClusterFlags.ConnectAsync(parsed);
            return await run(parsed, cluster);
        });
        return command.WithExamples($"{name} {(takesId ? "3f9c2a71d04e " : "")}--cluster localhost:6379");
    }

    private static async Task<SolveResult> PrintAsync(JobHandle job, ParseResult parsed)
    {
        var result = await job.ResultAsync();
        Console.WriteLine(parsed.GetValue(Flags.Json) ? result.ToJson() : Summary.Of(result));
        return result;
    }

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

    private static string[] ToRow(JobEntry entry) =>
    [
        entry.Id, Names.Of(entry.Status.Phase), entry.Study, entry.Algorithm, $"{entry.Submitted:yyyy-MM-dd HH:mm:ss}",
        entry.Status.Error ?? (entry.Status.Progress is { } progress ? ProgressDisplay.Describe(progress) : ""),
    ];
}
