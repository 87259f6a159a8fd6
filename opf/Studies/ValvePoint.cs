namespace OpfCluster.Opf.Studies;

/// <summary>
/// Valve-point loading: a ripple of |D·sin(E·(Origin − P))| on the cost of an output P (Eq. 2 of Sallam et al.).
/// </summary>
/// <param name="D">The ripple's height, in $/h.</param>
/// <param name="E">In radians per MW.</param>
/// <param name="Origin">In MW. Null stands for the unit's <c>pmin</c>, as in the paper.</param>
internal sealed record ValvePoint(double D, double E, double? Origin)
{
    /// <summary>Keeps rounding from losing a valve point that lies on an end of a range.</summary>
    private const double EndTolerance = 1e-9;

    /// <summary>The ripple, and its first and second derivatives by the output.</summary>
    public (double Value, double Slope, double Curvature) Expand(double output, double pmin)
    {
        double origin = Origin ?? pmin;
        var (sin, cos) = Math.SinCos(E * (origin - output));

        double value = Math.Abs(D * sin);
        double slope = -Math.CopySign(D, sin) * E * cos;
        double curvature = -E * E * value;
        return (value, slope, curvature);
    }

    /// <summary>The valve points in a range: the outputs at which the ripple is 0, and has a kink.</summary>
    public IEnumerable<double> Zeros(double pmin, double least, double most)
    {
        if (D == 0 || E == 0)
            yield break;

        double origin = Origin ?? pmin;
        double period = Math.PI / Math.Abs(E);
        double first = Math.Ceiling((least - origin) / period - EndTolerance);
        for (double k = first; origin + k * period <= most + EndTolerance; k++)
            yield return origin + k * period;
    }
}
