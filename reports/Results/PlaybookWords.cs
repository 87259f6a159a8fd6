namespace OpfCluster.Reports.Results;

/// <summary>One action of an outage. What is said of them all stands beside the first.</summary>
internal sealed record PlaybookLine(OutageState State, int Step, ActionRow Action)
{
    /// <summary>Every limit that would be passed without the outage's actions.</summary>
    public string? Relieved =>
        Step == 1 ? string.Join("; ", (State.Relieves ?? []).Select(limit => limit.Description)) : null;
}

/// <summary>A setting's corrective actions, as summaries, tables and reports tell them.</summary>
internal sealed class PlaybookWords(Solution solution)
{
    private readonly Identities names = new(solution);
    private readonly ILookup<int, UnitSetting> units = solution.Generators.ToLookup(unit => unit.Row);
    private readonly ILookup<int, TapSetting> taps = solution.Taps.ToLookup(tap => tap.Branch);
    private readonly ILookup<int, ShuntSetting> shunts = solution.Shunts.ToLookup(shunt => shunt.Bus);

    /// <summary>The outages that need action, first those that would do most harm without it.</summary>
    public OutageState[] Outages { get; } = [.. solution.Outages
        .Where(state => state.Actions is not null)
        .OrderByDescending(state => state.Relieves is [var worst, ..] ? worst.Amount ?? double.MaxValue : 0)];

    /// <summary>The worst of what would happen without an outage's actions.</summary>
    public static string Relieved(OutageState state) =>
        state.Relieves is [var worst, ..] ? worst.Description : $"no limit is passed after losing {state.Outage}";

    /// <summary>The worst limit that an outage's actions break, and the worst that they leave. May be empty.</summary>
    public static string Afterwards(OutageState state)
    {
        string?[] parts = [Worst("caused by the actions", state.Causes), Worst("left by the actions", state.Leaves)];
        return state.Converged ? string.Join("; ", parts.OfType<string>()) : "the power flow collapses all the same";

        static string? Worst(string how, IReadOnlyList<LimitReport>? limits) => limits switch
        {
            null or [] => null,
            [var only] => $"{how}: {only.Description}",
            [var worst, ..] => $"{how}: {worst.Description}, and others",
        };
    }

    /// <summary>For how many outages the actions are no full cure. Null if for none.</summary>
    public string? Shortcomings()
    {
        List<string> sentences = [];
        int leaving = Outages.Count(state => state.Leaves is not null || !state.Converged);
        if (leaving > 0)
            sentences.Add($"After {leaving:N0} of these outages the actions leave a limit passed.");
        OutageState[] causing = Array.FindAll(Outages, state => state.Causes is not null);
        if (causing.Select(state => state.Causes![0]).MaxBy(limit => limit.Amount) is { } worst)
            sentences.Add($"After {causing.Length:N0} the actions break one themselves: {worst.Description}.");
        return sentences.Count == 0 ? null : string.Join(' ', sentences);
    }

    /// <summary>One for each action of each outage.</summary>
    public PlaybookLine[] Lines() => [.. Outages.SelectMany(state =>
        Of(state.Actions!).Select((action, place) => new PlaybookLine(state, place + 1, action)))];

    /// <summary>The largest first.</summary>
    public ActionRow[] Of(OutageActions actions)
    {
        ActionRow[] rows =
        [
            .. actions.Generators.SelectMany(action => units[action.Row].SelectMany(unit => OfUnit(action, unit))),
            .. actions.Taps.SelectMany(action => taps[action.Branch], OfTap),
            .. actions.Shunts.SelectMany(action => shunts[action.Bus], OfShunt),
            .. (actions.Branches ?? []).Select(OfBranch),
            .. (actions.Loads ?? []).Select(OfLoad),
        ];
        return [.. rows.OrderByDescending(row => row.Size)];
    }

    private IEnumerable<ActionRow> OfUnit(UnitAction action, UnitSetting unit)
    {
        string bus = $"bus {names.Bus(unit.RegulatedBus ?? unit.Bus)}";
        if (action.Pg is double output)
        {
            string element = names.Exist ? $"generator {unit.Row} ({names.Bus(unit.Bus)})" : $"generator {unit.Row}";
            yield return new ActionRow("output", element, unit.Pg, output, "MW")
            {
                Generator = unit.Row,
                Bus = unit.Bus,
            };
        }
        if ((action.Vs ?? action.Vg) is double setPoint)
            yield return new ActionRow("set-point", bus, unit.Vs ?? unit.Vg, setPoint, "p.u.")
            {
                Generator = unit.Row,
                Bus = unit.Bus,
            };
    }

    private ActionRow OfTap(TapSetting action, TapSetting intact) =>
        new("tap", $"branch {names.Branch(action.Branch)}", intact.Ratio, action.Ratio, "p.u.")
        {
            Branch = action.Branch,
        };

    private ActionRow OfBranch(BranchAction action) =>
        new("status", names.OfBranch(action.Row).Label, 1 - action.Status, action.Status, null) { Branch = action.Row };

    private ActionRow OfLoad(LoadAction action) =>
        new("load", $"bus {names.Bus(action.Bus)}", action.Load, action.Load - action.Shed, "MW") { Bus = action.Bus };

    private ActionRow OfShunt(ShuntSetting action, ShuntSetting intact) =>
        new("shunt", $"bus {names.Bus(action.Bus)}", intact.Mvar, action.Mvar, "MVAr") { Bus = action.Bus };
}
