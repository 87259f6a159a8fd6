using OpfCluster.Search.Fronts;

namespace OpfCluster.Search;

/// <summary>Constraint handling: how two candidates compare on one objective. The better one sorts first.</summary>
/// <param name="PenaltyWeight">
/// The weight of the squared violations in a static penalty. With null, feasibility comes first (Deb's rules): the
/// smaller violation wins, and the objective decides between equals.
/// </param>
public sealed record Ranking(double? PenaltyWeight = null) : IComparer<Candidate?>
{
    public static Ranking FeasibilityFirst { get; } = new();

    public int Compare(Candidate? x, Candidate? y)
    {
        if (x is null || y is null)
            return (x is null).CompareTo(y is null);
        if (PenaltyWeight is { } weight)
            return Penalised(x.Verdict, weight).CompareTo(Penalised(y.Verdict, weight));

        int byViolation = x.Verdict.Violation.CompareTo(y.Verdict.Violation);
        return byViolation != 0 ? byViolation : x.Verdict.Objectives[0].CompareTo(y.Verdict.Objectives[0]);
    }

    /// <summary>Whether the first is strictly better. Anything beats null.</summary>
    public bool Beats(Candidate? first, Candidate? second) => RankingExtensions.Beats(this, first, second);

    /// <summary>
    /// The indices of the candidates, best first. Equals keep their order. Several objectives go by dominance,
    /// constraints first, and then by crowding.
    /// </summary>
    public int[] Order(IReadOnlyList<Candidate> candidates)
    {
        bool severalObjectives = candidates is [{ Verdict.Objectives.Length: > 1 }, ..];
        if (severalObjectives)
            return Pareto.Order(candidates);
        return [.. Enumerable.Range(0, candidates.Count).OrderBy(index => candidates[index], this)];
    }

    private static double Penalised(Verdict verdict, double weight) =>
        verdict.Objectives[0] + weight * verdict.SquaredViolation;
}
