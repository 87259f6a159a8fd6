namespace OpfCluster.Grid.Flow;

/// <summary>How the units of one bus share its reactive output. All is in p.u.</summary>
internal static class ReactiveShares
{
    /// <summary>A study's limits double with each capability curve at a bus that shares by them.</summary>
    private const int MostPooledCurves = 6;

    /// <summary>
    /// Whether a study's units at a node share by their capability at their present outputs. If not, they keep to
    /// <see cref="Line"/>, on which their reactive costs rest.
    /// </summary>
    public static bool FollowCapability(GridModel model, int node)
    {
        Generator[] units = Array.ConvertAll(model.UnitsAt[node], row => model.Network.Generators[row]);
        return model.Roles.IsOfStudy
            && model.Regulates(node)
            && units.Count(unit => unit.Capability is not null) <= MostPooledCurves
            && Array.TrueForAll(units, unit => unit.ReactiveCost is null);
    }

    /// <summary>
    /// A unit's output as a constant plus a share of its bus's. Units with ranges stand at the same point of them.
    /// Beside units without limits, which share the rest, the others stay as near to 0 as they can.
    /// </summary>
    public static (double Constant, double Share) Line(GridModel model, int unit)
    {
        var own = model.Units[unit];
        Unit[] all = Array.ConvertAll(model.UnitsAt[own.Node], row => model.Units[row]);
        if (!model.Regulates(own.Node))
            return (own.Qmin, 0);

        double range = all.Sum(Range);
        if (range > 0 && double.IsFinite(range))
            return (own.Qmin - Range(own) / range * all.Sum(other => other.Qmin), Range(own) / range);
        double share = range > 0 ? (IsUnlimited(own) ? 1.0 / all.Count(IsUnlimited) : 0) : 1.0 / all.Length;
        return (Idle(own) - share * all.Sum(Idle), share);

        static bool IsUnlimited(Unit one) => !double.IsFinite(Range(one));
    }

    /// <summary>
    /// The same for some running units and a given total, and also right where a limit is open on one side.
    /// </summary>
    public static double[] Of((double Min, double Max)[] ranges, double total)
    {
        double least = ranges.Sum(range => range.Min), width = ranges.Sum(range => range.Max) - least;
        if (width > 0 && double.IsFinite(width))
            return Array.ConvertAll(ranges, range => range.Min + (total - least) / width * (range.Max - range.Min));

        double[] idle = Array.ConvertAll(ranges, range => Math.Max(range.Min, Math.Min(0, range.Max)));
        double rest = total - idle.Sum();
        double[] room = [.. ranges.Zip(idle, (range, at) => Math.Abs((rest > 0 ? range.Max : range.Min) - at))];
        bool anyIsOpen = !room.All(double.IsFinite);
        double[] weights = Array.ConvertAll(room, own => anyIsOpen ? (double.IsFinite(own) ? 0 : 1) : own);
        double sum = weights.Sum();
        return [.. idle.Zip(weights, (at, weight) => at + rest * (sum > 0 ? weight / sum : 1.0 / ranges.Length))];
    }

    private static double Range(Unit unit) => unit.Qmax - unit.Qmin;

    private static double Idle(Unit unit) => Math.Max(unit.Qmin, Math.Min(0, unit.Qmax));
}
