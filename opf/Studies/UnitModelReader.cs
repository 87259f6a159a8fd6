using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>Reads the models that an edit gives a unit.</summary>
internal static class UnitModelReader
{
    public static readonly string[] Keys = ["cost", "valvePoint", "zones", "emission", "wind", "solar"];

    private const int MostValvePoints = 1000;
    private const int MostZones = 100;

    private static readonly string[] PlantKeys = ["rated", "directCost", "reserveCost", "penaltyCost"];

    public static CostCurve Cost(Node node)
    {
        var terms = node.Section("a", "b", "c");
        return new CostCurve { Polynomial = [Term(terms, "a"), Term(terms, "b"), Term(terms, "c")] };
    }

    /// <summary>A unit's models once the given one is added. A plant replaces all that came before.</summary>
    public static UnitModels Add(UnitModels models, Node node, int unit) => node.Key switch
    {
        "valvePoint" => models with { ValvePoint = ReadValvePoint(node) },
        "emission" => models with { Emission = ReadEmission(node) },
        "zones" => models with { Zones = ReadZones(node, unit) },
        "wind" => new UnitModels { Wind = ReadWind(node) },
        _ => new UnitModels { Solar = ReadSolar(node) },
    };

    /// <summary>Holds a unit's models against its range, which a later edit may have changed.</summary>
    public static void Check(UnitModels models, Generator unit, int row, Func<string, Origin> originOf)
    {
        var outside = models.Zones.FirstOrDefault(zone => zone.Low < unit.Pmin || zone.High > unit.Pmax);
        if (outside is not null)
        {
            throw originOf("zones").Error(
                $"the zone [{outside.Low}, {outside.High}] is outside the range of generator {row + 1}, "
                + $"{unit.Pmin} to {unit.Pmax} MW");
        }

        if (models.ValvePoint is { } valve && !HasFewEnoughValvePoints(valve, unit))
        {
            throw originOf("valvePoint").Error(
                $"with e = {valve.E} (radians per MW), generator {row + 1} has more than {MostValvePoints} "
                + "valve points between its pmin and pmax");
        }
    }

    /// <summary>There is one for every π radians.</summary>
    private static bool HasFewEnoughValvePoints(ValvePoint valve, Generator unit) =>
        Math.Abs(valve.E) * (unit.Pmax - unit.Pmin) <= MostValvePoints * Math.PI;

    /// <summary>A coefficient, which is 0 unless given.</summary>
    private static double Term(Section section, string key) => section[key]?.Number() ?? 0;

    private static ValvePoint ReadValvePoint(Node node)
    {
        var valve = node.Section("d", "e", "origin");
        return new ValvePoint(
            D: valve.Required("d").Number(),
            E: valve.Required("e").Number(),
            Origin: valve["origin"]?.Number(-1e9, 1e9));
    }

    private static Emission ReadEmission(Node node)
    {
        var terms = node.Section("alpha", "beta", "gamma", "omega", "mu");
        return new Emission(
            Term(terms, "alpha"), Term(terms, "beta"), Term(terms, "gamma"), Term(terms, "omega"), Term(terms, "mu"));
    }

    private static Zone[] ReadZones(Node node, int unit)
    {
        var items = node.List();
        if (items.Count > MostZones)
            throw node.Error($"a unit may have {MostZones} zones at most");
        return [.. items.Select(item => ReadZone(item, unit))];
    }

    private static Zone ReadZone(Node item, int unit)
    {
        if (item.Items is [var low, var high] && low.Number() < high.Number())
            return new Zone(unit, low.Number(), high.Number());
        throw item.Error(
            "each zone is a pair [low, high] in MW with low below high, as in 'zones: [[55, 66], [80, 120]]'");
    }

    private static WindFarm ReadWind(Node node)
    {
        var wind = node.Section(["shape", "scale", "cutIn", "ratedSpeed", "cutOut", "curve", .. PlantKeys]);
        double cutIn = wind.Required("cutIn").Number(least: 0);
        double ratedSpeed = wind.Required("ratedSpeed").Number(least: 0);
        double cutOut = wind.Required("cutOut").Number(least: 0);
        if (cutIn >= ratedSpeed || ratedSpeed > cutOut)
        {
            throw node.Error(
                $"wind speeds must rise from cutIn ({cutIn}) to ratedSpeed ({ratedSpeed}) to cutOut ({cutOut})");
        }

        double shape = wind.Required("shape").Number(0.1, 100);
        double scale = wind.Required("scale").Positive();
        int exponent = wind["curve"]?.Choice("linear", "cubic") == "cubic" ? 3 : 1;
        double rated = wind.Required("rated").Positive();
        return WithCosts(new WindFarm(shape, scale, cutIn, ratedSpeed, cutOut, exponent) { Rated = rated }, wind);
    }

    private static SolarPlant ReadSolar(Node node)
    {
        var solar = node.Section(["mu", "sigma", "standardIrradiance", "kneeIrradiance", "capped", .. PlantKeys]);
        double mu = solar.Required("mu").Number(-20, 20);
        double sigma = solar.Required("sigma").Number(1e-6, 3);
        double standard = solar.Required("standardIrradiance").Positive();
        double knee = solar.Required("kneeIrradiance").Number(least: 0);
        bool isCapped = solar["capped"]?.Flag() ?? true;
        double rated = solar.Required("rated").Positive();
        return WithCosts(new SolarPlant(mu, sigma, standard, knee, isCapped) { Rated = rated }, solar);
    }

    private static T WithCosts<T>(T plant, Section section) where T : Plant => plant with
    {
        DirectCost = Term(section, "directCost"),
        ReserveCost = section["reserveCost"]?.Number(least: 0) ?? 0,
        PenaltyCost = section["penaltyCost"]?.Number(least: 0) ?? 0,
    };
}
