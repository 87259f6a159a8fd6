using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Results;

/// <summary>What some outages of one setting break or bind. Those of two blocks add up to those of both.</summary>
/// <param name="States">That after each outage, in the study's order.</param>
/// <param name="Violations">What each breaks, but for what the study excuses.</param>
/// <param name="Extremes">Those of each bus and branch.</param>
/// <param name="Interfaces">The range of each interface's flow.</param>
internal sealed record OutageFindings(
    OutageState[] States, LimitReport[][] Violations, ElementExtremes Extremes, InterfaceReport Interfaces) : Outcome
{
    /// <summary>The priced limits that enforced outages pass.</summary>
    public PassedLimits Relaxed { get; init; } = new();

    /// <summary>The hard limits that any outage passes.</summary>
    public PassedLimits Broken { get; init; } = new();
    public ExcusedPasses Excused { get; init; } = new();
    public BindingLimits Binding { get; init; } = new();

    /// <summary>With room for some outages, of which nothing is known yet.</summary>
    public static OutageFindings For(OpfProblem problem, int outages) => new(
        new OutageState[outages],
        new LimitReport[outages][],
        ElementExtremes.None(problem.Model),
        InterfaceReport.None(problem));

    /// <param name="problem">The problem.</param>
    /// <param name="blocks">In the order of their outages.</param>
    public static OutageFindings Join(OpfProblem problem, OutageFindings[] blocks)
    {
        var all = For(problem, outages: 0) with
        {
            States = [.. blocks.SelectMany(block => block.States)],
            Violations = [.. blocks.SelectMany(block => block.Violations)],
        };
        foreach (var block in blocks)
        {
            all.Extremes.Add(block.Extremes);
            all.Interfaces.Add(block.Interfaces);
            all.Relaxed.Add(block.Relaxed);
            all.Broken.Add(block.Broken);
            all.Excused.Add(block.Excused);
            all.Binding.Add(block.Binding);
        }
        return all;
    }
}
