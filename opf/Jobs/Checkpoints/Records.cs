using System.Text.Json;
using OpfCluster.Opf.Results;
using OpfCluster.Opf.Strategies;

namespace OpfCluster.Opf.Jobs.Checkpoints;

// Format 3 of a checkpoint. Each record holds the working class of the like name, which says what its members mean.
// Outages, quantities and enum members are held by the names of StoredNames, and never by a place in a list.
// Candidate, HistoryPoint, Rng and results are public types, whose members stay, so they are held as they are.
//
// A member with a default may be added. For any other change, keep these records as Format1.cs keeps its own, raise
// Checkpoint.CurrentFormat, and add a migration and stored samples.

/// <summary>A swarm has the part <c>Swarm</c>; <c>auto</c> has <c>Auto</c>, and for a front <c>Gaps</c> too.</summary>
internal sealed record SearchRecord(
    int Epochs,
    long Evaluations,
    long PowerFlows,
    long Migrations,
    bool IsDone,
    IncumbentRecord? Incumbent,
    IncumbentRecord[] Front,
    string[] WorkingSet,
    HistoryPoint[] History,
    int HistoryStride,
    double[] StartVoltages,
    SwarmSearchRecord? Swarm,
    AutoSearchRecord? Auto,
    FrontSearchRecord? Gaps,
    bool IsOutOfBudget = false,
    double WorkSeconds = 0,
    double CriticalPath = 0,
    SurrogateReport? Surrogate = null,
    FirstOutageResult[]? First = null);

internal sealed record IncumbentRecord(
    double[] Setting,
    double[] Objectives,
    double[] Voltages,
    double IntactViolation,
    double OutageViolation,
    string[] Failed,
    double Penalty = 0,
    int PricedOutages = 0,
    CorrectionRecord[]? Playbook = null,
    string Completion = "finished",
    bool IsProvisional = false);

/// <summary>An outage's actions, each on a control that is named by its kind and its element.</summary>
internal sealed record CorrectionRecord(string Outage, string[] Controls, double[] Changes);

internal sealed record SwarmSearchRecord(
    Candidate? Leader,
    Candidate[][] Migrants,
    int[] LastNear,
    string[]? Waived,
    WarmStartRecord? WarmStart = null,
    IncumbentRecord? VerifiedWarmStart = null,
    double[][]? Optima = null,
    int FruitlessRefinements = 0,
    bool HasTriedRepair = false,
    RepairReport? Repair = null);

internal sealed record AutoSearchRecord(
    TrialRecord[] Required,
    TrialRecord[] Optional,
    TrialRecord[] Tried,
    int StepsLeft,
    TrialRecord?[] Running,
    WarmStartRecord? WarmStart,
    IncumbentRecord? VerifiedWarmStart,
    double[]? ObjectivesWithoutOutages,
    int Assigned);

internal sealed record FrontSearchRecord(string Stage, FrontTrialRecord[] Pending, double[][] TriedMiddles);

internal sealed record FrontTrialRecord(string Kind, GoalRecord Goal, double[] Setting, double[] Voltages);

/// <summary>A readmission names an outage, and a flip a control and a direction.</summary>
internal sealed record TrialRecord(string Kind, string? Outage, int Control, int Direction);

internal sealed record IslandRecord(
    SwarmRecord? Swarm,
    string[] JudgedAgainst,
    AssignmentRecord? Assignment,
    RefinementRecord? Refinement,
    long Evaluations);

/// <summary>
/// <c>Optimiser</c> is a snapshot of the algorithm's own class. Where that class has since changed, a new one goes on
/// from the snapshot's <c>Population</c>, which every algorithm has.
/// </summary>
internal sealed record SwarmRecord(
    JsonElement Optimiser,
    Rng Random,
    long Evaluations,
    int Generations,
    Candidate? Leader,
    Candidate? Best);

internal sealed record PopulationRecord(Candidate[] Population);

internal sealed record AssignmentRecord(TrialRecord Trial, WarmStartRecord From, int Stream);

internal sealed record RefinementRecord(
    SolveRecord Solve,
    bool Screens,
    bool MayWaive,
    ObstacleRecord[] Obstacles,
    double Cutoff,
    Rng? RoundingOrder,
    SolveRecord? Alternative,
    double? RelaxedValue,
    SolveRecord? Result,
    int Polishes,
    bool IsDone,
    bool HasFacedOutages = false);

internal sealed record WarmStartRecord(
    GoalRecord Goal,
    IterateRecord Iterate,
    string[] Waived,
    ObstacleRecord[] Obstacles,
    bool Screens,
    double RelaxedValue,
    bool IsFeasible);

internal sealed record SolveRecord(
    GoalRecord Goal,
    bool[] Fixed,
    string[] Waived,
    IterateRecord Iterate,
    string Status,
    int Iterations,
    double[]? Objectives,
    ObstacleRecord[] Obstacles,
    bool IsSettled = false,
    int Revisions = 0);

internal sealed record GoalRecord(double[] Weights, double[] Caps);

internal sealed record IterateRecord(
    double[] Setting,
    double[] Voltages,
    StateRecord[] WorkingSet,
    Dictionary<string, double> StressCaps,
    MultiplierRecord[] Multipliers,
    bool HasMultipliers,
    MemoryRecord? Memory,
    bool IsCold = false,
    RowRecord[]? Watched = null,
    CorrectionRecord[]? Playbook = null,
    MarginRecord[]? Margins = null);

internal sealed record MarginRecord(QuantityRecord Limit, double Width);

internal sealed record StateRecord(string Outage, double Homotopy);

internal sealed record RowRecord(string Outage, QuantityRecord Quantity);

/// <summary>The outage is null in the intact state.</summary>
internal sealed record MultiplierRecord(string? Outage, QuantityRecord Quantity, double Value);

internal sealed record ObstacleRecord(string Outage, double Severity, QuantityRecord Cause);

/// <summary>
/// The family is the name of a family of limits, "stress", or an objective's name after "objective:" or "term:".
/// </summary>
internal sealed record QuantityRecord(string Family, int Index, bool Upper);

/// <summary>A snapshot of a solver's memory. Only the release that took it reads it.</summary>
internal sealed record MemoryRecord(string Release, JsonElement Snapshot);
