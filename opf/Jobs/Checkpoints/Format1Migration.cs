using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Jobs.Checkpoints;

/// <summary>
/// From the records of format 1 to those of format 3. Only a solver's memory is left behind: a solve under way goes on
/// from its point.
/// </summary>
internal sealed class Format1Migration(OpfProblem problem, StoredNames names)
{
    /// <summary>Format 1's kinds of limit that are no families. Those before them are <see cref="Families"/>.</summary>
    private const int Strain = 7, CappedObjective = 8, Kink = 9, Deviation = 10, Peak = 11;

    /// <summary>Format 1 kept no severity. It matters only at the moment of waiving, which is past.</summary>
    private const double UnknownSeverity = 1;

    // The names in format 3 of what format 1 held by number.
    private static readonly string[] Families = ["voltage", "flow", "reactive", "slack", "angle", "zone", "reserve"];
    private static readonly string[] Stages = ["first-objective", "other-objectives", "gaps"];
    private static readonly string[] Trials =
        ["first", "unsecured", "readmit", "flip", "reround", "hop", "explore", "front-point"];

    /// <param name="old">Its positions are settings already: see <see cref="StoredPositions"/>.</param>
    public Checkpoint Migrate(Checkpoint old)
    {
        var searches = Array.ConvertAll(PlainData.Read<Format1.Search[]>(old.Searches), Migrate);
        var islands = old.Islands.Select(island => PlainData.Read<Format1.Island>(island));
        byte[][] migrated = [.. islands.Select(Migrate).Select(PlainData.Write)];
        return new Checkpoint(old.Seconds, PlainData.Write(searches), migrated, Checkpoint.CurrentFormat);
    }

    private static FrontSearchRecord MigrateGaps(Format1.Search old, Format1.Aim[] aims)
    {
        var pending = aims.Select(aim => new FrontTrialRecord(Trials[aim.Kind], aim.Goal, aim.Setting, aim.Voltages));
        return new FrontSearchRecord(Stages[old.Stage], [.. pending], old.Middles);
    }

    private SearchRecord Migrate(Format1.Search old) => new(
        old.Epochs,
        old.Evaluations,
        old.PowerFlows,
        old.Migrations,
        old.IsDone,
        old.Incumbent is null ? null : Migrate(old.Incumbent),
        Array.ConvertAll(old.Front, Migrate),
        WorkingSet: NamesOf(old.Critical),
        old.History,
        old.HistoryStride,
        StartVoltages: old.Start,
        Swarm: old.Migrants is null ? null : MigrateSwarm(old, old.Migrants),
        Auto: old.Agenda is null ? null : MigrateAuto(old, old.Agenda),
        Gaps: old.Aims is null ? null : MigrateGaps(old, old.Aims),
        IsOutOfBudget: old.IsDone && old.Migrants is not null);

    private SwarmSearchRecord MigrateSwarm(Format1.Search old, Candidate[][] migrants) =>
        new(old.Leader, migrants, old.LastNear, Waived: old.GivenUp is null ? null : NamesOf(old.GivenUp));

    private AutoSearchRecord MigrateAuto(Format1.Search old, Format1.Agenda agenda) => new(
        Required: Array.ConvertAll(agenda.Duties, Migrate),
        Optional: Array.ConvertAll(agenda.Options, Migrate),
        Tried: Array.ConvertAll(agenda.Tried, Migrate),
        StepsLeft: agenda.Patience,
        Running: Array.ConvertAll(old.Busy, trial => trial is null ? null : Migrate(trial)),
        WarmStart: old.Foothold is null ? null : Migrate(old.Foothold),
        VerifiedWarmStart: old.FootholdVerdict is null ? null : Migrate(old.FootholdVerdict),
        ObjectivesWithoutOutages: old.Unsecured,
        old.Assigned);

    private IncumbentRecord Migrate(Format1.Incumbent old) =>
        new(old.Setting, old.Objectives, old.Voltages, old.IntactViolation, old.OutageViolation, NamesOf(old.Failed));

    private TrialRecord Migrate(Format1.Trial old)
    {
        string kind = Trials[old.Kind];
        return kind == "readmit"
            ? new TrialRecord(kind, names.Of(problem.Outages[old.Target]), Control: 0, Direction: 0)
            : new TrialRecord(kind, Outage: null, old.Target, old.Direction);
    }

    private IslandRecord Migrate(Format1.Island old) => new(
        old.Swarm,
        NamesOf(old.JudgedAgainst),
        old.Assignment is null ? null : Migrate(old.Assignment),
        old.Refinement is null ? null : Migrate(old.Refinement),
        old.Evaluations);

    private AssignmentRecord Migrate(Format1.Assignment old) => new(Migrate(old.Trial), Migrate(old.From), old.Stream);

    private RefinementRecord Migrate(Format1.Refinement old) => new(
        Solve: SolveOf(old.Descent),
        old.Descent.Screens,
        MayWaive: old.MayGiveUp,
        ObstaclesOf(old.Descent),
        Cutoff: old.Bar,
        RoundingOrder: old.Shuffle,
        old.Alternative is null ? null : SolveOf(old.Alternative),
        old.RelaxedValue,
        old.Result is null ? null : SolveOf(old.Result),
        old.Polishes,
        old.IsDone);

    private WarmStartRecord Migrate(Format1.Foothold old) => new(
        old.Descent.Goal,
        IterateOf(old.Descent),
        Waived: NamesOf(old.Descent.GivenUp),
        ObstaclesOf(old.Descent),
        old.Descent.Screens,
        old.RelaxedValue,
        old.IsFeasible);

    private SolveRecord SolveOf(Format1.Descent old) => new(
        old.Goal,
        Fixed: old.Pinned,
        Waived: NamesOf(old.GivenUp),
        IterateOf(old),
        Status: "running",
        old.Iterations,
        Objectives: old is { Support: null, Here.Objectives.Length: > 0 } ? old.Here.Objectives : null,
        Obstacles: []);

    private IterateRecord IterateOf(Format1.Descent old) => new(
        old.Setting,
        old.Voltages,
        WorkingSet: Array.ConvertAll(old.Carried, outage => new StateRecord(NameOf(outage), outage.Remaining)),
        StressCaps: old.StrainCaps.ToDictionary(cap => NameOf(cap.Key), cap => cap.Value),
        Multipliers: [.. old.Multipliers.Select(row => MultiplierOf(row.Key, row.Value))],
        HasMultipliers: old.AtBound.Length > 0,
        Memory: null,
        IsCold: old.Support is not null);

    private MultiplierRecord MultiplierOf(long key, double value)
    {
        int outageCode = (int)(key >> 32);
        var limit = Format1.Limit.FromCode((int)key);
        return new MultiplierRecord(outageCode == 0 ? null : NameOf(outageCode), Migrate(limit), value);
    }

    private ObstacleRecord[] ObstaclesOf(Format1.Descent old) =>
        [.. old.Obstacles.Select(pair => new ObstacleRecord(NameOf(pair.Key), UnknownSeverity, Migrate(pair.Value)))];

    private QuantityRecord Migrate(Format1.Limit old) => old.Kind switch
    {
        Strain => new(StoredNames.Stress, 0, old.Upper),
        CappedObjective => new(StoredNames.OfObjective(problem.Study.Objectives[old.Index]), 0, old.Upper),
        Kink => new(StoredNames.OfTerm(Objective.Cost), old.Index, old.Upper),
        Deviation => new(StoredNames.OfTerm(Objective.VoltageDeviation), old.Index, old.Upper),
        Peak => new(StoredNames.OfTerm(Objective.LIndex), old.Index, old.Upper),
        _ => new(Families[old.Kind], old.Index, old.Upper),
    };

    private string[] NamesOf(Format1.Outage[] outages) => Array.ConvertAll(outages, NameOf);

    private string NameOf(int outageCode) => NameOf(Format1.Outage.FromCode(outageCode));

    private string NameOf(Format1.Outage old) =>
        names.Of(old.Kind == 1 ? Outage.OfBranch(old.Row) : Outage.OfGenerator(old.Row));
}
