namespace OpfCluster.Grid.Cases.Psse;

/// <summary>The fields by which a PSS/E record says which voltage its device regulates.</summary>
internal static class RawRegulation
{
    /// <summary>PSS/E's default for RMPCT, in percent.</summary>
    private const double WholeShare = 100;

    /// <summary>PSS/E's defaults for VMI and VMA, in p.u.</summary>
    private const double DefaultLeastVoltage = 0.9, DefaultMostVoltage = 1.1;

    /// <summary>No tap changer has more positions. A file that says so has put another field there.</summary>
    private const int MostPositions = 9999;

    private static readonly string[] Windings = ["ibus", "jbus", "kbus"];

    /// <summary>RMPCT must be above 0. Programs that do not use it write 0.</summary>
    public static double Share(Record device) => device.Number("rmpct", 0) is > 0 and double share ? share : WholeShare;

    /// <summary>The number of the bus that a field names, which is the device's own where it is 0.</summary>
    public static int RegulatedBus(Record device, string field) =>
        device.BusNumber(field, 0) is not 0 and int named ? named : device.BusNumber("ibus");

    /// <summary>Whether a FACTS device is in service, and has no series part.</summary>
    public static bool IsStatcom(Record facts) => facts.Whole("mode", 1) != 0 && facts.BusNumber("jbus", 0) == 0;

    /// <summary>Those at one bus act as one, by the set-point of the first.</summary>
    public static Statcom WithStatcom(Statcom? earlier, Record facts)
    {
        double most = Math.Abs(facts.Number("shmx", RawCase.NoLimit));
        if (earlier is not null)
            return earlier with { Most = earlier.Most + most };
        var holds = new SmoothRegulation(RegulatedBus(facts, "fcreg"), Share(facts));
        return new Statcom(most, holds, facts.Positive("vset", 1));
    }

    public static SteppedRegulation OfShunt(Record shunt, double[] settings)
    {
        var band = new VoltageBand(shunt.Number("vswlo", 1), shunt.Number("vswhi", 1));
        return new SteppedRegulation(RegulatedBus(shunt, "swreg"), band, settings);
    }

    /// <summary>Null for a winding that names no bus, or has no steps.</summary>
    /// <param name="transformer">Its record.</param>
    /// <param name="winding">Which winding, from 1.</param>
    /// <param name="tapBus">The number of that winding's bus.</param>
    /// <param name="ratios">Its range.</param>
    public static SteppedRegulation? OfTap(Record transformer, int winding, int tapBus, SettingRange? ratios)
    {
        int named = transformer.Whole($"cont{winding}", 0);
        if (named == 0 || ratios is not { Step: > 0 } || ratios.Max - ratios.Min > MostPositions * ratios.Step)
            return null;

        // A higher ratio raises the tap's own side. A bus beyond the transformer is on that side if it has a sign.
        int bus = Math.Abs(named);
        bool isOfWinding = Windings.Any(end => transformer.BusNumber(end, 0) == bus);
        bool isOnTapSide = isOfWinding ? bus == tapBus : named < 0;
        var band = new VoltageBand(
            transformer.Number($"vmi{winding}", DefaultLeastVoltage),
            transformer.Number($"vma{winding}", DefaultMostVoltage));
        return new SteppedRegulation(bus, band, ratios.Settings(), Raises: isOnTapSide);
    }
}
