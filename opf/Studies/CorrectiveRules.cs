namespace OpfCluster.Opf.Studies;

/// <summary>What the operator may change after an outage, and what must hold until then.</summary>
/// <param name="Ramps">By the unit's row, the MW by which its output may be rescheduled.</param>
internal sealed record CorrectiveRules(double[] Ramps)
{
    /// <summary>
    /// Wind, sun and base load move only as their governors may, but for these rows, which have a ramp of their own.
    /// </summary>
    public int[]? TwoWayUnits { get; init; }

    public bool SetPoints { get; init; }
    public bool Taps { get; init; }
    public bool Shunts { get; init; }

    /// <summary>The most actions after one outage. Null for any number.</summary>
    public int? MaxActions { get; init; }

    /// <summary>The rows of the branches of which one may be opened or closed. Null where there is none.</summary>
    public int[]? Switching { get; init; }

    /// <summary>The limits before the operator acts. It has no outages. Null if that state is not checked.</summary>
    public Security? Before { get; init; }
}
