using System.Text.Json.Serialization;

namespace OpfCluster.Grid;

/// <summary>The file that a network was read from, which its writer needs to hand all of it back.</summary>
internal interface ICaseSource;

// Redis holds a network as it stands. An internal member that a search needs is stored too, but only where it is set.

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
    /// <summary>Bounds the memory that a case can ask for. The limit is published in docs/limits.md.</summary>
    internal const int MostBuses = 500_000;

    /// <summary>What the case holds that is not modelled, and the choices made in reading it.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>Null where the case has none.</summary>
    [JsonInclude, JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    internal DcLine[]? DcLines { get; init; }

    internal Origin Origin { get; init; }
    internal ICaseSource? Source { get; init; }

    /// <summary>Which ratings the case means as currents, written as MVA at 1 p.u.</summary>
    internal (bool Lines, bool Transformers) RatedByCurrent { get; init; }

    /// <summary>Only PSS/E's files give machine and circuit IDs.</summary>
    internal bool IsPsse => Generators.Any(unit => unit.Id is not null);

    /// <summary>The same, with two more units for each DC line, after its own. It may have them already.</summary>
    internal Network WithConverters() => DcLines is null || Generators.Any(unit => unit.DcLine is not null)
        ? this
        : this with { Generators = [.. Generators, .. DcLines.SelectMany((line, row) => line.AsUnits(row))] };

    /// <summary>The two units that a DC line is <see cref="WithConverters"/>, which this must be without.</summary>
    internal Element[] ConvertersOf(int line) =>
        [Element.Generator(Generators.Count + 2 * line), Element.Generator(Generators.Count + 2 * line + 1)];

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

    [JsonInclude, JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    internal string? Name { get; init; }

    /// <summary>Null where the case gives none.</summary>
    [JsonInclude, JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    internal VoltageBand? EmergencyBand { get; init; }

    /// <summary>For the star point of a three-winding transformer, the numbers of its windings' buses.</summary>
    [JsonInclude, JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    internal int[]? StarOf { get; init; }

    /// <summary>The part of <see cref="Gs"/> and <see cref="Bs"/> that is load. Null where there is none.</summary>
    [JsonInclude, JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    internal AdmittanceLoad? ShuntLoad { get; init; }

    /// <summary>In MW at 1 p.u.</summary>
    internal double Load => Pd + (ShuntLoad?.Gs ?? 0);

    internal bool HasHighBand => Vmax is > HighestUsualSetPoint and <= HighestMeantLimit;
    internal bool IsStar => StarOf is not null;
    internal double Area { get; init; } = 1;
    internal double Zone { get; init; } = 1;
    internal ShuntBank? Bank { get; init; }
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

    /// <summary>Its machine ID, where the case has one.</summary>
    [JsonInclude, JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    internal string? Id { get; init; }

    /// <summary>Against its reactive output in MVAr.</summary>
    [JsonInclude, JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    internal CostCurve? ReactiveCost { get; init; }

    [JsonInclude, JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    internal CapabilityCurve? Capability { get; init; }

    /// <summary>For a converter, the row of its line.</summary>
    [JsonInclude, JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    internal int? DcLine { get; init; }

    /// <summary>Whether it is a wind or solar plant, whose <see cref="Pmax"/> is what the weather gives.</summary>
    [JsonInclude, JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    internal bool IsRenewable { get; init; }

    /// <summary>Where a dispatch may put it, if that is not anywhere within its limits.</summary>
    [JsonInclude, JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    internal OutputRange? Dispatch { get; init; }

    /// <summary>How far its governor moves it after an outage, if that is not as far as its limits.</summary>
    [JsonInclude, JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    internal OutputRange? Governor { get; init; }

    /// <summary>Whether it stands for the grid beyond a swing bus that has no machine.</summary>
    internal bool IsExternalGrid { get; init; }

    /// <summary>The part of <see cref="Dispatch"/> that is within its limits, or the nearest limit.</summary>
    internal OutputRange DispatchLimits => Dispatch is null
        ? new(Pmin, Pmax)
        : new(Math.Min(Math.Max(Dispatch.Least, Pmin), Pmax), Math.Max(Math.Min(Dispatch.Most, Pmax), Pmin));

    /// <summary>It never moves away from these after an outage.</summary>
    internal OutputRange ResponseLimits => (Governor ?? OutputRange.Any)
        .Within(new(Pmin, Pmax))
        .Within(IsRenewable ? OutputRange.NeverRises : OutputRange.Any);

    /// <summary>Whether its output is free to take up the losses.</summary>
    internal bool CanBalance => !IsRenewable && (Dispatch is null || Dispatch.Least < Dispatch.Most);

    /// <summary>The bus that it regulates, if that is not its own.</summary>
    internal RemoteBus? Remote { get; init; }

    /// <summary>Why the case's cost could not be read. That matters only to a study that needs it.</summary>
    internal InputException? CostFault { get; init; }

    /// <summary>MATPOWER writes a load that may be shed as a unit whose output is never above 0.</summary>
    internal bool IsDispatchableLoad => Pmin < 0 && Pmax == 0 && Id is null && DcLine is null;

    /// <summary>Whether it is a real unit, and stands for no load or converter.</summary>
    internal bool IsPlant => DcLine is null && !IsDispatchableLoad;

    /// <summary>Such a load has one reactive limit, which gives its power factor. Null for any other unit.</summary>
    internal double? ReactivePerActive =>
        IsDispatchableLoad && (Qmin == 0 || Qmax == 0) && (Qmin + Qmax) / Pmin is double ratio && double.IsFinite(ratio)
            ? ratio
            : null;

    internal Origin Origin { get; init; }
}

/// <summary>Another bus than its own that a unit holds at a set-point.</summary>
internal sealed record RemoteBus(int Bus, double SetPoint);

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

    /// <summary>Its circuit ID, where the case has one.</summary>
    [JsonInclude, JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    internal string? Circuit { get; init; }

    /// <summary>A line's reactor, or a transformer's magnetising admittance, on the bus's side of the ratio.</summary>
    [JsonInclude, JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    internal EndShunt? FromShunt { get; init; }

    [JsonInclude, JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    internal EndShunt? ToShunt { get; init; }

    /// <summary>Whether its case means its small impedance as none at all.</summary>
    [JsonInclude, JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    internal bool IsSwitch { get; init; }

    internal SettingRange? TapRange { get; init; }
    internal SettingRange? ShiftRange { get; init; }

    /// <summary>Whether its impedance changes with its tap or its shift.</summary>
    internal bool HasCorrectionTable { get; init; }

    internal double EffectiveRatio => Ratio == 0 ? 1 : Ratio;

    internal Origin Origin { get; init; }
}
