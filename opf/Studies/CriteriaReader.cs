using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>Reads the limits after an outage, of <c>security</c> and of whatever differs from it.</summary>
internal static class CriteriaReader
{
    public static readonly string[] Keys = ["voltage", "rating", "ratingScale", "maxLostLoad", "monitor", "deviation"];

    /// <summary>With all the criteria that a section gives in the place of its own.</summary>
    public static Security WithCriteriaOf(Section section, Security security, Network network)
    {
        if (section["monitor"] is { IsNull: false } monitor)
            security = security with { Monitor = ReadMonitor(monitor, security.Monitor, network) };
        if (section["deviation"] is { IsNull: false })
            security = WithDeviation(security, section.Inner("deviation", "drop", "rise"));
        return WithLimitsOf(section, security) with
        {
            MaxLostLoad = section["maxLostLoad"]?.Number(least: 0) ?? security.MaxLostLoad,
        };
    }

    /// <summary>With the band and the ratings that a section gives in the place of its own.</summary>
    public static Security WithLimitsOf(Section section, Security security)
    {
        security = security with
        {
            Rating = section["rating"]?.Choice<Rating>() ?? security.Rating,
            RatingScale = section["ratingScale"]?.Positive() ?? security.RatingScale,
        };
        var monitor = security.Monitor;
        if (section["voltage"] is { } voltage && IsEmergency(voltage))
        {
            monitor = monitor is null ? null : monitor with { Bands = [] };
            return security with { WidensBands = true, Vmin = null, Vmax = null, Monitor = monitor };
        }

        var sides = section.Inner("voltage", "min", "max");
        var band = new Band(sides["min"]?.Number(0), sides["max"]?.Number(0, double.PositiveInfinity));
        return security with
        {
            Vmin = band.Min ?? security.Vmin,
            Vmax = band.Max ?? security.Vmax,
            Monitor = monitor is null ? null : monitor with { Bands = Overridden(monitor.Bands, band) },
        };
    }

    /// <summary>Null for the usual thresholds.</summary>
    public static Worsening? ReadWorsening(Section security)
    {
        var given = security.Inner("worsening", "flow", "voltage");
        return given.Members.Count == 0
            ? null
            : new Worsening(
                Flow: Share(given["flow"], "a share of the rating") ?? Worsening.Usual.Flow,
                Voltage: Share(given["voltage"], "in p.u.") ?? Worsening.Usual.Voltage);
    }

    private static Security WithDeviation(Security security, Section given)
    {
        var band = Band.OfDeviation(Share(given["drop"], "in p.u."), Share(given["rise"], "in p.u."));
        var monitor = security.Monitor;
        return security with
        {
            Deviation = band.Over(security.Deviation),
            Monitor = monitor is null ? null : monitor with { Deviations = Overridden(monitor.Deviations, band) },
        };
    }

    private static double? Share(Node? node, string meaning) => node?.Number(least: 0) switch
    {
        > Band.LargestDeviation and double share =>
            throw node.Error($"'{node.Key}' is {meaning}, so {share}% is written {share / 100}"),
        var share => share,
    };

    private static Dictionary<int, Band> Overridden(Dictionary<int, Band> ofBuses, Band given) =>
        ofBuses.ToDictionary(ofBus => ofBus.Key, ofBus => given.Over(ofBus.Value));

    /// <summary>The buses that it takes keep the figures that a <c>.mon</c> file has given them.</summary>
    private static Monitoring? ReadMonitor(Node node, Monitoring? inherited, Network network)
    {
        bool takesAll = node.Members is [] || (Selection.IsWord(node) && node.Choice("all") is not null);
        if (inherited is null)
            return takesAll ? null : ReadSelected(node, network);

        var own = takesAll ? Monitoring.Everything(network) : ReadSelected(node, network);
        return own with { Bands = OfOwnBuses(inherited.Bands), Deviations = OfOwnBuses(inherited.Deviations) };

        Dictionary<int, Band> OfOwnBuses(Dictionary<int, Band> bands) =>
            bands.Where(ofBus => own.Buses.Contains(ofBus.Key)).ToDictionary();
    }

    private static Monitoring ReadSelected(Node node, Network network)
    {
        var buses = Selection.Buses(node, network).Select(row => network.Buses[row].Number).ToHashSet();
        if (buses.Count == 0)
            throw node.Error("'monitor' takes nothing: leave it out to monitor every bus and branch");
        var branches = network.Branches.Index()
            .Where(branch => buses.Contains(branch.Item.From) || buses.Contains(branch.Item.To));
        return new Monitoring(buses, [.. branches.Select(branch => branch.Index)]);
    }

    private static bool IsEmergency(Node voltage) =>
        Selection.IsWord(voltage) && voltage.Choice("emergency") is not null;
}
