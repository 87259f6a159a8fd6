namespace OpfCluster.Opf.Evaluation.Derivatives;

/// <summary>A gradient by the three quantities that a branch's flows depend on.</summary>
/// <param name="From">By a = v_from − τ, the logarithm of the voltage behind its ideal transformer.</param>
/// <param name="To">By b = v_to.</param>
/// <param name="Angle">By δ = θ_from − θ_to − φ, where φ is its phase shift.</param>
internal readonly record struct BranchSlope(double From, double To, double Angle)
{
    public static BranchSlope operator +(BranchSlope a, BranchSlope b) =>
        new(a.From + b.From, a.To + b.To, a.Angle + b.Angle);

    public static BranchSlope operator -(BranchSlope a, BranchSlope b) =>
        new(a.From - b.From, a.To - b.To, a.Angle - b.Angle);

    public static BranchSlope operator *(double scale, BranchSlope a) =>
        new(scale * a.From, scale * a.To, scale * a.Angle);
}
