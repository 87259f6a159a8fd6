using OpfCluster.Search.Islands;

namespace OpfCluster.Search;

/// <summary>The best point that a search found, in the problem's own units, with its verdict.</summary>
public sealed record Minimum(double[] Point, Verdict Verdict);

/// <summary>Minimises one objective of any bounded problem, on the calling thread, with feasibility first.</summary>
public static class Minimiser
{
    /// <summary>Runs a published algorithm.</summary>
    /// <param name="algorithm">Its name, such as <c>mode</c>.</param>
    /// <param name="problem">Judges a point within the bounds. A verdict that holds NaN ranks last.</param>
    /// <param name="bounds">The range of each coordinate.</param>
    /// <param name="evaluations">How often the problem is called.</param>
    /// <param name="population">The number of members, at least 6. By default it is the paper's.</param>
    /// <param name="seed">The same seed gives the same result.</param>
    /// <param name="parameters">The algorithm's parameters that differ from its defaults.</param>
    /// <exception cref="ArgumentException">A name is unknown, a number is out of range, or a verdict is malformed.</exception>
    public static Minimum Run(string algorithm, Func<double[], Verdict> problem, IReadOnlyList<(double Least, double Most)> bounds, long evaluations,
        int? population = null, long seed = 1, IReadOnlyDictionary<string, double>? parameters = null)
    {
        ArgumentNullException.ThrowIfNull(bounds);
        Algorithm[] suitable = [.. Algorithm.All.Where(known => known.FewestObjectives == 1)];
        var chosen = Array.Find(suitable, known => known.Name == algorithm)
            ?? throw new ArgumentException($"'{algorithm}' is none of {string.Join(", ", suitable.Select(known => known.Name))}.", nameof(algorithm));
        parameters ??= new Dictionary<string, double>();
        foreach (var (name, value) in parameters)
        {
            var parameter = Array.Find(chosen.Parameters, known => known.Name == name)
                ?? throw new ArgumentException($"{algorithm} has no parameter '{name}', only {string.Join(", ", chosen.Parameters.Select(known => known.Name))}.", nameof(parameters));
            if (!(value >= parameter.Least && value <= parameter.Most))
                throw new ArgumentException($"'{name}' must be from {parameter.Least} to {parameter.Most}, not {value}.", nameof(parameters));
        }
        return Search(chosen.Create(), problem, bounds, evaluations, population ?? chosen.Population(bounds.Count), seed, parameters);
    }

    /// <summary>Runs an algorithm of your own.</summary>
    /// <param name="optimiser">A new instance: it keeps its state, so it serves one run.</param>
    /// <param name="problem">Judges a point within the bounds. A verdict that holds NaN ranks last.</param>
    /// <param name="bounds">The range of each coordinate.</param>
    /// <param name="evaluations">How often the problem is called.</param>
    /// <param name="population">The number of members, at least 6.</param>
    /// <param name="seed">The same seed gives the same result.</param>
    /// <exception cref="ArgumentException">The optimiser has run before, a number is out of range, or a verdict is malformed.</exception>
    public static Minimum Run(Optimiser optimiser, Func<double[], Verdict> problem, IReadOnlyList<(double Least, double Most)> bounds, long evaluations,
        int population, long seed = 1)
    {
        ArgumentNullException.ThrowIfNull(optimiser);
        ArgumentNullException.ThrowIfNull(bounds);
        if (optimiser.Population.Count > 0)
            throw new ArgumentException("The optimiser has run before: make a new one.", nameof(optimiser));
        return Search(optimiser, problem, bounds, evaluations, population, seed, new Dictionary<string, double>());
    }

    private static Minimum Search(Optimiser optimiser, Func<double[], Verdict> problem, IReadOnlyList<(double Least, double Most)> bounds, long evaluations,
        int population, long seed, IReadOnlyDictionary<string, double> parameters)
    {
        ArgumentNullException.ThrowIfNull(problem);
        ArgumentOutOfRangeException.ThrowIfLessThan(evaluations, 1);
        ArgumentOutOfRangeException.ThrowIfLessThan(population, Algorithm.SmallestPopulation);
        if (bounds.Count == 0 || bounds.Any(range => range.Least > range.Most || !double.IsFinite(range.Most - range.Least)))
            throw new ArgumentException("There must be at least one range, and each must be finite, with its least value first.", nameof(bounds));

        var rules = new IslandRules(Ranking.FeasibilityFirst, parameters, evaluations);
        var island = new Island { Optimiser = optimiser, Random = new Rng(seed) };
        // The judge answers at once, so these tasks are complete when they are returned.
        island.StartAsync(FirstPopulation.Draw(population, bounds.Count, [], island.Random), JudgeAll, rules).GetAwaiter().GetResult();
        while (island.Evaluations < evaluations)
            island.EvolveAsync(int.MaxValue, JudgeAll, rules, CancellationToken.None).GetAwaiter().GetResult();
        return new Minimum(Point(island.Best!.Position), island.Best.Verdict);

        Task<Verdict[]> JudgeAll(IReadOnlyList<double[]> positions) => Task.FromResult(positions.Select(position => problem(Point(position)) switch
        {
            { Objectives: [double.NaN] } or { Violation: double.NaN } => Verdict.Failed(1),
            { Objectives: [_], Violation: >= 0 } verdict => verdict,
            _ => throw new ArgumentException("A verdict must have one objective, and a violation of 0 or more.", nameof(problem)),
        }).ToArray());

        double[] Point(double[] position)
        {
            if (position.Length != bounds.Count)
                throw new ArgumentException($"The optimiser asked about {position.Length} coordinates, and the problem has {bounds.Count}.", nameof(optimiser));
            var point = new double[position.Length];
            for (int j = 0; j < point.Length; j++)
                point[j] = Math.Min(bounds[j].Least + position[j] * (bounds[j].Most - bounds[j].Least), bounds[j].Most);
            return point;
        }
    }
}
