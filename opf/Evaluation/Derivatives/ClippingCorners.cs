using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Evaluation.Derivatives;

/// <summary>The corners at which governors take their units to a limit: see <see cref="CornerRules"/>.</summary>
internal sealed class ClippingCorners<T>(Workspace<T> workspace) where T : unmanaged, ILanes<T>
{
    /// <summary>Of one outage. Their rows have few variables, and cost little.</summary>
    private const int MostRows = 100;

    /// <summary>A unit with less than this share of the response hardly feels what the others are set to.</summary>
    private const double SmallShare = 0.02;

    /// <summary>The last unit with room has all of it, and then the reserve's limit takes over.</summary>
    private const double LargestShare = 0.9;

    private readonly FlowLanes<T> lanes = workspace.Lanes;
    private readonly GridModel model = workspace.Problem.Model;

    /// <summary>Gives the rows of the corners that are worth one, and settles the slopes at all others.</summary>
    /// <param name="lane">The lane that the sensitivities have turned to.</param>
    /// <param name="slopeOf">The Lagrangian's slope by what a unit gives after the outage.</param>
    /// <param name="rules">The rules.</param>
    /// <param name="kept">The share of a change of its intact output that each unit keeps.</param>
    public CornerRow[] Choose(int lane, Func<int, double> slopeOf, CornerRules rules, double[] kept)
    {
        List<Corner> corners = [];
        Dictionary<int, double> withRoom = [];
        foreach (int island in model.IslandsThatShare(lanes.OutageIn(lane).Outage!))
        {
            double level = lanes.Level[island, lane];
            bool upper = level > 0;
            withRoom[island] = 0;
            foreach (int unit in model.UnitsOfIsland[island])
            {
                double participation = lanes.ParticipationOf(unit, lane);
                if (participation == 0 || lanes.IsOwnLimit(unit, lane, upper))
                    continue;

                bool isClipped = kept[unit] == 0;
                withRoom[island] += isClipped ? 0 : participation;
                double asked = Math.Abs(level) * participation;
                double limit = lanes.ResponseLimit(unit, lane, upper);
                double room = Math.Sign(level) * (limit - lanes.Rescheduled(unit, lane));
                double distance = Math.Abs(room - asked);
                double slope = -Math.Sign(level) * slopeOf(unit);
                var quantity = isClipped ? Quantity.UnitRecovery(unit, upper) : Quantity.Governor(unit, upper);
                if (rules.Convex(new Finding(quantity, -distance), slope, asked, distance) is { } corner)
                    corners.Add(corner);

                if (rules.Rounding > 0 && slope < 0 && asked > 0)
                    kept[unit] = Rounded(room / asked - 1, rules.Rounding);
                else if (isClipped)
                    kept[unit] = rules.OnPlateau(slope, asked, distance);
            }
        }

        Corner[] chosen = [.. corners.OrderByDescending(corner => corner.Worth).Take(MostRows)];
        foreach (var quantity in chosen.Select(corner => corner.Finding.Quantity).Where(IsRecovery))
            kept[quantity.Index] = 0;
        return Array.ConvertAll(chosen, corner =>
        {
            int unit = corner.Finding.Quantity.Index;
            double others = withRoom[model.IslandOfUnit(unit)];
            return RowOf(corner, share: others > 0 ? lanes.Participation[unit, lane] / others : 0, kept);
        });
    }

    private static bool IsRecovery(Quantity quantity) => quantity.Role == QuantityRole.UnitRecovery;

    /// <summary>The slope of the smoothed minimum of Chen, Harker, Kanzow and Smale.</summary>
    private static double Rounded(double room, double width) => (1 + room / double.Hypot(room, width)) / 2;

    /// <summary>
    /// What a unit is asked for rises by its share of whatever the lost and the clipped ones do not keep. The change in
    /// losses is left out.
    /// </summary>
    private CornerRow RowOf(Corner corner, double share, double[] kept)
    {
        var quantity = corner.Finding.Quantity;
        double sign = IsRecovery(quantity) ? -quantity.Sign : quantity.Sign;
        int[] linked = share > SmallShare ? model.UnitsOfIsland[model.IslandOfUnit(quantity.Index)] : [];
        int[] units = [.. linked.Where(unit => kept[unit] < 1).Union([quantity.Index])];
        int[] variables = Array.ConvertAll(units, unit => workspace.Problem.Space.Output[unit]);
        double[] slopes = Array.ConvertAll(units, unit =>
            sign * ((unit == quantity.Index ? 1 : 0) + (linked.Length > 0 ? share * (1 - kept[unit]) : 0)));

        // Across the corner the unit joins those with room, or leaves them, which changes all their shares.
        double price = corner.Slope / (IsRecovery(quantity) ? 1 + share : 1 - Math.Min(share, LargestShare));
        return new CornerRow(corner.Finding, price, new SparseRow(new(variables, slopes), SparseVector.Empty));
    }
}
