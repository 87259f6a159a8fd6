namespace OpfCluster.Opf.Results;

/// <summary>What the operator changes after an outage, each to its new value.</summary>
public sealed record OutageActions(
    IReadOnlyList<UnitAction> Generators, IReadOnlyList<TapSetting> Taps, IReadOnlyList<ShuntSetting> Shunts);

/// <summary>A change at one unit, by its 1-based row.</summary>
/// <param name="Row">The unit.</param>
/// <param name="Pg">Its new schedule in MW, before the grid's own response. Null if that stays.</param>
/// <param name="Vg">The new set-point of its whole bus. Null if that stays.</param>
public sealed record UnitAction(int Row, double? Pg, double? Vg)
{
    /// <summary>In the place of <c>Vg</c>, for a unit that holds another bus: that bus's new set-point.</summary>
    public double? Vs { get; init; }
}
