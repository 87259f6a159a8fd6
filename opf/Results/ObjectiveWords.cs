using OpfCluster.Opf.Strategies;

namespace OpfCluster.Opf.Results;

/// <summary>How summaries, reports and tables spell objectives.</summary>
internal static class ObjectiveWords
{
    /// <summary>A cost or a loss has four decimals below this, and two from here on.</summary>
    private const double LargeAmount = 1e4;

    /// <summary>A price from here on is shown as a whole number, and never with an exponent.</summary>
    private const double LargePrice = 1000;

    public static string? UnitOf(string objective) => objective switch
    {
        "cost" => "$/h",
        "loss" => "MW",
        "emission" => "t/h",
        "voltage-deviation" => "p.u.",
        _ => null,
    };

    public static string Label(string objective) => UnitOf(objective) is { } unit ? $"{objective} ({unit})" : objective;

    /// <summary>For the sum that a search minimises under prices. Only on cost has a penalty a unit.</summary>
    public static string LabelWithPenalty(string objective) =>
        objective == "cost" ? $"cost plus penalty ({UnitOf(objective)})" : $"{objective} plus penalty";

    public static string Amount(string objective, double value)
    {
        if (objective is not ("cost" or "loss"))
            return Figures.Rounded(value, digits: 6);
        return Math.Abs(value) < LargeAmount ? $"{value:N4}" : $"{value:N2}";
    }

    public static string Objectives(IReadOnlyDictionary<string, double> objectives)
    {
        if (objectives.Count == 0)
            return "no power flow";
        return string.Join(", ", objectives.Select(objective => NamedAmount(objective.Key, objective.Value)));
    }

    /// <summary>Null where it is not known. A share is given only of an objective that is above 0.</summary>
    public static string? CostOfSecurity(SolveResult result)
    {
        var withoutOutages = result.Security?.ObjectivesWithoutOutages;
        if (!result.Best.Feasible || withoutOutages is null || withoutOutages.Count == 0)
            return null;

        string words = $"Without outages: {Objectives(withoutOutages)}.";
        double unsecured = withoutOutages.First().Value;
        if (unsecured > 0)
        {
            double secured = result.Best.Objectives.First().Value;
            string subject = Insecurity.IsSecure(result.Best) ? "Security" : "This setting, which is not secure,";
            words += $" {subject} adds {Math.Max(0, secured / unsecured - 1):0.000%}.";
        }
        return words;
    }

    /// <summary>Null unless the preventive twin was solved too.</summary>
    public static string? CostOfPrevention(SolveResult result)
    {
        if (result.Security?.Preventive is not { } twin)
            return null;
        if (result.Security.Unfinished is not null || twin.IsCutShort)
            return "What actions save is not known, as a search was cut short.";
        if (!twin.Feasible)
            return "Without corrective actions no feasible setting was found.";
        string objective = twin.Objectives.Keys.First();
        string words = $"Without corrective actions: {Objectives(twin.Objectives)}";
        if (twin.Penalty > 0)
            words += $", plus a penalty of {Insecurity.Penalty(result.Best, twin.Penalty)}";
        int unsecurable = result.Contingencies.Excluded.Count(exclusion => exclusion.Reason == Exclusion.Unsecurable);
        if (twin.Unsecurable != unsecurable || !result.Best.Feasible)
            return $"{words}, with {twin.Unsecurable:N0} of the outages unsecurable.";
        double preventive = twin.Objectives[objective] + (twin.Penalty ?? 0);
        double corrective = result.Best.Objectives[objective] + (result.Best.Penalty ?? 0);
        double saving = preventive - corrective;
        bool hasPenalty = twin.Penalty > 0 || result.Best.Penalty > 0;
        string amount = Insecurity.Penalty(result.Best, saving);
        if (hasPenalty)
            amount += $" of {objective} plus penalty";
        else if (objective != "cost")
            amount += $" {UnitOf(objective)}".TrimEnd();
        return $"{words}. Actions save {amount}.";
    }

    public static string Score(ScoreParts parts) =>
        $"Challenge 1 score: {parts.Total():N2}, of which {parts.Cost:N2} is cost, "
        + $"{parts.IntactPenalty:N2} the intact penalty and {parts.OutagePenalty:N2} that of the outages.";

    public static string Findings(SurrogateReport surrogate) =>
        $"The surrogate's network {surrogate.Chosen} proposed {surrogate.Proposed} settings near the search's "
        + $"compromise, and power flows confirmed that {surrogate.Confirmed} dominate it.";

    public static string Price(double? price) => Math.Abs(price ?? 0) >= LargePrice ? $"{price:N0}" : $"{price:G4}";

    /// <summary>The unit of a nodal price.</summary>
    public static string PriceUnit(string objective) =>
        objective == "cost" ? "$/MWh" : $"{UnitOf(objective) ?? objective} per MW";

    /// <summary>Null where prices are not known.</summary>
    public static string? PriceRange(Solution solution)
    {
        var cheapest = solution.Buses.MinBy(bus => bus.Price);
        var dearest = solution.Buses.MaxBy(bus => bus.Price);
        if (cheapest?.Price is null || dearest is null)
            return null;
        return $"Nodal prices, in {PriceUnit(solution.Objectives.Keys.First())}: "
            + $"from {Price(cheapest.Price)} at {Place(cheapest)} to {Price(dearest.Price)} at {Place(dearest)}"
            + (dearest.PriceParts is { Penalties: not 0 } parts ? $", {Price(parts.Penalties)} of it penalties" : "");

        static string Place(BusState bus) => bus.Name is null ? $"bus {bus.Bus}" : $"bus {bus.Bus} ({bus.Name})";
    }

    private static string NamedAmount(string objective, double value) =>
        $"{objective} {Amount(objective, value)} {UnitOf(objective)}".TrimEnd();
}
