namespace OpfCluster.Grid.Model;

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
    internal string? Circuit { get; init; }

    /// <summary>A line's reactor, or a transformer's magnetising admittance, on the bus's side of the ratio.</summary>
    internal EndShunt? FromShunt { get; init; }

    internal EndShunt? ToShunt { get; init; }

    /// <summary>Whether its case means its small impedance as none at all.</summary>
    internal bool IsSwitch { get; init; }

    internal SettingRange? TapRange { get; init; }
    internal SettingRange? ShiftRange { get; init; }

    /// <summary>Null unless its tap changer regulates a voltage.</summary>
    internal SteppedRegulation? TapSteps { get; init; }

    /// <summary>Whether its impedance changes with its tap or its shift.</summary>
    internal bool HasCorrectionTable { get; init; }

    internal double EffectiveRatio => Ratio == 0 ? 1 : Ratio;

    internal Origin Origin { get; init; }
}
