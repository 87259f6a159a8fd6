namespace OpfCluster.Opf.Evaluation.Derivatives;

/// <summary>
/// The slopes of the units' outputs after an outage, P = clip(P⁰ + α·λ), by their intact outputs P⁰ and by the sharing
/// level λ of their electrical island.
/// </summary>
internal sealed class GovernorSlopes<T>(FlowLanes<T> lanes) where T : unmanaged, ILanes<T>
{
    /// <summary>A unit is clipped if it is this near a limit, since the slack may keep some imbalance.</summary>
    private const double ClippedWithin = 2 * FlowSolver<T>.Tolerance;

    /// <summary>
    /// In p.u.: an output that is as good as at its limit, and a change that any step of a solver makes.
    /// </summary>
    private const double AtLimit = 1e-3, SmallChange = 1e-2;

    private readonly GridModel model = lanes.Model;
    private HashSet<int> unclipped = [];
    private bool isOneSided;
    private int lane;

    /// <summary>The electrical islands whose units share an imbalance.</summary>
    public int[] SharingIslands { get; private set; } = [];

    /// <param name="lane">The lane to turn to.</param>
    /// <param name="isOneSided">
    /// Whether a unit that was at its limit before the outage, or is only just clipped, has the one-sided derivative of
    /// the side where it is not. Any outage clips the first kind, but most only until the unit has moved by a hair.
    /// </param>
    /// <param name="unclipped">Units whose corners the caller models itself.</param>
    public void Load(int lane, bool isOneSided, int[] unclipped)
    {
        this.lane = lane;
        this.isOneSided = isOneSided;
        this.unclipped = [.. unclipped];
        SharingIslands = lanes.OutageIn(lane).Outage is { } outage ? [.. model.IslandsThatShare(outage)] : [];
    }

    /// <summary>Each unit's change of output for a change of 1 in an island's λ. Null if all are clipped.</summary>
    public double[]? Participation(int island)
    {
        var factors = new double[model.Units.Length];
        foreach (int unit in model.UnitsOfIsland[island])
        {
            if (lanes.Running[unit, lane] == 1)
                factors[unit] = ShareFollowed(unit) * lanes.Participation[unit, lane];
        }
        return Array.Exists(factors, factor => factor > 0) ? factors : null;
    }

    /// <summary>The share of a change of its intact output that a unit keeps: none once lost or clipped.</summary>
    public double ShareKept(int unit)
    {
        if (!SharingIslands.Contains(model.IslandOfUnit(unit)))
            return 1;
        if (lanes.Running[unit, lane] < 1)
            return lanes.Running[unit, lane];
        if (lanes.Held[unit, lane] > 0)
            return ShareOfChange(unit);
        return IsHeld(unit) || (IsClipped(unit) && IsNearCorner(unit)) ? 1 : ShareFollowed(unit);
    }

    /// <summary>The slope of a unit's output by what the outage's adjustment adds to it.</summary>
    public double ShareOfChange(int unit)
    {
        if (lanes.Running[unit, lane] < 1)
            return 0;
        if (lanes.Held[unit, lane] > 0)
            return lanes.Rescheduled(unit, lane) > lanes.LeastHeld(unit, lane) + ClippedWithin ? 1 : 0;
        return ShareFollowed(unit);
    }

    /// <summary>The slope of a running unit's output by what the governors ask of it.</summary>
    private double ShareFollowed(int unit) => !IsHeld(unit) && (unclipped.Contains(unit) || !IsClipped(unit)) ? 1 : 0;

    private bool IsClipped(int unit) =>
        (IsAtLimit(unit, upper: true) || IsAtLimit(unit, upper: false))
        && (lanes.Participation[unit, lane] > 0 || lanes.OutputChange[unit, lane] != 0);

    /// <summary>Whether it stays at its intact output, as a wind farm does when power is short.</summary>
    private bool IsHeld(int unit) =>
        (lanes.IsOwnLimit(unit, lane, upper: true) && IsAtLimit(unit, upper: true))
        || (lanes.IsOwnLimit(unit, lane, upper: false) && IsAtLimit(unit, upper: false));

    private bool IsAtLimit(int unit, bool upper)
    {
        double past = lanes.Output[unit, lane] - lanes.ResponseLimit(unit, lane, upper);
        return (upper ? past : -past) >= -ClippedWithin;
    }

    /// <summary>Whether a clipped unit is near enough to its corner to be given the slope from before it.</summary>
    private bool IsNearCorner(int unit)
    {
        if (!model.RespondsAutomatically || !isOneSided)
            return false;
        double moved = lanes.Output[unit, lane] - lanes.Rescheduled(unit, lane);
        double asked = lanes.Level[model.IslandOfUnit(unit), lane] * lanes.Participation[unit, lane];
        return Math.Abs(asked - moved) < SmallChange || Math.Abs(moved) < AtLimit;
    }
}
