using OpfCluster.Opf.Evaluation.Timing;
using OpfCluster.Opf.Strategies;
using OpfCluster.Opf.Strategies.Auto;
using OpfCluster.Opf.Strategies.Swarm;

namespace OpfCluster.Opf.Jobs.Checkpoints;

/// <summary>Between the coordinator's strategies and their records.</summary>
internal sealed class SearchRecorder(StoredNames names, SolveRecorder solves)
{
    public SearchRecord Record(Strategy search) => new(
        search.Epochs,
        search.Evaluations,
        search.PowerFlows,
        search.Migrations,
        search.IsDone,
        search.Incumbent is null ? null : Record(search.Incumbent),
        [.. search.Front.Select(Record)],
        names.Outages.NamesOf(search.WorkingSet),
        [.. search.History.Points],
        search.History.Stride,
        search.StartVoltages,
        Swarm: search is SwarmStrategy swarm ? RecordSwarm(swarm) : null,
        Auto: search is AutoStrategy auto ? RecordAuto(auto) : null,
        Gaps: search is FrontStrategy front ? RecordGaps(front) : null,
        search.IsOutOfBudget,
        search.Effort.Work,
        search.Effort.Path,
        search.Surrogate);

    public Strategy Restore(SearchRecord stored)
    {
        Strategy search = stored.Swarm is null ? RestoreAuto(stored.Auto!, stored.Gaps) : RestoreSwarm(stored.Swarm);
        search.Epochs = stored.Epochs;
        search.Evaluations = stored.Evaluations;
        search.PowerFlows = stored.PowerFlows;
        search.Migrations = stored.Migrations;
        search.Effort = new Effort(stored.WorkSeconds, stored.CriticalPath);
        search.Surrogate = stored.Surrogate;
        search.IsDone = stored.IsDone;
        search.IsOutOfBudget = stored.IsOutOfBudget;
        search.Incumbent = stored.Incumbent is null ? null : Restore(stored.Incumbent);
        search.Front = [.. stored.Front.Select(Restore)];
        search.WorkingSet = names.Outages.ValuesOf(stored.WorkingSet);
        search.History = new History { Points = [.. stored.History], Stride = stored.HistoryStride };
        search.StartVoltages = stored.StartVoltages;
        return search;
    }

    private static FrontSearchRecord RecordGaps(FrontStrategy search) =>
        new(StoredNames.Stages.NameOf(search.Stage), [.. search.Pending.Select(Record)], [.. search.TriedMiddles]);

    private static FrontStrategy RestoreGaps(FrontSearchRecord stored) => new()
    {
        Stage = StoredNames.Stages.ValueOf(stored.Stage),
        Pending = [.. stored.Pending.Select(Restore)],
        TriedMiddles = [.. stored.TriedMiddles],
    };

    private static FrontTrialRecord Record(FrontTrial trial) =>
        new(StoredNames.Trials.NameOf(trial.Kind), SolveRecorder.Record(trial.Goal), trial.Setting, trial.Voltages);

    private static FrontTrial Restore(FrontTrialRecord stored) => new(
        StoredNames.Trials.ValueOf(stored.Kind), SolveRecorder.Restore(stored.Goal), stored.Setting, stored.Voltages);

    private IncumbentRecord Record(Incumbent setting) => new(
        setting.Setting,
        setting.Objectives,
        setting.Voltages,
        setting.IntactViolation,
        setting.OutageViolation,
        names.Outages.NamesOf(setting.Failed),
        setting.Penalty,
        setting.PricedOutages,
        names.Record(setting.Playbook),
        StoredNames.Completions.NameOf(setting.Completion),
        setting.IsProvisional);

    private Incumbent Restore(IncumbentRecord stored) => new(
        stored.Setting,
        stored.Objectives,
        stored.Voltages,
        stored.IntactViolation,
        stored.OutageViolation,
        names.Outages.ValuesOf(stored.Failed))
    {
        Penalty = stored.Penalty,
        PricedOutages = stored.PricedOutages,
        Playbook = names.Restore(stored.Playbook),
        Completion = StoredNames.Completions.ValueOf(stored.Completion),
        IsProvisional = stored.IsProvisional,
    };

    private SwarmSearchRecord RecordSwarm(SwarmStrategy search) => new(
        search.Leader,
        search.Migrants,
        search.Screening.LastNear,
        search.Screening.Waived is { } waived ? names.Outages.NamesOf(waived) : null,
        search.WarmStart is null ? null : solves.Record(search.WarmStart),
        search.VerifiedWarmStart is null ? null : Record(search.VerifiedWarmStart),
        search.Optima,
        search.FruitlessRefinements,
        search.HasTriedRepair,
        search.Repair);

    private SwarmStrategy RestoreSwarm(SwarmSearchRecord stored) => new()
    {
        Leader = stored.Leader,
        Migrants = stored.Migrants,
        Screening = new SwarmScreening
        {
            LastNear = stored.LastNear,
            Waived = stored.Waived is null ? null : names.Outages.ValuesOf(stored.Waived),
        },
        WarmStart = stored.WarmStart is null ? null : solves.Restore(stored.WarmStart),
        VerifiedWarmStart = stored.VerifiedWarmStart is null ? null : Restore(stored.VerifiedWarmStart),
        Optima = stored.Optima ?? [],
        FruitlessRefinements = stored.FruitlessRefinements,
        HasTriedRepair = stored.HasTriedRepair,
        Repair = stored.Repair,
    };

    private AutoSearchRecord RecordAuto(AutoStrategy search) => new(
        [.. search.Queue.Required.Select(solves.Record)],
        [.. search.Queue.Optional.Select(solves.Record)],
        [.. search.Queue.Tried.Select(solves.Record)],
        search.Queue.StepsLeft,
        Array.ConvertAll(search.Running, trial => trial is null ? null : solves.Record(trial)),
        search.WarmStart is null ? null : solves.Record(search.WarmStart),
        search.VerifiedWarmStart is null ? null : Record(search.VerifiedWarmStart),
        search.ObjectivesWithoutOutages,
        search.Assigned);

    private AutoStrategy RestoreAuto(AutoSearchRecord stored, FrontSearchRecord? gaps)
    {
        var search = gaps is null ? new AutoStrategy() : RestoreGaps(gaps);
        search.Queue = new TrialQueue
        {
            Required = [.. stored.Required.Select(solves.Restore)],
            Optional = [.. stored.Optional.Select(solves.Restore)],
            Tried = [.. stored.Tried.Select(solves.Restore)],
            StepsLeft = stored.StepsLeft,
        };
        search.Running = Array.ConvertAll(stored.Running, trial => trial is null ? null : solves.Restore(trial));
        search.WarmStart = stored.WarmStart is null ? null : solves.Restore(stored.WarmStart);
        search.VerifiedWarmStart = stored.VerifiedWarmStart is null ? null : Restore(stored.VerifiedWarmStart);
        search.ObjectivesWithoutOutages = stored.ObjectivesWithoutOutages;
        search.Assigned = stored.Assigned;
        return search;
    }
}
