using System.Security.Cryptography;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Strategies;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Experiments;

/// <summary>One study with one set of settings, to be run with consecutive seeds from its own.</summary>
internal sealed class Series
{
    public const int MostRuns = 1000;
    public const int MostRunsInAll = 20_000;

    /// <summary>The bytes of SHA-256 that a fingerprint keeps.</summary>
    private const int FingerprintLength = 12;

    /// <summary>Refuses settings that the search would, so that an experiment fails before its first run.</summary>
    public Series(OpfProblem problem, int runs)
    {
        Study = problem.Study;
        Name = Study.Search.Algorithm;
        Settings = Planning.For(problem).Describe();
        Runs = new RunRecord?[runs];
        Warnings = problem.Warnings;
        if (Study.Search.Seed > long.MaxValue - runs)
            throw new InputException($"the seed {Study.Search.Seed} leaves no room for {runs} more");
    }

    /// <summary>What a comparison calls it.</summary>
    public string Name { get; init; }
    public StudySpec Study { get; }
    public RunSettings Settings { get; }
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>In the order of their seeds, null until they have finished.</summary>
    public RunRecord?[] Runs { get; }
    public IEnumerable<RunRecord> Finished => Runs.OfType<RunRecord>();

    public static void RequireWithinLimit(long runs)
    {
        if (runs > MostRunsInAll)
            throw new InputException($"this makes {runs:N0} runs, and the limit of one command is {MostRunsInAll:N0}");
    }

    public StudySpec StudyOf(int run) => WithSeed(Study.Search.Seed + run);

    /// <summary>Each run's key, which is the same for the same build, study, settings and seed.</summary>
    /// <param name="build">The version that makes the runs. On a cluster it is the silos'.</param>
    public string[] KeysOn(string build)
    {
        byte[] hash = SHA256.HashData(PlainData.Write<object[]>([build, WithSeed(0)]));
        string fingerprint = Convert.ToHexStringLower(hash.AsSpan(0, FingerprintLength));
        return [.. Runs.Select((_, run) => $"{fingerprint}-{Study.Search.Seed + run}")];
    }

    private StudySpec WithSeed(long seed) => Study with { Search = Study.Search with { Seed = seed } };
}
