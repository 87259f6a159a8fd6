namespace OpfCluster.Opf.Studies;

/// <summary>
/// A thermal unit's emission, α + βp + γp² + ω·exp(μp) in t/h, with the output p in p.u. This is Eq. 4 of
/// Qian and Chen, who give the coefficients other letters.
/// </summary>
internal sealed record Emission(double Alpha, double Beta, double Gamma, double Omega, double Mu)
{
    /// <summary>The emission at an output in MW, and its first and second derivatives by that output.</summary>
    public (double Value, double Slope, double Curvature) Expand(double output, double baseMva)
    {
        double p = output / baseMva;
        double exponential = Omega == 0 ? 0 : Omega * Math.Exp(Mu * p);

        double value = Alpha + Beta * p + Gamma * p * p + exponential;
        double slope = (Beta + 2 * Gamma * p + Mu * exponential) / baseMva;
        double curvature = (2 * Gamma + Mu * Mu * exponential) / (baseMva * baseMva);
        return (value, slope, curvature);
    }
}
