using System.Text.Json.Serialization;
using OpfCluster.Search.Algebra;

namespace OpfCluster.Search;

/// <summary>What a problem says of one position.</summary>
/// <param name="Objectives">The values to minimise.</param>
/// <param name="Violation">The sum of the amounts by which constraints are broken: 0 if none is.</param>
/// <param name="SquaredViolation">The sum of their squares, which a static penalty uses.</param>
public sealed record Verdict(double[] Objectives, double Violation = 0, double SquaredViolation = 0)
{
    [JsonIgnore]
    public bool IsFeasible => Violation == 0;

    /// <summary>
    /// The violation split by kind of constraint. Null if there is none, or if the problem tells no kinds apart.
    /// </summary>
    [JsonInclude, JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    internal double[]? ViolationByKind { get; init; }

    /// <summary>
    /// The sum of squares, were every constraint a little tighter. A search that lowers it crosses into the feasible
    /// region, where the other would only lead it ever nearer. 0 if the problem does not give it.
    /// </summary>
    [JsonInclude, JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    internal double SquaredShortfall { get; init; }

    /// <summary>A position that could not be evaluated at all. It ranks below every other.</summary>
    public static Verdict Failed(int objectives) => new(
        Objectives: [.. Enumerable.Repeat(double.PositiveInfinity, objectives)],
        Violation: double.PositiveInfinity,
        SquaredViolation: double.PositiveInfinity);

    /// <summary>This verdict with the violations of another, which is on further constraints.</summary>
    internal Verdict Plus(Verdict more) => this with
    {
        Violation = Violation + more.Violation,
        SquaredViolation = SquaredViolation + more.SquaredViolation,
        SquaredShortfall = SquaredShortfall + more.SquaredShortfall,
        ViolationByKind = Sum(ViolationByKind, more.ViolationByKind),
    };

    private static double[]? Sum(double[]? first, double[]? second)
    {
        if (first is null || second is null)
            return first ?? second;
        return Vectors.Add(first, 1, second);
    }
}
