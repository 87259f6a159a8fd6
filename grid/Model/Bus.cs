namespace OpfCluster.Grid.Model;

/// <summary>A bus's part in a plain power flow: PQ, PV, slack, or none.</summary>
public enum BusType
{
    Load = 1,
    Generator = 2,
    Reference = 3,
    Isolated = 4,
}

/// <summary>
/// A bus with its load (<c>Pd</c>, <c>Qd</c>), its shunt at 1 p.u. (<c>Gs</c>, <c>Bs</c>) and a starting voltage.
/// </summary>
public sealed record Bus(int Number, BusType Type)
{
    /// <summary>In p.u. No real unit is set higher, though some test cases are.</summary>
    internal const double HighestUsualSetPoint = 1.5;

    /// <summary>A <c>vmax</c> above this, in p.u., is a way to write "no limit".</summary>
    private const double HighestMeantLimit = 3;

    public double Pd { get; init; }
    public double Qd { get; init; }
    public double Gs { get; init; }
    public double Bs { get; init; }
    public double Vm { get; init; } = 1;
    public double Va { get; init; }
    public double BaseKv { get; init; }
    public double Vmin { get; init; } = 0.9;
    public double Vmax { get; init; } = 1.1;

    internal string? Name { get; init; }

    /// <summary>Null where the case gives none.</summary>
    internal VoltageBand? EmergencyBand { get; init; }

    /// <summary>For the star point of a three-winding transformer, the numbers of its windings' buses.</summary>
    internal int[]? StarOf { get; init; }

    /// <summary>The part of <see cref="Gs"/> and <see cref="Bs"/> that is load. Null where there is none.</summary>
    internal AdmittanceLoad? ShuntLoad { get; init; }

    /// <summary>In MW at 1 p.u.</summary>
    internal double Load => Pd + (ShuntLoad?.Gs ?? 0);

    internal bool HasHighBand => Vmax is > HighestUsualSetPoint and <= HighestMeantLimit;
    internal bool IsStar => StarOf is not null;
    internal double Area { get; init; } = 1;
    internal double Zone { get; init; } = 1;
    internal ShuntBank? Bank { get; init; }
    internal Statcom? Statcom { get; init; }

    /// <summary>The MVAr that all its shunts give at 1 p.u.</summary>
    internal double Susceptance => Bs + (Statcom?.Susceptance ?? 0);

    /// <summary>The MVAr that it takes at any voltage.</summary>
    internal double ReactiveDemand => Qd - (Statcom?.ConstantPower ?? 0);

    internal Origin Origin { get; init; }

    /// <summary>The same with a factor on its active load, and one on its reactive load.</summary>
    internal Bus WithLoadScaled(double active, double reactive) => this with
    {
        Pd = Pd * active,
        Qd = Qd * reactive,
        Gs = Gs + (active - 1) * (ShuntLoad?.Gs ?? 0),
        Bs = Bs + (reactive - 1) * (ShuntLoad?.Bs ?? 0),
        ShuntLoad = ShuntLoad is null ? null : new(ShuntLoad.Gs * active, ShuntLoad.Bs * reactive),
    };
}
