using System.Diagnostics;
using Spectre.Console;
using Activity = OpfCluster.Opf.Evaluation.Activity;
using Phase = OpfCluster.Opf.Evaluation.Phase;
using Progress = OpfCluster.Opf.Jobs.Progress;

namespace OpfCluster.Client.Output;

/// <summary>Progress on standard error: one live line on a terminal, and a plain line each second in a pipe.</summary>
internal static class ProgressDisplay
{
    private static readonly TimeSpan PlainInterval = TimeSpan.FromSeconds(1);

    /// <summary>Work that is over sooner than this shows no phase.</summary>
    private static readonly TimeSpan PhaseInterval = TimeSpan.FromSeconds(1);

    /// <summary>Runs the work, and hands it a way to show a line of progress.</summary>
    /// <param name="work">The work.</param>
    /// <param name="betweenLines">Whether other lines are written meanwhile, which a live one would garble.</param>
    public static Task<T> ShowAsync<T>(Func<Action<string>, Task<T>> work, bool betweenLines)
    {
        bool plain = Console.IsErrorRedirected || Environment.GetEnvironmentVariable("TERM") == "dumb";
        return plain || betweenLines ? ShowPlainAsync(work) : ShowLiveAsync(work);
    }

    /// <summary>Shows what some work in this process is doing, until it ends.</summary>
    public static async Task<T> FollowAsync<T>(Task<T> work, Activity activity, bool betweenLines = false)
    {
        var clock = Stopwatch.StartNew();
        return await HasEndedAsync() ? await work : await ShowAsync(ShowPhasesAsync, betweenLines);

        async Task<bool> HasEndedAsync() => await Task.WhenAny(work, Task.Delay(PhaseInterval)) == work;

        async Task<T> ShowPhasesAsync(Action<string> show)
        {
            do
                show($"{clock.Elapsed.TotalSeconds,5:0.0} s  {Describe(activity.Current)}");
            while (!await HasEndedAsync());
            return await work;
        }
    }

    public static string Describe(Progress progress)
    {
        if (progress.Epochs == 0)
            return $"{progress.Seconds,5:0.0} s  {Describe(progress.Phase)}";

        string share = progress.Share is null ? "" : $" {100 * progress.Share,3:0}%";
        string line = $"{progress.Seconds,5:0.0} s{share}  {Best(progress)}  {progress.Evaluations:N0} evaluations";
        if (progress.CriticalOutages > 0)
            line += $", {Summary.Count(progress.CriticalOutages, "critical outage")}";
        return progress.Phase is null ? line : $"{line}; {Describe(progress.Phase)}";
    }

    private static string Describe(Phase? phase) => phase is null ? "at work" : $"{phase.Name}: {100 * phase.Share:0}%";

    private static string Best(Progress progress)
    {
        if (progress.Objective is not { } objective)
            return "no power flow has converged yet";
        if (progress.Hypervolume is { } volume)
            return $"front of {Summary.Count(progress.ArchiveSize, "point")}, hypervolume {volume:0.0000}";

        string best = $"best {Figures.Rounded(objective, digits: 8)}{(progress.HasPenalty ? " with penalty" : "")}";
        if (progress.Violation is > 0 and double violation)
            return $"{best}, infeasible by {Figures.Rounded(violation, digits: 2)} p.u.";
        if (progress.IsUnverified)
            return $"{best}, unverified";
        string atLeast = progress.CountsCriticalOnly ? "at least " : "";
        if (progress.FailedOutages + progress.PricedOutages is > 0 and int insecure)
            return $"{best}, not secure for {atLeast}{Summary.Count(insecure, "outage")}";
        return $"{best}, feasible";
    }

    private static Task<T> ShowPlainAsync<T>(Func<Action<string>, Task<T>> work)
    {
        Stopwatch? sinceLine = null;
        return work(line =>
        {
            if (sinceLine?.Elapsed < PlainInterval)
                return;

            sinceLine = Stopwatch.StartNew();
            Console.Error.WriteLine(line);
        });
    }

    private static Task<T> ShowLiveAsync<T>(Func<Action<string>, Task<T>> work)
    {
        var console = AnsiConsole.Create(new AnsiConsoleSettings
        {
            Out = new AnsiConsoleOutput(Console.Error),
            Interactive = InteractionSupport.Yes,
            Ansi = AnsiSupport.Yes,
        });
        return console.Status().StartAsync("starting", live => work(line => live.Status(Markup.Escape(line))));
    }
}
