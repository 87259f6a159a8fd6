using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Corrective;

namespace OpfCluster.Opf.Strategies;

/// <summary>A setting that has faced every outage of its study.</summary>
/// <param name="Setting">Each control's value, on a step.</param>
/// <param name="Objectives">Its objectives, with the penalty of the outages that it survives.</param>
/// <param name="Voltages">Its intact state, from which its neighbours solve quickly.</param>
/// <param name="IntactViolation">The sum of what it breaks in the intact state.</param>
/// <param name="OutageViolation">The sum of what it breaks after outages.</param>
/// <param name="Failed">The outages that it does not survive.</param>
internal sealed record Incumbent(
    double[] Setting,
    double[] Objectives,
    double[] Voltages,
    double IntactViolation,
    double OutageViolation,
    int[] Failed)
{
    /// <summary>A gain of less than this share of the objective is not worth prolonging a search for.</summary>
    public const double MaterialGain = 1e-5;

    /// <summary>An intact violation that stays above this share of the last one is no gain.</summary>
    private const double MaterialViolationShare = 0.99;

    /// <summary>The corrections with which it has faced them.</summary>
    public Playbook Playbook { get; init; } = Playbook.Empty;

    /// <summary>What priced limits add to its objective.</summary>
    public double Penalty { get; init; }

    /// <summary>How many outages it survives only by passing priced limits, or by losing too much load.</summary>
    public int PricedOutages { get; init; }

    public Completion Completion { get; init; }

    /// <summary>Whether it has faced no outage after all, as that would hold up the search of a large study.</summary>
    public bool IsProvisional { get; init; }

    /// <summary>Null if the intact state does not converge.</summary>
    public static Incumbent? Of(OpfProblem problem, double[] setting, Sweep sweep)
    {
        if (!sweep.Intact.Converged)
            return null;
        var failed = sweep.Outages.Where(report => report.Violation() > 0);
        var survived = Array.FindAll(sweep.Outages, report => report.Violation() == 0);
        var penalty = Evaluation.Penalty.Of(problem, survived);
        return new Incumbent(
            setting,
            penalty.AddedTo(sweep.Objectives),
            sweep.Voltages,
            IntactViolation: sweep.Intact.Violation(),
            OutageViolation: sweep.Outages.Sum(report => report.Violation()),
            Failed: [.. failed.Select(report => report.State.Outage)])
        {
            Penalty = penalty.Total,
            PricedOutages = survived.Count(report =>
                report.Findings!.Any(IsPassed) || problem.LoadLimit.IsAlwaysPassedBy(report.State.Outage)),
        };
    }

    /// <summary>
    /// The intact state comes first, then the outages, then the objective. A provisional setting beats only an earlier
    /// one of its kind, which a solver has left behind.
    /// </summary>
    /// <param name="other">The one to beat; null always is.</param>
    /// <param name="byCount">Whether outages weigh by how many fail, or by how much.</param>
    public bool Beats(Incumbent? other, bool byCount) =>
        other is null || (IsProvisional, other.IsProvisional) switch
        {
            (false, false) => Rank(byCount).CompareTo(other.Rank(byCount)) < 0,
            (true, true) => IntactViolation <= other.IntactViolation && Completion >= other.Completion,
            _ => other.IsProvisional,
        };

    /// <summary>As a share of the objective. A secured outage, or much less violation, counts as all of it.</summary>
    public double GainOn(Incumbent? old)
    {
        if (old is null || Failed.Length < old.Failed.Length)
            return 1;
        if (IntactViolation < MaterialViolationShare * old.IntactViolation)
            return 1;
        return IntactViolation == 0 ? (old.Objectives[0] - Objectives[0]) / Math.Abs(old.Objectives[0]) : 0;
    }

    private (double, double, double) Rank(bool byCount) =>
        (IntactViolation, byCount ? Failed.Length : OutageViolation, Objectives[0]);

    private static bool IsPassed(Finding finding) => finding.Excess > Feasibility.Tolerance;
}
