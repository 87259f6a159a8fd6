namespace OpfCluster.Grid.Model;

/// <summary>The settings that a case allows a tap, a phase shifter or a shunt. A step of 0 means any.</summary>
internal sealed record SettingRange(double Min, double Max, double Step)
{
    /// <summary>Every setting of a range that has steps.</summary>
    public double[] Settings() =>
        [.. Enumerable.Range(0, (int)Math.Round((Max - Min) / Step) + 1).Select(step => Min + step * Step)];
}

/// <summary>A bus's switched shunt, in MVAr at 1 p.u. Its <c>Initial</c> is part of the bus's <c>Bs</c>.</summary>
/// <param name="Range">Its settings, or those of them that are evenly spaced.</param>
/// <param name="Initial">Its setting in the case.</param>
/// <param name="IsWhole">False if its blocks allow more settings than the range has.</param>
internal sealed record ShuntBank(SettingRange Range, double Initial, bool IsWhole)
{
    /// <summary>Null unless it is a static var compensator.</summary>
    public SmoothRegulation? Holds { get; init; }

    /// <summary>Null unless it steps to regulate a voltage.</summary>
    public SteppedRegulation? Steps { get; init; }
}

/// <summary>Limits on a unit's output, in MW.</summary>
internal sealed record OutputRange(double Least, double Most)
{
    public static OutputRange Any { get; } = new(double.NegativeInfinity, double.PositiveInfinity);

    // A governor never moves a unit further out of its limits, and every output is outside these.
    public static OutputRange NeverRises { get; } = Any with { Most = double.NegativeInfinity };
    public static OutputRange NeverFalls { get; } = Any with { Least = double.PositiveInfinity };

    public OutputRange Within(OutputRange other) => new(Math.Max(Least, other.Least), Math.Min(Most, other.Most));
}

/// <summary>A load of constant admittance: the MW that it takes at 1 p.u., and the MVAr that it gives.</summary>
internal sealed record AdmittanceLoad(double Gs, double Bs);

/// <summary>A bus's band after an outage, in p.u.</summary>
internal sealed record VoltageBand(double Min, double Max);

/// <summary>An admittance to the ground, in p.u., that goes out of service with its branch.</summary>
internal sealed record EndShunt(double G, double B);

/// <summary>A unit's reactive limits at two outputs. They are straight lines through those, in MW and MVAr.</summary>
internal sealed record CapabilityCurve(double P1, double P2, double Qmin1, double Qmax1, double Qmin2, double Qmax2)
{
    /// <summary>The limit at an output of 0, and what it gains for each MW.</summary>
    public (double AtZero, double Slope) Line(bool upper)
    {
        var (first, second) = upper ? (Qmax1, Qmax2) : (Qmin1, Qmin2);
        double slope = (second - first) / (P2 - P1);
        return (first - slope * P1, slope);
    }

    public double At(double megawatts, bool upper)
    {
        var (atZero, slope) = Line(upper);
        return atZero + slope * megawatts;
    }
}
