namespace OpfCluster.Opf.Evaluation.Derivatives;

/// <summary>
/// How derivatives take the corner at which a governor meets its unit's limit. Beyond it the exact slope is 0, so each
/// clipped unit lies on a plateau, and a network has a local optimum for many a choice of such units.
/// </summary>
/// <param name="IsOneSided">
/// Whether a unit that was at its limit before the outage, or is only just clipped, has the one-sided derivative
/// of the side where it is not. Any outage clips the first kind, but most only until the unit has moved by a hair.
/// </param>
/// <param name="Width">Rounds the corner, over this share of what the governors ask of the unit.</param>
internal readonly record struct Corners(bool IsOneSided, double Width)
{
    public static Corners Exact => default;
    public static Corners OneSided => new(IsOneSided: true, Width: 0);

    public static Corners Rounded(double width) => new(IsOneSided: false, width);
}
