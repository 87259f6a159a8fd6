using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Strategies;
using OpfCluster.Opf.Strategies.Auto;
using OpfCluster.Search.Islands;

namespace OpfCluster.Opf.Jobs.Checkpoints;

/// <summary>Between an island's state and its record.</summary>
internal sealed class IslandRecorder(OpfProblem problem, StoredNames names, SolveRecorder solves)
{
    public IslandRecord Record(IslandState island) => new(
        island.Swarm is null ? null : Record(island.Swarm),
        names.Outages.NamesOf(island.JudgedAgainst),
        island.Assignment is null ? null : Record(island.Assignment),
        island.Refinement is null ? null : Record(island.Refinement),
        island.Evaluations);

    public IslandState Restore(IslandRecord stored) => new()
    {
        Swarm = stored.Swarm is null ? null : Restore(stored.Swarm),
        JudgedAgainst = names.Outages.ValuesOf(stored.JudgedAgainst),
        Assignment = stored.Assignment is null ? null : Restore(stored.Assignment),
        Refinement = stored.Refinement is null ? null : Restore(stored.Refinement),
        Evaluations = stored.Evaluations,
    };

    private static SwarmRecord Record(Island swarm) => new(
        PlainData.Snapshot(swarm.Optimiser),
        swarm.Random,
        swarm.Evaluations,
        swarm.Generations,
        swarm.Leader,
        swarm.Best);

    private Island Restore(SwarmRecord stored) => new()
    {
        Optimiser = PlainData.TryRestore<Optimiser>(stored.Optimiser) ?? NewOptimiser(stored),
        Random = stored.Random,
        Evaluations = stored.Evaluations,
        Generations = stored.Generations,
        Leader = stored.Leader,
        Best = stored.Best,
    };

    private Optimiser NewOptimiser(SwarmRecord stored)
    {
        var optimiser = (Planning.For(problem).Algorithm ?? Exploration.Algorithm).Create();
        optimiser.Population = [.. PlainData.Read<PopulationRecord>(stored.Optimiser).Population];
        return optimiser;
    }

    private AssignmentRecord Record(Assignment assignment) =>
        new(solves.Record(assignment.Trial), solves.Record(assignment.From), assignment.Stream);

    private Assignment Restore(AssignmentRecord stored) =>
        new(solves.Restore(stored.Trial), solves.Restore(stored.From), stored.Stream);

    private RefinementRecord Record(Refinement refinement) => new(
        solves.Record(refinement.Solve),
        refinement.Screens,
        refinement.MayWaive,
        Array.ConvertAll(refinement.Obstacles, solves.Record),
        refinement.Cutoff,
        refinement.RoundingOrder,
        refinement.Alternative is null ? null : solves.Record(refinement.Alternative),
        refinement.RelaxedValue,
        refinement.Result is null ? null : solves.Record(refinement.Result),
        refinement.Polishes,
        refinement.IsDone,
        refinement.HasFacedOutages);

    private Refinement Restore(RefinementRecord stored) => new()
    {
        Solve = solves.Restore(stored.Solve),
        Screens = stored.Screens,
        HasFacedOutages = stored.HasFacedOutages,
        MayWaive = stored.MayWaive,
        Obstacles = Array.ConvertAll(stored.Obstacles, solves.Restore),
        Cutoff = stored.Cutoff,
        RoundingOrder = stored.RoundingOrder,
        Alternative = stored.Alternative is null ? null : solves.Restore(stored.Alternative),
        RelaxedValue = stored.RelaxedValue,
        Result = stored.Result is null ? null : solves.Restore(stored.Result),
        Polishes = stored.Polishes,
        IsDone = stored.IsDone,
    };
}
