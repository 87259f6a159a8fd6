using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>Reads the models that an edit gives a unit.</summary>
internal static class UnitModelReader
{
    public static readonly string[] Keys = ["cost", "valvePoint", "zones", "emission", "wind", "solar"];

    private const int MostValvePoints = 1000, MostZones = 100;
    private static readonly string[] PlantKeys = ["rated", "directCost", "reserveCost", "penaltyCost"];

    public static CostCurve Cost(Node node)
    {
        var terms = node.Section("a", "b", "c");
        return new CostCurve { Polynomial = [Term(terms, "a"), Term(terms, "b"), Term(terms, "c")] };
    }

    /// <summary>A unit's models once the given one is added. A plant replaces all that came before.</summary>
    public static UnitModels Add(UnitModels models, Node node, int unit)
    {
        switch (node.Key)
        {
            case "valvePoint":
                var valve = node.Section("d", "e", "origin");
                return models with { ValvePoint = new ValvePoint(valve.Required("d").Number(), valve.Required("e").Number(), valve["origin"]?.Number(-1e9, 1e9)) };
            case "emission":
                var terms = node.Section("alpha", "beta", "gamma", "omega", "mu");
                return models with { Emission = new Emission(Term(terms, "alpha"), Term(terms, "beta"), Term(terms, "gamma"), Term(terms, "omega"), Term(terms, "mu")) };
            case "zones":
                return models with { Zones = node.List().Count <= MostZones ? [.. node.List().Select(item => ReadZone(item, unit))] : throw node.Error($"a unit may have {MostZones} zones at most") };
            case "wind":
                return new UnitModels { Wind = ReadWind(node.Section(["shape", "scale", "cutIn", "ratedSpeed", "cutOut", "curve", .. PlantKeys])) };
            default:
                return new UnitModels { Solar = ReadSolar(node.Section(["mu", "sigma", "standardIrradiance", "kneeIrradiance", "capped", .. PlantKeys])) };
        }
    }

    /// <summary>Holds a unit's models against its range, which a later edit may have changed.</summary>
    public static void Check(UnitModels models, Generator unit, int row, Func<string, Origin> originOf)
    {
        if (models.Zones.FirstOrDefault(zone => zone.Low < unit.Pmin || zone.High > unit.Pmax) is { } outside)
            throw originOf("zones")
                .Error($"the zone [{outside.Low}, {outside.High}] is outside the range of generator {row + 1}, {unit.Pmin} to {unit.Pmax} MW");
        if (models.ValvePoint is { } valve && !(Math.Abs(valve.E) * (unit.Pmax - unit.Pmin) <= MostValvePoints * Math.PI))
            throw originOf("valvePoint")
                .Error($"with e = {valve.E} (radians per MW), generator {row + 1} has more than {MostValvePoints} valve points between its pmin and pmax");
    }

    private static double Term(Section section, string key) => section[key]?.Number() ?? 0;

    private static Zone ReadZone(Node item, int unit) => item.Items is [var low, var high] && low.Number() < high.Number()
        ? new Zone(unit, low.Number(), high.Number())
        : throw item.Error("each zone is a pair [low, high] in MW with low below high, as in 'zones: [[55, 66], [80, 120]]'");

    private static WindFarm ReadWind(Section wind)
    {
        double cutIn = wind.Required("cutIn").Number(0), ratedSpeed = wind.Required("ratedSpeed").Number(0), cutOut = wind.Required("cutOut").Number(0);
        if (cutIn >= ratedSpeed || ratedSpeed > cutOut)
            throw wind.Node.Error($"wind speeds must rise from cutIn ({cutIn}) to ratedSpeed ({ratedSpeed}) to cutOut ({cutOut})");
        return Priced(wind, new WindFarm(wind.Required("shape").Number(0.1, 100), wind.Required("scale").Positive(), cutIn, ratedSpeed, cutOut,
            wind["curve"]?.Choice("linear", "cubic") == "cubic" ? 3 : 1)
        { Rated = wind.Required("rated").Positive() });
    }

    private static SolarPlant ReadSolar(Section solar) =>
        Priced(solar, new SolarPlant(solar.Required("mu").Number(-20, 20), solar.Required("sigma").Number(1e-6, 3),
        solar.Required("standardIrradiance").Positive(), solar.Required("kneeIrradiance").Number(0), solar["capped"]?.Flag() ?? true)
        { Rated = solar.Required("rated").Positive() });

    private static T Priced<T>(Section section, T plant) where T : Plant =>
        (T)(plant with { DirectCost = Term(section, "directCost"), ReserveCost = section["reserveCost"]?.Number(0) ?? 0, PenaltyCost = section["penaltyCost"]?.Number(0) ?? 0 });
}
