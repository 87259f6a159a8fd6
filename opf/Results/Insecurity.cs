using static OpfCluster.Opf.Results.ObjectiveWords;

namespace OpfCluster.Opf.Results;

/// <summary>A limit that keeps a setting from being secure.</summary>
/// <param name="Limit">At its worst outage.</param>
/// <param name="Outages">All that pass it, the worst first.</param>
internal sealed record Cause(LimitReport Limit, OutageName[] Outages);

/// <summary>
/// What keeps a setting from being secure though the study lets it pass: outages that are priced, that cut off too much
/// load, or that are left out as unsecurable. Summaries and reports tell it in these words.
/// </summary>
internal sealed class Insecurity(Solution solution, Contingencies contingencies)
{
    public const string Word = "NOT SECURE";

    /// <summary>In letters. Elements with their buses' names are long, so fewer of them fit a line.</summary>
    private const int WidestList = 120;

    private readonly int priced = solution.Outages.Count(state => state.Priced);

    private readonly int cutting = solution.Outages.Count(state => state is { CutsOffTooMuch: true, Priced: false });

    private readonly Exclusion[] unsecurable =
        [.. contingencies.Excluded.Where(exclusion => exclusion.Reason == Exclusion.Unsecurable)];

    private readonly HashSet<OutageName> labelled =
        [.. solution.Outages.Where(state => state.Label is not null).Select(state => state.Outage)];

    /// <inheritdoc cref="SecurityCost.Unfinished"/>
    public string? Unfinished { get; init; }

    public bool Exists =>
        priced + cutting + unsecurable.Length + Unchecked.Length > 0 || solution.LacksOutages || IsOnlyStanding;

    /// <summary>The outages that could not be made in the case, each with its line.</summary>
    public Exclusion[] Unchecked { get; } = [.. contingencies.Excluded.Where(exclusion => exclusion.Line is not null)];

    /// <summary>What follows the <see cref="Word"/>.</summary>
    public string Extent
    {
        get
        {
            if (solution.LacksOutages && Unchecked.Length == 0)
                return "as no outage was checked";
            int leftOut = unsecurable.Length + Unchecked.Length;
            int failed = Math.Max(0, solution.Outages.Count(state => state.Fails()) - unsecurable.Length);
            int insecure = priced + cutting + failed + leftOut;
            if (insecure == 0)
                return "for its standing violations";
            string outages = $"for {insecure:N0} of {contingencies.Enforced + leftOut:N0} outages";
            int unknown = Unchecked.Count(exclusion => exclusion.Reason == UncheckedOutage.UnknownElement);
            (int Count, string Why)[] kinds =
            [
                (priced, "priced"),
                (cutting, "cutting off too much load"),
                (failed, "collapsing or past a hard limit"),
                (unsecurable.Length, "unsecurable"),
                (unknown, "not checked, for an unknown element"),
                (Unchecked.Length - unknown, "not modelled"),
            ];
            string[] parts = [.. kinds.Where(kind => kind.Count > 0).Select(kind => $"{kind.Count:N0} {kind.Why}")];
            return parts.Length > 1 || cutting + Unchecked.Length > 0
                ? $"{outages} ({string.Join(", ", parts)})"
                : outages;
        }
    }

    /// <summary>What stands in the place of the causes, if they would say nothing of the network.</summary>
    public string? NotBegun => Unfinished == SecurityCost.NotBegun
        ? "The search has not yet worked on the outages: this setting was chosen with no regard to them."
        : null;

    public string RelaxedTitle => Unfinished is null
        ? "Limits that would have to rise, the dearest first"
        : "Limits that are still passed, the dearest first";

    public string ObstaclesTitle =>
        Unfinished is null ? "Limits that make outages unsecurable" : "Limits that outages still break";

    /// <summary>How much load outages cut off. Null under the slack's response, which follows no such outage.</summary>
    public string? LoadLost
    {
        get
        {
            if (contingencies.MaxLostLoad is not double allowed || solution.Outages.Count == 0)
                return null;
            if (LoadLosses is not [var worst, ..] losses)
                return "Outages that cut off load: none";
            int tooMuch = losses.Count(state => state.LostLoad > (OwnLimit(state) ?? allowed) && !state.Secure);
            string others = losses.Any(state => OwnLimit(state) is not null) ? ", or their category's" : "";
            string verdict = tooMuch == 0 ? "none" : $"{tooMuch:N0}";
            return $"Outages that cut off load: {losses.Length:N0}, the most {worst.LostLoad:N1} MW "
                + $"after losing {worst}; {verdict} past the maxLostLoad of {allowed:N1} MW{others}";

            double? OwnLimit(OutageState state) =>
                contingencies.Categories?.FirstOrDefault(category => category.Name == state.Category)?.MaxLostLoad;
        }
    }

    /// <summary>The limits that are passed at a price, the dearest first.</summary>
    public Cause[] Relaxed =>
        [.. (solution.Relaxed ?? []).Select(limit => new Cause(limit, [.. (limit.Outages ?? []).Select(Labelled)]))];

    /// <summary>The limits that stand in the way of unsecurable outages, that with the most outages first.</summary>
    public Cause[] Obstacles => [.. unsecurable
        .Where(exclusion => exclusion.Violation?.Amount is not null)
        .OrderByDescending(exclusion => exclusion.Violation!.Amount)
        .GroupBy(exclusion => exclusion.Violation!.Identity())
        .Select(ofLimit => new Cause(ofLimit.First().Violation!, [.. ofLimit.Select(Labelled)]))
        .OrderByDescending(cause => cause.Outages.Length)];

    /// <summary>The unsecurable outages after which there is no power flow.</summary>
    public OutageName[] Collapses =>
        [.. unsecurable.Where(exclusion => exclusion.Violation?.Amount is null).Select(Labelled)];

    /// <summary>The outages that cut off load, the most first.</summary>
    public OutageState[] LoadLosses =>
        [.. solution.Outages.Where(state => state.LostLoad > 0).OrderByDescending(state => state.LostLoad)];

    public static bool IsSecure(Solution solution) =>
        solution is { Feasible: true, LacksOutages: false, UncheckedOutages: 0 }
        && !solution.HasStandingViolation()
        && solution.Outages.All(state => state.Secure);

    /// <summary>A setting's objectives, and its penalty if it pays one.</summary>
    public static string ObjectivesAndPenalty(Solution solution) => solution.Penalty > 0
        ? $"{Objectives(solution.Objectives)}, {PlusOrLess(solution.Objectives.Keys.First())} "
            + $"a penalty of {Penalty(solution, solution.Penalty)}"
        : Objectives(solution.Objectives);

    /// <summary>A penalty on cost is money. One on any other objective is a weight, and has no unit.</summary>
    public static string Penalty(Solution solution, double? amount)
    {
        string objective = solution.Objectives.Keys.FirstOrDefault("");
        return objective == "cost" ? $"{amount:N2} {UnitOf(objective)}" : Amount(objective, amount ?? 0);
    }

    /// <summary>The first few of a list, on one line.</summary>
    public static string FirstFew<T>(IReadOnlyList<T> items, int most)
    {
        string[] named = [.. items.Take(most).Select(item => $"{item}")];
        while (named.Length > 1 && named.Sum(name => name.Length) > WidestList)
            named = named[..^1];
        int others = items.Count - named.Length;
        return string.Join(", ", named) + (others > 0 ? $" and {others:N0} more" : "");
    }

    /// <summary>The same outage, with its element's names where the case has them.</summary>
    public OutageName Labelled(OutageName outage) =>
        labelled.TryGetValue(outage.Outage, out var known) ? known : outage.Outage;

    /// <summary>The intact state holds its own limits, but not the tighter ones of the outages.</summary>
    private bool IsOnlyStanding => solution.Feasible && solution.HasStandingViolation();
}
