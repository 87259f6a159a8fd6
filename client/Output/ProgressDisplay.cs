using System.Diagnostics;
using Spectre.Console;
using Progress = OpfCluster.Opf.Jobs.Progress;

namespace OpfCluster.Client.Output;

/// <summary>Progress on standard error: one live line on a terminal, and a plain line each second in a pipe.</summary>
internal static class ProgressDisplay
{
    private static readonly TimeSpan PlainInterval = TimeSpan.FromSeconds(1);

    /// <summary>Runs the work, and hands it a way to show its progress.</summary>
    /// <param name="work">The work.</param>
    /// <param name="betweenLines">Whether other lines are written meanwhile, which a live one would garble.</param>
    public static Task<T> ShowAsync<T>(Func<Action<Progress>, Task<T>> work, bool betweenLines)
    {
        bool plain = Console.IsErrorRedirected || Environment.GetEnvironmentVariable("TERM") == "dumb";
        return plain || betweenLines ? ShowPlainAsync(work) : ShowLiveAsync(work);
    }

    public static string Describe(Progress progress)
    {
        string share = progress.Share is null ? "" : $" {100 * progress.Share,3:0}%";
        string line = $"{progress.Seconds,5:0.0} s{share}  {Best(progress)}  {progress.Evaluations:N0} evaluations";
        if (progress.CriticalOutages > 0)
            line += $", {Summary.Count(progress.CriticalOutages, "critical outage")}";
        return line;
    }

    private static string Best(Progress progress)
    {
        if (progress.Objective is not { } objective)
            return "no power flow has converged yet";
        if (progress.Hypervolume is { } volume)
            return $"front of {Summary.Count(progress.ArchiveSize, "point")}, hypervolume {volume:0.0000}";

        string best = $"best {Figures.Rounded(objective, digits: 8)}{(progress.HasPenalty ? " with penalty" : "")}";
        if (progress.Violation is > 0 and double violation)
            return $"{best}, infeasible by {Figures.Rounded(violation, digits: 2)} p.u.";
        if (progress.FailedOutages + progress.PricedOutages is > 0 and int insecure)
            return $"{best}, not secure for {Summary.Count(insecure, "outage")}";
        return $"{best}, feasible";
    }

    private static Task<T> ShowPlainAsync<T>(Func<Action<Progress>, Task<T>> work)
    {
        Stopwatch? sinceLine = null;
        return work(progress =>
        {
            if (sinceLine?.Elapsed < PlainInterval)
                return;

            sinceLine = Stopwatch.StartNew();
            Console.Error.WriteLine(Describe(progress));
        });
    }

    private static Task<T> ShowLiveAsync<T>(Func<Action<Progress>, Task<T>> work)
    {
        var console = AnsiConsole.Create(new AnsiConsoleSettings
        {
            Out = new AnsiConsoleOutput(Console.Error),
            Interactive = InteractionSupport.Yes,
            Ansi = AnsiSupport.Yes,
        });
        return console.Status().StartAsync("starting", line => work(progress => Show(line, progress)));
    }

    private static void Show(StatusContext line, Progress progress) => line.Status(Markup.Escape(Describe(progress)));
}
