using OpfCluster.Search.Islands;

namespace OpfCluster.Opf.Studies;

internal enum Objective
{
    Cost,
    Loss,
    Emission,
    VoltageDeviation,
    LIndex,
    Movement,
    Transfer,
}

internal static class ObjectiveSense
{
    /// <summary>-1 for one that is maximised. A search minimises the value that users read, times this.</summary>
    public static int Sense(this Objective objective) => objective == Objective.Transfer ? -1 : 1;
}

/// <summary>
/// A study with every file read, every edit made and every selection resolved: plain data that can travel to a silo.
/// Buses, generators and branches are zero-based rows of the network. Redis holds it as it stands, so members and the
/// values of its enums are only ever added.
/// </summary>
internal sealed record StudySpec
{
    public required Network Network { get; init; }
    public required StudySource Source { get; init; }
    public bool GeneratorPower { get; init; } = true;
    public TapChanger[] Taps { get; init; } = [];
    public SwitchedShunt[] Shunts { get; init; } = [];

    /// <summary>In degrees. Null where there is none.</summary>
    public TapChanger[]? Shifters { get; init; }
    public Objective[] Objectives { get; init; } = [Objective.Cost];

    /// <summary>Null unless that is its objective.</summary>
    public Transfer? Transfer { get; init; }

    /// <summary>The setting from which <c>movement</c> counts. Null for the case as it was saved.</summary>
    public double[]? MovementOrigin { get; init; }
    public bool SwitchesAtReactiveLimits { get; init; }
    public bool RatesLinesByCurrent { get; init; }
    public bool RatesTransformersByCurrent { get; init; }

    /// <summary>In MW, by the row of each unit whose share of an imbalance does not go by its <c>pmax</c>.</summary>
    public IReadOnlyDictionary<int, double>? Participation { get; init; }

    /// <summary>Null unless it is a scenario of the Grid Optimization Competition.</summary>
    public CompetitionRules? Competition { get; init; }

    public Security Security { get; init; } = new();

    /// <summary>Null where no intact limit is eased.</summary>
    public OutsideViolation[]? OutsideViolations { get; init; }

    /// <summary>Whether to find the load to shed after each outage that is not secure.</summary>
    public bool Remedies { get; init; }

    public SearchSpec Search { get; init; } = new();

    public Scenario[] Scenarios { get; init; } = [];

    /// <summary>In $/t.</summary>
    public double CarbonTax { get; init; }

    /// <summary>By the unit's row, for the units that have any.</summary>
    public IReadOnlyDictionary<int, UnitModels> Models { get; init; } = new Dictionary<int, UnitModels>();

    /// <summary>One for each of the problems that the study is, and never none.</summary>
    public IReadOnlyList<IOperatingCondition> Conditions() => Scenarios.Length > 0 ? Scenarios : [new BaseCondition()];

    /// <summary>The index of the problem with the most weight, whose setting a result shows first.</summary>
    public int MainProblem() => Conditions().Index().MaxBy(condition => condition.Item.Weight).Index;

    /// <summary>How the case's own setting is solved. People save their cases with units at their limits.</summary>
    public ReactiveRule RuleOfOwnSetting()
    {
        if (Security.RespondsAutomatically)
            return ReactiveRule.SwitchAndRecover;
        return SwitchesAtReactiveLimits ? ReactiveRule.Switch : ReactiveRule.Ignore;
    }

    public StudySpec WithWarnings(params IEnumerable<string> added) =>
        this with { Network = Network.WithWarnings(added) };

    public UnitModels ModelsOf(int unit) => Models.GetValueOrDefault(unit) ?? new UnitModels();
}

/// <summary>The range of a tap or a phase shifter. A step of 0 means that it is continuous.</summary>
internal sealed record TapChanger(int Branch, double Min, double Max, double Step);

/// <summary>A shunt's range in MVAr, on top of the bus's own, and where the case has it.</summary>
internal sealed record SwitchedShunt(
    int Bus, double Min, double Max, double Step, bool IsInjection = false, double Initial = 0)
{
    /// <summary>Whether it is the case's own switched shunt at its bus, and not one that the study adds.</summary>
    public bool IsBankOf(Bus bus) =>
        !IsInjection && bus.Bank?.Range == new SettingRange(Min, Max, Step) && bus.Bank.Initial == Initial;
}

/// <summary>How to look, at the end, for settings that dominate the best compromise.</summary>
internal enum SurrogateUse
{
    Off,

    /// <summary>A network screens the settings near it, and real power flows verify its proposals.</summary>
    Network,

    /// <summary>Real power flows judge all the settings that the network would screen.</summary>
    Direct,
}

/// <summary>Where a population method's first members lie.</summary>
internal enum SearchStart
{
    /// <summary>Mostly near the case's own setting and a balanced one.</summary>
    Case,

    /// <summary>Uniformly within the controls' ranges, as in the papers.</summary>
    Random,
}

/// <summary>What the local solver does for a population method.</summary>
internal enum Refining
{
    Off,

    /// <summary>Where nothing feasible is found, it moves the best setting to the nearest secure one.</summary>
    Repair,

    /// <summary>It refines each island's best member before that migrates.</summary>
    Islands,
}

/// <summary>How to search. What is null takes a default that suits the algorithm and the study.</summary>
internal sealed record SearchSpec
{
    public const string Auto = "auto";

    public string Algorithm { get; init; } = Auto;
    public long Seed { get; init; } = 1;
    public long? Evaluations { get; init; }
    public double? TimeLimit { get; init; }
    public int? Islands { get; init; }
    public int? Population { get; init; }
    public int ArchiveSize { get; init; } = 100;
    public SurrogateUse Surrogate { get; init; }
    public Migration Migration { get; init; } = new();
    public Ranking Ranking { get; init; } = Ranking.FeasibilityFirst;
    public IReadOnlyDictionary<string, double> Parameters { get; init; } = new Dictionary<string, double>();
    public SearchStart Start { get; init; }
    public Refining? Refine { get; init; }

    /// <summary>For the kinds of limit whose violations have a weight of their own. Null where there is none.</summary>
    public IReadOnlyDictionary<LimitGroups, double>? Weights { get; init; }
}
