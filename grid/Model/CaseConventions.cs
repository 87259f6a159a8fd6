namespace OpfCluster.Grid.Model;

/// <summary>What a case's own program takes for granted. Its reader says so, and nobody asks its format.</summary>
internal sealed record CaseConventions
{
    /// <summary>Whether its power flow holds units to their reactive limits.</summary>
    public bool HoldsReactiveLimits { get; init; }

    /// <summary>Whether DC lines carry their power in its power flow.</summary>
    public bool RunsDcLines { get; init; }

    /// <summary>Whether a line's ratings are currents, written as MVA at 1 p.u.</summary>
    public bool RatesLinesByCurrent { get; init; }

    /// <summary>The same for a transformer's.</summary>
    public bool RatesTransformersByCurrent { get; init; }

    /// <summary>Whether costs come in a file of their own, so that a case without any is complete.</summary>
    public bool KeepsCostsApart { get; init; }

    /// <summary>Whether a unit whose output is never above 0 stands for a load that may be shed.</summary>
    public bool WritesLoadsAsUnits { get; init; }

    /// <summary>A unit that has been read or edited, marked as a load if its limits make it one.</summary>
    public Generator Classify(Generator unit) =>
        unit with { IsDispatchableLoad = WritesLoadsAsUnits && unit is { Pmin: < 0, Pmax: 0 } };
}
