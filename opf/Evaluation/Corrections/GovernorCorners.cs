using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Evaluation.Corrections;

/// <summary>The part of a governor's response that lies beyond its unit's limit, as a variable.</summary>
/// <param name="Unit">The unit's row.</param>
/// <param name="Present">In p.u., with the sign of what is asked.</param>
/// <param name="Least">Its lower bound.</param>
/// <param name="Most">Its upper bound.</param>
internal sealed record SaturationSlack(int Unit, double Present, double Least, double Most);

/// <summary>
/// The corners at which units meet their limits after one outage, in a form that has none. An optimum often puts dozens
/// of units right on theirs, which is too many for cuts.
/// <para>
/// A unit gives P = P⁰ + α·λ − s, with a saturation slack s, and a row keeps that within its limit. Where the outage
/// needs the unit's response, a program makes s no larger than it must, and so is exact on both sides. Any other unit
/// stays on one side, as in the convex-concave procedure (Yuille and Rangarajan, 2003).
/// </para>
/// </summary>
/// <param name="Unclipped">The units that derivatives are to take as following their governors.</param>
/// <param name="Slacks">The variables.</param>
/// <param name="Limits">The rows, each with its excess.</param>
internal sealed record GovernorCorners(int[] Unclipped, SaturationSlack[] Slacks, Finding[] Limits)
{
    /// <summary>A unit that is asked for less than this, in p.u., has a corner too small to matter.</summary>
    private const double SmallestAsked = 2e-3;

    /// <summary>A unit with more room than this, in p.u., will not meet its limit in one step.</summary>
    private const double Reach = 0.5;

    /// <summary>A unit with less room than this, in p.u., may be at its corner.</summary>
    private const double NearCorner = 0.01;

    /// <summary>A unit whose saturation slack is below this, in p.u., is at its corner.</summary>
    private const double AtCorner = 1e-4;

    public static GovernorCorners None { get; } = new([], [], []);

    /// <param name="lanes">The power flows.</param>
    /// <param name="lane">One that holds a solved outage.</param>
    /// <param name="slopeOf">The Lagrangian's slope by a unit's output.</param>
    /// <param name="moving">The units whose schedules are variables.</param>
    /// <param name="most">How many corners may get a row.</param>
    /// <param name="isOneSided">Whether a unit that does harm, and is only just clipped, counts as not.</param>
    public static GovernorCorners Of<T>(
        FlowLanes<T> lanes, int lane, Func<int, double> slopeOf, int[] moving, int most, bool isOneSided)
        where T : unmanaged, ILanes<T>
    {
        var model = lanes.Model;
        if (!model.RespondsAutomatically)
            return None;
        var sharing = model.IslandsThatShare(lanes.OutageIn(lane).Outage!);
        Response[] units = [.. sharing.SelectMany(island => Responses(lanes, lane, island, slopeOf))];
        var cornered = units
            .Where(unit => Math.Abs(unit.Asked) > SmallestAsked && unit.Room < Reach)
            .OrderByDescending(unit => Math.Abs(unit.Harm * unit.Asked))
            .Take(most);

        List<int> unclipped =
            [.. units.Where(unit => Math.Abs(unit.Asked) <= SmallestAsked).Select(unit => unit.Row).Intersect(moving)];
        List<SaturationSlack> slacks = [];
        List<Finding> limits = [];
        foreach (var (row, asked, room, harm) in cornered)
        {
            double saturation = Math.Max(0, -room);
            if (harm > 0 && saturation > (isOneSided && moving.Contains(row) ? NearCorner : AtCorner))
                continue;
            unclipped.Add(row);
            var (least, largest) = asked > 0 ? (0, double.PositiveInfinity) : (double.NegativeInfinity, 0.0);
            if (harm <= 0 && room <= NearCorner)
                slacks.Add(new SaturationSlack(row, Math.CopySign(saturation, asked), least, largest));
            else if (saturation > 0)
                slacks.Add(new SaturationSlack(row, Math.CopySign(saturation, asked), Least: 0, Most: 0));
            limits.Add(new Finding(Quantity.Governor(row, upper: asked > 0), -Math.Max(0, room)));
        }
        return new GovernorCorners([.. unclipped], [.. slacks], [.. limits]);
    }

    private static IEnumerable<Response> Responses<T>(
        FlowLanes<T> lanes, int lane, int island, Func<int, double> slopeOf)
        where T : unmanaged, ILanes<T>
    {
        var units = lanes.Model.Units;
        double level = lanes.Level[island, lane];
        int[] rows = Array.FindAll(lanes.Model.UnitsOfIsland[island], Responds);

        // What one unit does not give, those with room do.
        int[] marginal = Array.FindAll(rows, row => Room(row) > NearCorner);
        if (marginal.Length == 0)
            marginal = Array.FindAll(rows, row => Room(row) > 0);
        if (marginal.Length == 0)
            return [];
        double ofMarginal = marginal.Sum(row => units[row].Participation * slopeOf(row))
            / marginal.Sum(row => units[row].Participation);
        return rows.Select(row =>
            new Response(row, Asked(row), Room(row), Math.Sign(level) * (slopeOf(row) - ofMarginal)));

        bool Responds(int row) => lanes.ParticipationOf(row, lane) > 0 && !lanes.IsOwnLimit(row, lane, level > 0);

        double Asked(int row) => level * units[row].Participation;

        double Room(int row)
        {
            double wanted = lanes.Rescheduled(row, lane) + Asked(row);
            double limit = lanes.ResponseLimit(row, lane, upper: level > 0);
            return level > 0 ? limit - wanted : wanted - limit;
        }
    }

    /// <summary>What is asked of a unit, its room after that, and what its response adds to the Lagrangian.</summary>
    private sealed record Response(int Row, double Asked, double Room, double Harm);
}
