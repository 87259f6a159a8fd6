using OpfCluster.Opf.Strategies;

namespace OpfCluster.Opf.Results;

/// <summary>How summaries, reports and tables spell objectives.</summary>
internal static class ObjectiveWords
{
    /// <summary>An amount of money or power has four decimals below this, and two from here on.</summary>
    private const double LargeAmount = 1e4;

    /// <summary>A price from here on is shown as a whole number, and never with an exponent.</summary>
    private const double LargePrice = 1000;

    /// <summary>In MW. A limit whose easing would gain a transfer less than this does not stop it.</summary>
    private const double LeastGainOfTransfer = 1e-3;

    /// <summary>Two solves of one optimum differ by less than this share.</summary>
    private const double SameOptimum = 1e-6;

    public static string? UnitOf(string objective) => objective switch
    {
        "cost" => "$/h",
        "loss" or "movement" or "transfer" => "MW",
        "emission" => "t/h",
        "voltage-deviation" => "p.u.",
        _ => null,
    };

    public static string Label(string objective) => UnitOf(objective) is { } unit ? $"{objective} ({unit})" : objective;

    public static bool IsMaximised(string objective) => objective == "transfer";

    public static string PlusOrLess(string objective) => IsMaximised(objective) ? "less" : "plus";

    /// <summary>What a search under prices optimises: the objective, made worse by the penalty.</summary>
    public static double WithPenalty(string objective, double value, double? penalty) =>
        value + (IsMaximised(objective) ? -penalty : penalty).GetValueOrDefault();

    /// <summary>Only on cost has a penalty a unit.</summary>
    public static string LabelWithPenalty(string objective) =>
        NameWithPenalty(objective) + (objective == "cost" ? $" ({UnitOf(objective)})" : "");

    public static string Amount(string objective, double value)
    {
        if (UnitOf(objective) is not ("$/h" or "MW"))
            return Figures.Rounded(value, digits: 6);
        return Math.Abs(value) < LargeAmount ? $"{value:N4}" : $"{value:N2}";
    }

    public static string Objectives(IReadOnlyDictionary<string, double> objectives)
    {
        if (objectives.Count == 0)
            return "no power flow";
        return string.Join(", ", objectives.Select(objective => NamedAmount(objective.Key, objective.Value)));
    }

    /// <summary>Null where it is not known. A share is given only of an objective that is well above 0.</summary>
    public static string? CostOfSecurity(SolveResult result)
    {
        var withoutOutages = result.Security?.ObjectivesWithoutOutages;
        if (!result.Best.Feasible || withoutOutages is null || withoutOutages.Count == 0)
            return null;

        string words = $"Without outages: {Objectives(withoutOutages)}.";
        var (objective, unsecured) = withoutOutages.First();
        if (unsecured > 0 && objective != "movement")
        {
            double secured = result.Best.Objectives.First().Value;
            string subject = Insecurity.IsSecure(result.Best) ? "Security" : "This setting, which is not secure,";
            words += IsMaximised(objective)
                ? $" {subject} takes {Math.Max(0, 1 - secured / unsecured):0.000%}."
                : $" {subject} adds {Math.Max(0, secured / unsecured - 1):0.000%}.";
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
            words += $", {PlusOrLess(objective)} a penalty of {Insecurity.Penalty(result.Best, twin.Penalty)}";
        int unsecurable = result.Contingencies.Excluded.Count(exclusion => exclusion.Reason == Exclusion.Unsecurable);
        if (twin.Unsecurable != unsecurable || !result.Best.Feasible)
            return $"{words}, with {twin.Unsecurable:N0} of the outages unsecurable.";
        double preventive = WithPenalty(objective, twin.Objectives[objective], twin.Penalty);
        double corrective = WithPenalty(objective, result.Best.Objectives[objective], result.Best.Penalty);
        double saving = IsMaximised(objective) ? corrective - preventive : preventive - corrective;
        if (Math.Abs(saving) <= SameOptimum * Math.Abs(preventive))
            return $"{words}. Actions make no difference.";
        bool hasPenalty = twin.Penalty > 0 || result.Best.Penalty > 0;
        string amount = Insecurity.Penalty(result.Best, saving);
        if (hasPenalty)
            amount += $" of {NameWithPenalty(objective)}";
        else if (objective != "cost")
            amount += $" {UnitOf(objective)}".TrimEnd();
        return $"{words}. Actions {(IsMaximised(objective) ? "gain" : "save")} {amount}.";
    }

    /// <summary>The limit that is worth most to a transfer. Null for another objective, or without prices.</summary>
    public static string? EndOfTransfer(Solution solution)
    {
        if (!solution.Feasible || !solution.Objectives.ContainsKey("transfer") || solution.Buses[0].Price is null)
            return null;
        var dearest = solution.Binding.Concat(solution.Relaxed ?? []).MaxBy(LimitReports.ComparablePrice);
        if (dearest is null || !(LimitReports.ComparablePrice(dearest) > LeastGainOfTransfer))
            return "No limit of the network stops the transfer, but only the range of the units.";
        string when = dearest.Outage is null ? " before any outage" : "";
        return $"The transfer is stopped{when}: {dearest.Description}.";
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

    private static string NameWithPenalty(string objective) =>
        $"{objective} {PlusOrLess(objective)} penalty";

    private static string NamedAmount(string objective, double value) =>
        $"{objective} {Amount(objective, value)} {UnitOf(objective)}".TrimEnd();
}
