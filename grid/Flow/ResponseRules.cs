namespace OpfCluster.Grid.Flow;

/// <summary>How the grid answers an outage.</summary>
/// <param name="IsAutomatic">
/// Whether all units share every imbalance, and regulators saturate and recover. If not, the slack takes up whatever no
/// lost unit causes.
/// </param>
/// <param name="Participation">In MW, by the row of each unit whose participation is not its <c>pmax</c>.</param>
internal sealed record ResponseRules(bool IsAutomatic, IReadOnlyDictionary<int, double>? Participation)
{
    /// <summary>By bus row, if only the units in the areas of what an outage takes respond to it.</summary>
    public int[]? Areas { get; init; }

    /// <summary>The devices that step by themselves. In a study they do so only after an outage.</summary>
    public SteppedKinds Stepped { get; init; }
}
