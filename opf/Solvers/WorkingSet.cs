using OpfCluster.Opf.Evaluation;

namespace OpfCluster.Opf.Solvers;

/// <summary>The outages that a solver holds every trial point against, and what it has learnt of them.</summary>
/// <param name="States">Each outage, with the homotopy at which it has a power flow.</param>
/// <param name="StressCaps">By outage, the <see cref="OutageStress"/> at which it was about to collapse.</param>
internal sealed record WorkingSet(StateId[] States, Dictionary<int, double> StressCaps)
{
    public static WorkingSet Empty { get; } = new([], []);

    public int[] Outages() => Array.ConvertAll(States, state => state.Outage);

    public WorkingSet With(IEnumerable<int> outages) =>
        this with { States = [.. States, .. StateId.After(outages.Except(Outages()))] };

    public WorkingSet Where(Predicate<StateId> stays) => this with { States = Array.FindAll(States, stays) };
}
