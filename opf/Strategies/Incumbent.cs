using OpfCluster.Opf.Evaluation;

namespace OpfCluster.Opf.Strategies;

/// <summary>A setting that has faced every outage of its study.</summary>
/// <param name="Position">The setting.</param>
/// <param name="Objectives">Its objectives.</param>
/// <param name="Voltages">Its intact state, from which its neighbours solve quickly.</param>
/// <param name="IntactViolation">The sum of what it breaks in the intact state.</param>
/// <param name="OutageViolation">The sum of what it breaks after outages.</param>
/// <param name="Failed">The outages that it does not survive.</param>
internal sealed record Incumbent(
    double[] Position,
    double[] Objectives,
    double[] Voltages,
    double IntactViolation,
    double OutageViolation,
    int[] Failed)
{
    /// <summary>Null if the intact state does not converge.</summary>
    public static Incumbent? Of(double[] position, Sweep sweep)
    {
        if (!sweep.Intact.Converged)
            return null;
        var failed = sweep.Outages.Where(report => report.Violation() > 0);
        return new Incumbent(
            position,
            sweep.Objectives,
            sweep.Voltages,
            IntactViolation: sweep.Intact.Violation(),
            OutageViolation: sweep.Outages.Sum(report => report.Violation()),
            Failed: [.. failed.Select(report => report.State.Outage)]);
    }

    /// <summary>The intact state comes first, then the outages, then the objective.</summary>
    /// <param name="other">The one to beat; null always is.</param>
    /// <param name="byCount">Whether outages weigh by how many fail, or by how much.</param>
    public bool Beats(Incumbent? other, bool byCount) =>
        other is null || Rank(byCount).CompareTo(other.Rank(byCount)) < 0;

    private (double, double, double) Rank(bool byCount) =>
        (IntactViolation, byCount ? Failed.Length : OutageViolation, Objectives[0]);
}
