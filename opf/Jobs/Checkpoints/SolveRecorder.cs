using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Solvers;
using OpfCluster.Opf.Solvers.Outages;
using OpfCluster.Opf.Strategies.Auto;

namespace OpfCluster.Opf.Jobs.Checkpoints;

/// <summary>Between the trials, warm starts and local solves of <c>auto</c> and their records.</summary>
internal sealed class SolveRecorder(StoredNames names)
{
    public static GoalRecord Record(Goal goal) => new(goal.Weights, goal.Caps);

    public static Goal Restore(GoalRecord stored) => new(stored.Weights, stored.Caps);

    public TrialRecord Record(Trial trial)
    {
        string kind = StoredNames.Trials.NameOf(trial.Kind);
        return trial.Kind == TrialKind.Readmit
            ? new TrialRecord(kind, names.Outages.NameOf(trial.Target), Control: 0, Direction: 0)
            : new TrialRecord(kind, Outage: null, trial.Target, trial.Direction);
    }

    public Trial Restore(TrialRecord stored)
    {
        int target = stored.Outage is null ? stored.Control : names.Outages.ValueOf(stored.Outage);
        return new Trial(StoredNames.Trials.ValueOf(stored.Kind), target, stored.Direction);
    }

    public WarmStartRecord Record(WarmStart start) => new(
        Record(start.Goal),
        Record(start.Iterate),
        names.Outages.NamesOf(start.Waived),
        Array.ConvertAll(start.Obstacles, Record),
        start.Screens,
        start.RelaxedValue,
        start.IsFeasible);

    public WarmStart Restore(WarmStartRecord stored) => new(Restore(stored.Goal), Restore(stored.Iterate))
    {
        Waived = names.Outages.ValuesOf(stored.Waived),
        Obstacles = Array.ConvertAll(stored.Obstacles, Restore),
        Screens = stored.Screens,
        RelaxedValue = stored.RelaxedValue,
        IsFeasible = stored.IsFeasible,
    };

    public SolveRecord Record(LocalSolve solve) => new(
        Record(solve.Problem.Goal),
        solve.Problem.Fixed,
        names.Outages.NamesOf(solve.Problem.Waived),
        Record(solve.Iterate),
        StoredNames.Statuses.NameOf(solve.Status),
        solve.Iterations,
        solve.Objectives,
        Array.ConvertAll(solve.Obstacles, Record),
        solve.Problem.IsSettled,
        solve.Problem.Revisions);

    public LocalSolve Restore(SolveRecord stored)
    {
        var problem = new Subproblem(Restore(stored.Goal), stored.Fixed, names.Outages.ValuesOf(stored.Waived))
        {
            IsSettled = stored.IsSettled,
            Revisions = stored.Revisions,
        };
        return new LocalSolve(problem, Restore(stored.Iterate))
        {
            Status = StoredNames.Statuses.ValueOf(stored.Status),
            Iterations = stored.Iterations,
            Objectives = stored.Objectives,
            Obstacles = Array.ConvertAll(stored.Obstacles, Restore),
        };
    }

    public ObstacleRecord Record(Obstacle obstacle) =>
        new(names.Outages.NameOf(obstacle.Outage), obstacle.Severity, names.Record(obstacle.Cause));

    public Obstacle Restore(ObstacleRecord stored)
    {
        int outage = names.Outages.ValueOf(stored.Outage);
        return new Obstacle(outage, stored.Severity, names.Restore(stored.Cause, outage));
    }

    private IterateRecord Record(Iterate iterate) => new(
        iterate.Setting,
        iterate.Voltages,
        Array.ConvertAll(iterate.WorkingSet.States, Record),
        iterate.WorkingSet.StressCaps.ToDictionary(cap => names.Outages.NameOf(cap.Key), cap => cap.Value),
        [.. iterate.Multipliers.OfRows.Select(row => RecordMultiplier(row.Key, row.Value))],
        iterate.Multipliers.AreKnown,
        new MemoryRecord(ProductVersion.Full, PlainData.Snapshot(iterate.Memory)),
        iterate.IsCold,
        Array.ConvertAll(iterate.WorkingSet.Watched, RecordRow),
        names.Record(iterate.Playbook),
        Array.ConvertAll(iterate.WorkingSet.Margins, margin =>
            new MarginRecord(names.Record(margin.Limit), margin.Width)));

    private Iterate Restore(IterateRecord stored)
    {
        var stressCaps = stored.StressCaps.ToDictionary(cap => names.Outages.ValueOf(cap.Key), cap => cap.Value);
        var multipliers = stored.Multipliers.ToDictionary(row => RowKeyOf(row.Outage, row.Quantity), row => row.Value);
        var watched = Array.ConvertAll(stored.Watched ?? [], row => RowKeyOf(row.Outage, row.Quantity));
        var ownMemory = stored.Memory?.Release == ProductVersion.Full ? stored.Memory : null;
        return new Iterate(stored.Setting, stored.Voltages)
        {
            WorkingSet = new WorkingSet(Array.ConvertAll(stored.WorkingSet, Restore), stressCaps)
            {
                Watched = watched,
                Margins = Array.ConvertAll(stored.Margins ?? [], Restore),
            },
            Multipliers = new Multipliers(multipliers) { AreKnown = stored.HasMultipliers },
            Memory = PlainData.TryRestore<SolverMemory>(ownMemory?.Snapshot) ?? SolverMemory.None,
            IsCold = stored.IsCold,
            Playbook = names.Restore(stored.Playbook),
        };
    }

    private Margin Restore(MarginRecord stored) =>
        new(names.Restore(stored.Limit, StateId.Intact.Outage), stored.Width);

    private StateRecord Record(StateId state) => new(names.Outages.NameOf(state.Outage), state.Homotopy);

    private StateId Restore(StateRecord stored) => new(names.Outages.ValueOf(stored.Outage), stored.Homotopy);

    private MultiplierRecord RecordMultiplier(RowKey rowKey, double value)
    {
        var state = new StateId(rowKey.Outage);
        string? outage = state.IsIntact ? null : names.Outages.NameOf(state.Outage);
        return new MultiplierRecord(outage, names.Record(rowKey.Quantity), value);
    }

    private RowRecord RecordRow(RowKey rowKey) =>
        new(names.Outages.NameOf(rowKey.Outage), names.Record(rowKey.Quantity));

    private RowKey RowKeyOf(string? outageName, QuantityRecord quantity)
    {
        int outage = outageName is null ? StateId.Intact.Outage : names.Outages.ValueOf(outageName);
        return new RowKey(outage, names.Restore(quantity, outage));
    }
}
