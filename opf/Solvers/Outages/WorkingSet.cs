using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Corrective;

namespace OpfCluster.Opf.Solvers.Outages;

/// <summary>The outages that a solver holds every trial point against, and what it has learnt of them.</summary>
/// <param name="States">Each outage, with the homotopy at which it has a power flow.</param>
/// <param name="StressCaps">By outage, the <see cref="OutageStress"/> at which it was about to collapse.</param>
internal sealed record WorkingSet(StateId[] States, Dictionary<int, double> StressCaps)
{
    public static WorkingSet Empty { get; } = new([], []);

    /// <summary>
    /// The limits that have had a multiplier. Sweeps report them however far off they are, since one that
    /// was forgotten would soon be broken again.
    /// </summary>
    public RowKey[] Watched { get; init; } = [];

    /// <summary>They spare outages their actions. A solver may give them up.</summary>
    public Margin[] Margins { get; init; } = [];

    public int[] Outages() => Array.ConvertAll(States, state => state.Outage);

    public WorkingSet With(IEnumerable<int> outages) =>
        this with { States = [.. States, .. StateId.After(outages.Except(Outages()))] };

    /// <summary>A new margin takes the place of the old one.</summary>
    public WorkingSet With(Margin[] margins) =>
        this with { Margins = [.. margins.UnionBy(Margins, margin => margin.Limit)] };

    public WorkingSet Watching(Multipliers multipliers)
    {
        var limits = multipliers.OfRows.Keys.Where(key => key.Quantity.Role == QuantityRole.Limit);
        var afterOutages = limits.Where(key => !new StateId(key.Outage).IsIntact);
        return this with { Watched = [.. Watched.Union(afterOutages)] };
    }

    public WorkingSet Watching(Row[] rows) => this with { Watched = [.. Watched.Union(rows.Select(row => row.Key))] };

    public WorkingSet Where(Predicate<StateId> stays) => this with { States = Array.FindAll(States, stays) };
}

/// <summary>What a sweep of the outages outside a working set has found.</summary>
/// <param name="Violated">Those that must join it.</param>
/// <param name="States">A report on each.</param>
/// <param name="Playbook">The corrections, with those that it has found.</param>
internal sealed record Screening(int[] Violated, StateReport[] States, Playbook Playbook)
{
    /// <summary>New <see cref="WorkingSet.Margins"/>. It has passed over the outages that they will mend.</summary>
    public Margin[] Margins { get; init; } = [];
}
