namespace OpfCluster.Grid.Flow;

/// <summary>A unit in per unit. <c>Pmax</c> and <c>Pmin</c> are the limits of its schedule, and are finite.</summary>
internal readonly record struct Unit(int Node, double Pmin, double Pmax, double Qmin, double Qmax)
{
    /// <summary>Its change of output for a change of 1 in λ, as it shares an imbalance.</summary>
    public double Participation { get; init; }

    /// <summary>Its governor lowers it no further than this. +∞ for a unit that never falls.</summary>
    public double Floor { get; init; }

    /// <summary>Its governor raises it no further than this. −∞ for a unit that never rises.</summary>
    public double Ceiling { get; init; }

    public bool MayFall => double.IsFinite(Floor);
    public bool MayRise => double.IsFinite(Ceiling);

    /// <summary>For a dispatchable load, the reactive power that goes with each p.u. of its output.</summary>
    public double ReactivePerActive { get; init; }
}

/// <summary>One converter of a DC line, whose output is Slope times the other's plus Offset, in p.u.</summary>
internal sealed record Follower(int Unit, int Leader, double Slope, double Offset)
{
    public double At(double leaderOutput) => Slope * leaderOutput + Offset;
}
