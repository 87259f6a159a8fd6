namespace OpfCluster.Opf.Results;

/// <summary>What the operator changes after an outage, each to its new value.</summary>
public sealed record OutageActions(
    IReadOnlyList<UnitAction> Generators, IReadOnlyList<TapSetting> Taps, IReadOnlyList<ShuntSetting> Shunts)
{
    /// <summary>Null where none is switched.</summary>
    public IReadOnlyList<BranchAction>? Branches { get; init; }

    /// <summary>Only a remedy sheds any. Null where none is shed.</summary>
    public IReadOnlyList<LoadAction>? Loads { get; init; }
}

/// <summary>A branch, by its 1-based row, that is opened (status 0) or closed (1).</summary>
public sealed record BranchAction(int Row, int Status);

/// <summary>The MW that are shed at a bus, at the power factor of its load.</summary>
public sealed record LoadAction(int Bus, double Shed)
{
    /// <summary>The MW that it had.</summary>
    public double Load { get; init; }
}

/// <summary>A change at one unit, by its 1-based row.</summary>
/// <param name="Row">The unit.</param>
/// <param name="Pg">Its new schedule in MW, before the grid's own response. Null if that stays.</param>
/// <param name="Vg">The new set-point of its whole bus. Null if that stays.</param>
public sealed record UnitAction(int Row, double? Pg, double? Vg)
{
    /// <summary>In the place of <c>Vg</c>, for a unit that holds another bus: that bus's new set-point.</summary>
    public double? Vs { get; init; }
}
