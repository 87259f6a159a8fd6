using System.Text.Json.Serialization;

namespace OpfCluster.Search;

/// <summary>
/// A population method on the unit cube. It never calls the problem: a generation asks for batches of positions, and is told
/// their verdicts when it resumes. Between generations its properties are its whole state, so migration, budgets and
/// checkpoints are written once, for all algorithms.
/// </summary>
public abstract class Optimiser
{
    /// <summary>The present members. The host fills it before the first generation, and may put migrants in it between generations.</summary>
    [JsonInclude]
    public List<Candidate> Population { get; internal set; } = [];

    /// <summary>Runs one generation. Each batch that is yielded has its <see cref="Batch.Judged"/> filled before the next line runs.</summary>
    public abstract IEnumerable<Batch> Generation(SearchContext context);

    /// <summary>Every list of candidates that outlives a generation. The host judges them again when the problem gains a constraint.</summary>
    public virtual IEnumerable<List<Candidate>> Memories() => [Population];
}

/// <summary>Positions that an optimiser asks about. They are clipped to the unit cube, in place.</summary>
public sealed class Batch
{
    public Batch(IEnumerable<double[]> positions)
    {
        Positions = [.. positions];
        foreach (double[] position in Positions)
        {
            for (int j = 0; j < position.Length; j++)
                position[j] = position[j] > 1 ? 1 : position[j] > 0 ? position[j] : 0;
        }
    }

    public IReadOnlyList<double[]> Positions { get; }

    /// <summary>The positions with their verdicts, in the same order.</summary>
    public IReadOnlyList<Candidate> Judged { get; internal set; } = [];
}

/// <summary>What the host tells an optimiser about the search.</summary>
public sealed class SearchContext
{
    private readonly Islands.Island island;
    private readonly Islands.IslandRules rules;

    internal SearchContext(Islands.Island island, Islands.IslandRules rules) => (this.island, this.rules) = (island, rules);

    /// <summary>The only source of chance that an optimiser may use.</summary>
    public Rng Random => island.Random;
    public Ranking Ranking => rules.Ranking;
    public int Dimension => Leader.Position.Length;

    /// <summary>The best candidate known, from this island or another.</summary>
    public Candidate Leader => island.Leader!;

    /// <summary>Generations finished.</summary>
    public int Generation => island.Generations;

    /// <summary>The share of the budget that is spent, from 0 to 1.</summary>
    public double Progress => Math.Min(1, Math.Max(rules.TimeSpent, (double)island.Evaluations / rules.Budget));

    internal double Parameter(Parameter parameter) => rules.Parameters.GetValueOrDefault(parameter.Name, parameter.Default);
}
