namespace OpfCluster.Opf;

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
    IReadOnlyDictionary<string, double> Parameters);
