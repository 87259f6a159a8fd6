using OpfCluster.Search;

namespace OpfCluster.Tests.Search;

/// <summary>Each member tries a step that shrinks as the budget is spent, and keeps it if it gains.</summary>
public sealed class ShrinkingSteps : Optimiser
{
    public override IEnumerable<Batch> Generation(SearchContext context)
    {
        double step = 0.3 * Math.Pow(0.001, context.Progress);
        double Perturb(double x) => x + step * context.Random.Normal();

        var trials = new Batch(Population.Select(member => Array.ConvertAll(member.Position, Perturb)));
        yield return trials;

        for (int i = 0; i < Population.Count; i++)
        {
            if (context.Ranking.Beats(trials.Judged[i], Population[i]))
                Population[i] = trials.Judged[i];
        }
    }
}

public static class LibraryExample
{
    /// <summary>The surface of a can, in cm², which must hold 330 cm³.</summary>
    public static Verdict Can(double[] point)
    {
        double radius = point[0];
        double height = point[1];
        double surface = 2 * Math.PI * radius * (radius + height);
        double volume = Math.PI * radius * radius * height;
        return new Verdict([surface], Violation: Math.Max(0, 330 - volume));
    }

    public static (Minimum Own, Minimum Published) Run()
    {
        (double, double)[] bounds = [(1, 10), (1, 20)];
        var own = Minimiser.Run(new ShrinkingSteps(), Can, bounds, evaluations: 10_000, population: 10);
        var published = Minimiser.Run("mode", Can, bounds, evaluations: 10_000);
        return (own, published);
    }
}
