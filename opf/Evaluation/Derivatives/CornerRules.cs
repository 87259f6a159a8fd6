using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Evaluation.Derivatives;

/// <summary>A corner that is worth a row.</summary>
/// <param name="Finding">What reaches 0 there. It is 0 or below on the side where the state is.</param>
/// <param name="Slope">
/// By how much the Lagrangian's slope rises there, by the output or voltage that is limited.
/// </param>
/// <param name="Worth">About the most that a step could be wrong by without that row.</param>
internal sealed record Corner(Finding Finding, double Slope, double Worth);

/// <summary>
/// How rows take the corners of the automatic response. After an outage a unit gives min(x + a, limit) of active or
/// reactive power, where x is its intact output and a what the outage asks of it. So a row has a corner in x, and past
/// it a plateau no wider than a.
/// <para>
/// Where the outage needs that response, the corner is convex, and optima tend to lie on it. It gets a row of its own,
/// which a step may pass at the price of the change in slope. Where the response does harm, the corner is concave, and
/// its plateau is a local optimum. A unit on it is given the slope of a secant that reaches beyond it, to get across.
/// </para>
/// <para>The default gives the exact slopes of the side that each unit is on, and no such rows.</para>
/// </summary>
/// <param name="Secant">The length of that secant, in p.u.</param>
/// <param name="Rounding">Rounds the governors' concave corners instead, over this share of a.</param>
/// <param name="LeastWorth">The error of the goal for which a corner gets a row.</param>
internal sealed record CornerRules(double Secant, double Rounding, double LeastWorth)
{
    /// <summary>In p.u. A step seldom moves an output further than this, so a corner beyond it can wait.</summary>
    private const double Reach = 0.5;

    /// <summary>In p.u. Any step that matters crosses a plateau this narrow.</summary>
    private const double NarrowPlateau = 0.02;

    /// <summary>Whether a corrective action takes a unit that is only just clipped as if it were not.</summary>
    public bool IsOneSided() => Secant > NarrowPlateau;

    /// <summary>Null unless it is convex, and worth a row.</summary>
    /// <param name="finding">See <see cref="Corner"/>.</param>
    /// <param name="slope">The change of slope, by p.u. of power.</param>
    /// <param name="asked">The width of its plateau.</param>
    /// <param name="distance">How far off it is, in p.u. of power.</param>
    public Corner? Convex(Finding finding, double slope, double asked, double distance)
    {
        double worth = slope * Math.Min(asked, Reach - distance);
        return slope > 0 && worth > LeastWorth ? new Corner(finding, slope, worth) : null;
    }

    /// <summary>The slope of min(x + a, limit) to take on a plateau that has no row, between 0 and 1.</summary>
    /// <param name="slope">The change of slope at its corner: below 0 if that is concave.</param>
    /// <param name="asked">Its width.</param>
    /// <param name="depth">How far the unit is from that corner.</param>
    public double OnPlateau(double slope, double asked, double depth)
    {
        if (asked < NarrowPlateau && (slope > 0 || -slope * asked < LeastWorth))
            return 1;
        return slope > 0 ? 0 : Math.Max(0, 1 - depth / Secant);
    }
}
