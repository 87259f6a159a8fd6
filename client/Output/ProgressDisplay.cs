using System.Diagnostics;
using Spectre.Console;
using Progress = OpfCluster.Opf.Jobs.Progress;

namespace OpfCluster.Client.Output;

/// <summary>Progress on standard error: one live line on a terminal, and a plain line each second in a pipe.</summary>
internal static class ProgressDisplay
{
    public static Task<T> ShowAsync<T>(Func<Action<Progress>, Task<T>> work) =>
        Console.IsErrorRedirected || Environment.GetEnvironmentVariable("TERM") == "dumb" ? Plain(work) : Live(work);

    public static string Describe(Progress progress)
    {
        string best = progress.Objective is not { } objective ? "no power flow has converged yet"
            : progress.Hypervolume is { } volume ? $"front of {Summary.Count(progress.ArchiveSize, "point")}, hypervolume {volume:0.0000}"
            : progress.Violation > 0 ? $"best {objective:G8}, infeasible by {progress.Violation:G2} p.u."
            : $"best {objective:G8}, feasible{(progress.FailedOutages > 0 ? $" but for {Summary.Count(progress.FailedOutages, "outage")}" : "")}";
        return $"{progress.Seconds,5:0.0} s{(progress.Share is { } share ? $" {100 * share,3:0}%" : "")}  {best}  {progress.Evaluations:N0} evaluations"
            + (progress.CriticalOutages > 0 ? $", {Summary.Count(progress.CriticalOutages, "critical outage")}" : "");
    }

    private static Task<T> Plain<T>(Func<Action<Progress>, Task<T>> work)
    {
        Stopwatch? sinceLine = null;
        return work(progress =>
        {
            if (sinceLine?.Elapsed.TotalSeconds < 1)
                return;
            sinceLine = Stopwatch.StartNew();
            Console.Error.WriteLine(Describe(progress));
        });
    }

    private static Task<T> Live<T>(Func<Action<Progress>, Task<T>> work) =>
        AnsiConsole.Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(Console.Error), Interactive = InteractionSupport.Yes, Ansi = AnsiSupport.Yes })
            .Status()
            .StartAsync("starting", line => work(progress => line.Status(Markup.Escape(Describe(progress)))));
}
