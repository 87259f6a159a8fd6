using OpfCluster.Search.Algebra;
using OpfCluster.Search.Fronts;

namespace OpfCluster.Search.Algorithms;

/// <summary>IMPSO (section III-B): BMPSO with a local exploration now and then, and with mutation and crossover of the inferior schemes.</summary>
internal sealed class Impso : Bmpso
{
    private static readonly Parameter Interval = new("explorationInterval", 50, 1, 1e6, "the generations between local explorations");
    private static readonly Parameter InferiorShare = new("inferior", 0.2, 0.01, 1, "the least share of the set that mutates and crosses");
    private static readonly Parameter Mutation = new("f", 0.6, 0, 2, "Fmu, the mutation factor");
    private static readonly Parameter Crossover = new("cr", 0.8, 0, 1, "Fcr, the crossover factor");

    public static new Algorithm Definition { get; } = new("impso", "BMPSO with local exploration, mutation and crossover", Paper, typeof(Impso), _ => 100,
        [Cognitive, Social, FirstInertia, LastInertia, Interval, InferiorShare, Mutation, Crossover])
    { FewestObjectives = 2, MostObjectives = 3 };

    public override IEnumerable<Batch> Generation(SearchContext context)
    {
        var random = context.Random;
        foreach (var batch in base.Generation(context))
            yield return batch;
        if ((context.Generation + 1) % (int)context.Parameter(Interval) == 0)
        {
            // Eq. 14.
            var explored = new Batch(Population.Select(member => Vectors.Add(member.Position, random.Uniform(-1, 1), member.Position)));
            yield return explored;
            Select(explored.Judged);
        }

        // The set is in order of merit, so its last layer, and what makes up the share, are at its end.
        var layers = Pareto.Layers(Population);
        int inferior = Math.Max(layers.Count > 1 ? layers[^1].Count : 0, (int)Math.Ceiling(context.Parameter(InferiorShare) * Population.Count));
        var crossed = new Batch(Population.TakeLast(inferior).Select(member =>
        {
            // Eq. 15 and 16.
            int a = random.Below(Population.Count), b = random.Other(Population.Count, a),
                c = random.Other(Population.Count, a, b), certain = random.Below(context.Dimension);
            double[] mutant = Vectors.Add(Population[a].Position, context.Parameter(Mutation),
                Vectors.Difference(Population[b].Position, Population[c].Position));
            return mutant.Select((x, j) => j == certain || random.Chance(context.Parameter(Crossover)) ? x : member.Position[j]).ToArray();
        }));
        yield return crossed;
        Select(crossed.Judged);
    }
}
