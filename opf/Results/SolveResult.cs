using System.Text.Json;
using System.Text.Json.Serialization;
using OpfCluster.Opf.Strategies;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Results;

/// <summary>The content of <c>result.json</c>.</summary>
public sealed record SolveResult
{
    internal const int CurrentFormat = 1;
    internal const string Feasible = "feasible", Infeasible = "infeasible", Cancelled = "cancelled";
    internal const string Unverified = "unverified";

    public required int FormatVersion { get; init; }

    /// <summary><c>feasible</c>, <c>infeasible</c>, <c>unverified</c> or <c>cancelled</c>.</summary>
    public required string Status { get; init; }

    /// <summary>
    /// Whether the setting is feasible, with no outage unsecurable, no limit relaxed and not too much load cut off;
    /// with scenarios, in all of them. Null in the result of a release that did not say.
    /// </summary>
    public bool? Secure { get; init; }

    /// <summary>Why the search ended. Null in the result of a release that did not say.</summary>
    public Termination? Termination { get; init; }
    public required string Algorithm { get; init; }
    public long Seed { get; init; }
    public long Evaluations { get; init; }
    public long PowerFlows { get; init; }

    /// <summary>The wall time of the search.</summary>
    public double Seconds { get; init; }

    /// <summary>What more cores could gain. Null in the result of a release that did not say.</summary>
    public SearchWork? Work { get; init; }
    public required Contingencies Contingencies { get; init; }
    public required IReadOnlyList<string> Warnings { get; init; }

    /// <summary>With scenarios, that of the most probable one.</summary>
    public required Solution Best { get; init; }

    /// <summary>For a scenario of the Grid Optimization Competition, the score of its solution files.</summary>
    public double? Score { get; init; }

    /// <summary>What the <see cref="Score"/> is the sum of.</summary>
    public ScoreParts? ScoreParts { get; init; }

    /// <summary>
    /// With several objectives, the Pareto archive in the order of the first. <see cref="Best"/> is then its best
    /// compromise.
    /// </summary>
    public IReadOnlyList<Solution>? Front { get; init; }

    /// <summary>Null unless the search ended with <c>surrogate: network</c>.</summary>
    public SurrogateReport? Surrogate { get; init; }

    /// <summary>Null unless the local solver has repaired what a population method found.</summary>
    public RepairReport? Repair { get; init; }
    public IReadOnlyList<ScenarioResult>? Scenarios { get; init; }

    /// <summary>
    /// The objectives' means over the scenarios with a feasible setting, weighted by probability. Empty while any
    /// scenario is unsolved.
    /// </summary>
    public IReadOnlyDictionary<string, double>? Expected { get; init; }

    /// <summary>The probability of the scenarios whose search ran its course and found no feasible setting.</summary>
    public double? InfeasibleProbability { get; init; }

    /// <summary>That of the scenarios which are <see cref="ScenarioResult.Unsolved"/>. Null if none is.</summary>
    public double? UnsolvedProbability { get; init; }

    /// <summary>In an N-1-1 study, the first outages that are solved. The rest is of the whole network.</summary>
    public IReadOnlyList<FirstOutageResult>? First { get; init; }

    /// <summary>Those that a time limit or an interrupt has left unsolved. Null if there is none.</summary>
    public IReadOnlyList<OutageName>? FirstUnsolved { get; init; }

    /// <summary>Whether every first outage is solved, and is secure.</summary>
    public bool? FirstSecure { get; init; }

    /// <summary>Null in a study without outages.</summary>
    public SecurityCost? Security { get; init; }
    public required RunSettings Settings { get; init; }
    public required StudySource Study { get; init; }

    /// <summary>The version of the program that found it.</summary>
    public required string Version { get; init; }

    /// <summary>The course of the search, thinned to a few hundred points.</summary>
    public required IReadOnlyList<HistoryPoint> History { get; init; }

    public string ToJson() => JsonSerializer.Serialize(this, ResultJson.Default.SolveResult);
}

/// <summary>A search's work. No number of cores makes it faster than one core by more than their ratio.</summary>
/// <param name="Seconds">The time of all its pieces together, each on one thread.</param>
/// <param name="CriticalPath">The seconds of the longest chain of pieces in which each needs the one before.</param>
public sealed record SearchWork(double Seconds, double CriticalPath);

/// <summary>A competition's score in $/h: the cost, and the weighted penalties on overloads and mismatches.</summary>
public sealed record ScoreParts(double Cost, double IntactPenalty, double OutagePenalty)
{
    internal double Total() => Cost + IntactPenalty + OutagePenalty;
}

/// <summary>Why a search ended.</summary>
public sealed record Termination
{
    internal const string Optimal = "optimal", Stalled = "stalled", CutShort = "cut-short", NoFlow = "no-flow";

    /// <summary>
    /// <c>optimal</c> at a point that meets the optimality conditions, <c>stalled</c> at any other that it could not
    /// improve, <c>cut-short</c> by its budget, its time limit or an interrupt, or <c>no-flow</c> if it found no
    /// setting that has a power flow.
    /// </summary>
    public required string Reason { get; init; }

    /// <summary>The same in words.</summary>
    public required string Cause { get; init; }

    /// <summary>
    /// How far the best setting is from meeting the optimality conditions, as a share of a usual marginal cost. Only
    /// <c>auto</c> knows it, for a feasible setting and one objective.
    /// </summary>
    public double? Residual { get; init; }
}

/// <summary>One state of load and weather, and its setting.</summary>
public sealed record ScenarioResult(
    double Load, double WindSpeed, double Irradiance, double Probability, Solution Best)
{
    public Contingencies? Contingencies { get; init; }

    /// <summary>As <see cref="SolveResult.Secure"/>, for this scenario alone.</summary>
    public bool? Secure { get; init; }

    /// <inheritdoc cref="SolveResult.Repair"/>
    public RepairReport? Repair { get; init; }

    /// <summary>Whether its search was stopped before it had found a feasible setting, or that there is none.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Unsolved { get; init; }
}

/// <summary>What security costs.</summary>
/// <param name="BindingOutages">The outages after which a limit binds, the dearest first.</param>
/// <param name="ObjectivesWithoutOutages">The best that <c>auto</c> found with no outages.</param>
public sealed record SecurityCost(
    IReadOnlyList<OutageName> BindingOutages, IReadOnlyDictionary<string, double>? ObjectivesWithoutOutages)
{
    internal const string NotBegun = "not-begun", UnderWay = "under-way";

    /// <summary>
    /// <c>not-begun</c> or <c>under-way</c> where the search was cut short in its work on the outages, so that what the
    /// setting passes after them need not be so. Null otherwise.
    /// </summary>
    public string? Unfinished { get; init; }

    /// <summary>The best that was found with no corrective actions. Null unless that was asked for.</summary>
    public PreventiveCost? Preventive { get; init; }
}

/// <summary>The outcome of a corrective study's preventive twin, with its members as in a result.</summary>
public sealed record PreventiveCost(
    IReadOnlyDictionary<string, double> Objectives, double? Penalty, bool Feasible, bool Secure, int Unsecurable)
{
    /// <summary>Whether its search was cut short in its work on the outages.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool IsCutShort { get; init; }
}

/// <summary>How many outages the setting was held to, and which were left out.</summary>
public sealed record Contingencies(int Enforced, IReadOnlyList<Exclusion> Excluded)
{
    /// <summary>The limits that hold after an outage, in words.</summary>
    public string? Limits { get; init; }

    /// <summary>How many branches in service have no rating after an outage.</summary>
    public int? UnratedBranches { get; init; }

    /// <summary>Under the automatic response, the most MW of load that a secure outage cuts off.</summary>
    public double? MaxLostLoad { get; init; }

    /// <summary>Null where the study has none.</summary>
    public IReadOnlyList<CategoryVerdict>? Categories { get; init; }
}

/// <summary>The verdict on one category of outages.</summary>
/// <param name="Name">The study's name for it.</param>
/// <param name="Outages">How many outages it has, but for those that are excepted or split the network.</param>
/// <param name="Insecure">How many of those are not secure, or could not be checked.</param>
/// <param name="Secure">Whether there are some, all are secure, and so is the state before them.</param>
/// <param name="Limits">Its limits, in words.</param>
public sealed record CategoryVerdict(string Name, int Outages, int Insecure, bool Secure, string Limits)
{
    /// <summary>Where it is not the study's, the most MW of load that a secure outage cuts off.</summary>
    public double? MaxLostLoad { get; init; }
}
