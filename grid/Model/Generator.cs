namespace OpfCluster.Grid.Model;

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
    internal string? Id { get; init; }

    /// <summary>Against its reactive output in MVAr.</summary>
    internal CostCurve? ReactiveCost { get; init; }

    internal CapabilityCurve? Capability { get; init; }

    /// <summary>For a converter, the row of its line.</summary>
    internal int? DcLine { get; init; }

    /// <inheritdoc cref="Converter.HasFixedReactive"/>
    internal bool HasFixedReactive { get; init; }

    /// <summary>Whether it is a wind or solar plant, whose <see cref="Pmax"/> is what the weather gives.</summary>
    internal bool IsRenewable { get; init; }

    /// <summary>Where a dispatch may put it, if that is not anywhere within its limits.</summary>
    internal OutputRange? Dispatch { get; init; }

    /// <summary>How far its governor moves it after an outage, if that is not as far as its limits.</summary>
    internal OutputRange? Governor { get; init; }

    /// <summary>In MW, its weight in the sharing of an imbalance. Null where that goes by its size.</summary>
    internal double? Participation { get; init; }

    /// <summary>The MW by which it may be rescheduled after an outage. Null where that goes by its size.</summary>
    internal double? Ramp { get; init; }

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

    /// <summary>Its plant's weight among those that hold one bus. Null where the case has none.</summary>
    internal double? ReactiveShare { get; init; }

    /// <summary>Why the case's cost could not be read. That matters only to a study that needs it.</summary>
    internal InputException? CostFault { get; init; }

    /// <summary>Whether it stands for a load that may be shed. Its output is then never above 0.</summary>
    internal bool IsDispatchableLoad { get; init; }

    /// <summary>Whether it is a real unit, and stands for no load or converter.</summary>
    internal bool IsPlant => DcLine is null && !IsDispatchableLoad;

    /// <summary>Such a load has one reactive limit, which gives its power factor. Null for any other unit.</summary>
    internal double? ReactivePerActive =>
        IsDispatchableLoad && (Qmin == 0 || Qmax == 0) && (Qmin + Qmax) / Pmin is double ratio && double.IsFinite(ratio)
            ? ratio
            : null;

    internal Origin Origin { get; init; }
}
