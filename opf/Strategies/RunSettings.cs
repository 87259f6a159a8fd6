namespace OpfCluster.Opf.Strategies;

/// <summary>The settings that, with the study and the seed, fix the result.</summary>
public sealed record RunSettings(
    int Islands,
    int Population,
    long? Evaluations,
    double? TimeLimit,
    string Topology,
    int MigrationInterval,
    int Migrants,
    double? PenaltyWeight,
    int Archive,
    string Surrogate,
    IReadOnlyDictionary<string, double> Parameters)
{
    /// <summary>Where a population method began: <c>case</c> or <c>random</c>. Null for <c>auto</c>.</summary>
    public string? Start { get; init; }

    /// <summary>For a population method: <c>off</c>, <c>repair</c> or <c>islands</c>. Null for <c>auto</c>.</summary>
    public string? Refine { get; init; }

    /// <summary>For the kinds of limit whose violations had a weight of their own. Null if none had.</summary>
    public IReadOnlyDictionary<string, double>? Weights { get; init; }
}
