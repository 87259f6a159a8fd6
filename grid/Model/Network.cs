namespace OpfCluster.Grid;

/// <summary>A power network in MATPOWER's units: MW, MVAr, MVA, p.u. and degrees.</summary>
/// <param name="BaseMva">The power base of the per-unit impedances.</param>
/// <param name="Buses">The buses, in the case's order.</param>
/// <param name="Generators">The units. Files name them by their 1-based row in this list.</param>
/// <param name="Branches">The lines and transformers, named in the same way.</param>
public sealed record Network(
    double BaseMva,
    IReadOnlyList<Bus> Buses,
    IReadOnlyList<Generator> Generators,
    IReadOnlyList<Branch> Branches)
{
    /// <summary>What the case holds that is not modelled, and the choices made in reading it.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    internal Origin Origin { get; init; }

    /// <summary>Each bus's place in <see cref="Buses"/>, by its number.</summary>
    internal Dictionary<int, int> IndexBuses()
    {
        var index = new Dictionary<int, int>(Buses.Count);
        for (int i = 0; i < Buses.Count; i++)
        {
            if (!index.TryAdd(Buses[i].Number, i))
                throw Buses[i].Origin.Error($"bus {Buses[i].Number} is listed twice");
        }
        return index;
    }
}

/// <summary>MATPOWER's bus types.</summary>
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
    public double Pd { get; init; }
    public double Qd { get; init; }
    public double Gs { get; init; }
    public double Bs { get; init; }
    public double Vm { get; init; } = 1;
    public double Va { get; init; }
    public double BaseKv { get; init; }
    public double Vmin { get; init; } = 0.9;
    public double Vmax { get; init; } = 1.1;

    internal Origin Origin { get; init; }
}

/// <summary>A generating unit at the bus with the given number.</summary>
public sealed record Generator(int Bus)
{
    public double Pg { get; init; }
    public double Qg { get; init; }
    public double Vg { get; init; } = 1;
    public double Pmin { get; init; }
    public double Pmax { get; init; }
    public double Qmin { get; init; }
    public double Qmax { get; init; }
    public bool InService { get; init; } = true;

    /// <summary>Null where the case has no costs.</summary>
    public CostCurve? Cost { get; init; }

    /// <summary>The machine's own MVA base. 0 where it is not known.</summary>
    internal double MachineBase { get; init; }

    /// <summary>MATPOWER writes a load that may be shed as a unit whose output is never above 0.</summary>
    internal bool IsDispatchableLoad => Pmin < 0 && Pmax == 0;

    internal Origin Origin { get; init; }
}

/// <summary>A line or transformer: a pi section with an ideal transformer at its <c>From</c> end.</summary>
public sealed record Branch(int From, int To)
{
    public double R { get; init; }
    public double X { get; init; }
    public double B { get; init; }

    /// <summary>A rating of 0 means none.</summary>
    public double RateA { get; init; }
    public double RateB { get; init; }
    public double RateC { get; init; }

    /// <summary>0 marks a line, and acts as 1.</summary>
    public double Ratio { get; init; }
    public double Shift { get; init; }
    public bool InService { get; init; } = true;
    public double AngleMin { get; init; }
    public double AngleMax { get; init; }

    internal double EffectiveRatio => Ratio == 0 ? 1 : Ratio;

    internal Origin Origin { get; init; }
}
