namespace OpfCluster.Grid.Model;

/// <summary>Another bus than its own that a unit holds at a set-point.</summary>
internal sealed record RemoteBus(int Bus, double SetPoint);

/// <summary>What a tap changer or a stepped shunt does by itself: it steps until a bus is in a band.</summary>
/// <param name="Bus">That bus's number.</param>
/// <param name="Band">In p.u.</param>
/// <param name="Settings">Every ratio, or every MVAr at 1 p.u., that it can take, in rising order.</param>
/// <param name="Raises">Whether a higher setting raises that bus's voltage.</param>
internal sealed record SteppedRegulation(int Bus, VoltageBand Band, double[] Settings, bool Raises = true)
{
    public bool Equals(SteppedRegulation? other) => other is not null
        && (Bus, Band, Raises) == (other.Bus, other.Band, other.Raises)
        && Settings.SequenceEqual(other.Settings);

    public override int GetHashCode() => HashCode.Combine(Bus, Band, Raises);
}

/// <summary>What a static var compensator or a STATCOM does by itself: it holds a bus's voltage.</summary>
/// <param name="Bus">That bus's number.</param>
/// <param name="Share">Its weight among the compensators that hold that bus.</param>
internal sealed record SmoothRegulation(int Bus, double Share);

/// <summary>A source of reactive current: a FACTS device with no series part.</summary>
/// <param name="Most">The MVAr that it can give or take at 1 p.u.</param>
/// <param name="Holds">The bus that it regulates.</param>
/// <param name="SetPoint">That bus's voltage, in p.u.</param>
internal sealed record Statcom(double Most, SmoothRegulation Holds, double SetPoint)
{
    /// <summary>
    /// Its current in the case's power flow is taken as half a susceptance and half a constant power, which has its
    /// value and its slope there. This is the first, in MVAr at 1 p.u.
    /// </summary>
    public double Susceptance { get; init; }

    /// <summary>The second, in MVAr.</summary>
    public double ConstantPower { get; init; }
}

/// <summary>The kinds of device that move in steps, and do so by themselves only on request.</summary>
[Flags]
internal enum SteppedKinds
{
    None = 0,
    Shunts = 1,
    Taps = 2,
}
