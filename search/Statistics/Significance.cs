namespace OpfCluster.Search.Statistics;

/// <summary>The outcome of a two-sided test.</summary>
/// <param name="Statistic">Null where it is unbounded: the samples differ, and have no spread.</param>
/// <param name="P">The chance of a difference as large, if there is none.</param>
internal sealed record Significance(double? Statistic, double P)
{
    /// <summary>The p-value below which a difference counts as significant, by convention.</summary>
    public const double Level = 0.05;

    public static Significance NoDifference { get; } = new(0, 1);

    /// <summary>The p-value once corrected for the other tests of its family.</summary>
    public double Adjusted { get; init; } = P;

    /// <summary>For samples with no spread, which leave no doubt either way.</summary>
    public static Significance Certain(bool differ) => differ ? new(null, 0) : NoDifference;

    /// <summary>Holm's step-down correction. Tests that could not be made are no part of the family.</summary>
    public static Significance?[] Holm(IReadOnlyList<Significance?> family)
    {
        var made = Enumerable.Range(0, family.Count).Where(i => family[i] is not null);
        int[] order = [.. made.OrderBy(i => family[i]!.P)];

        var corrected = new Significance?[family.Count];
        double adjusted = 0;
        foreach (var (step, i) in order.Index())
        {
            var test = family[i]!;
            int testsLeft = order.Length - step;
            adjusted = Math.Clamp(testsLeft * test.P, min: adjusted, max: 1);
            corrected[i] = test with { Adjusted = adjusted };
        }
        return corrected;
    }
}
