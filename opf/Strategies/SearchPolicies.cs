using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Solvers;
using OpfCluster.Opf.Strategies.Auto;

namespace OpfCluster.Opf.Strategies;

/// <summary>All that a search does differently for one kind of study. It is chosen once, before the search.</summary>
/// <param name="Solver">What <c>auto</c> refines with.</param>
/// <param name="OptionalTrials">Which of the restarts, roundings and explorations are worth their time.</param>
internal sealed record SearchPolicies(LocalSolver Solver, TrialKind[] OptionalTrials)
{
    /// <summary>Makes the block that takes a setting to the nearest secure one.</summary>
    public required Func<double[], Work> Repair { get; init; }

    /// <summary>Whether a setting may give up the outages that cannot be secured.</summary>
    public bool ExcusesUnsecurable { get; init; }

    /// <summary>Whether a hasty choice of switches may cost another outage, and so is worth more solves.</summary>
    public bool SwitchesCarefully { get; init; }
}
