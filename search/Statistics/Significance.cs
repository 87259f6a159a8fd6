namespace OpfCluster.Search.Statistics;

/// <summary>The outcome of a two-sided test.</summary>
/// <param name="Statistic">Null where it is unbounded: the samples differ, and have no spread.</param>
/// <param name="P">The chance of a difference as large, if there is none.</param>
internal sealed record Significance(double? Statistic, double P)
{
    public const double Level = 0.05;

    public static Significance NoDifference { get; } = new(0, 1);

    /// <summary>The p-value once corrected for the other tests of its family.</summary>
    public double Adjusted { get; init; } = P;

    /// <summary>For samples with no spread, which leave no doubt either way.</summary>
    public static Significance Certain(bool differ) => differ ? new(null, 0) : NoDifference;

    /// <summary>Holm's step-down correction. Tests that could not be made are no part of the family.</summary>
    public static Significance?[] Holm(IReadOnlyList<Significance?> family)
    {
        var corrected = new Significance?[family.Count];
        int[] order = [.. Enumerable.Range(0, family.Count).Where(i => family[i] is not null).OrderBy(i => family[i]!.P)];
        double floor = 0;
        foreach (var (step, i) in order.Index())
        {
            floor = Math.Clamp((order.Length - step) * family[i]!.P, floor, 1);
            corrected[i] = family[i]! with { Adjusted = floor };
        }
        return corrected;
    }
}
