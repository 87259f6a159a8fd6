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

    /// <summary>A position that could not be evaluated at all. It ranks below every other.</summary>
    public static Verdict Failed(int objectives) => new(
        Objectives: [.. Enumerable.Repeat(double.PositiveInfinity, objectives)],
        Violation: double.PositiveInfinity,
        SquaredViolation: double.PositiveInfinity);

    /// <summary>This verdict with the violations of further constraints added.</summary>
    internal Verdict Plus(double violation, double squaredViolation, double[]? byKind)
    {
        if (violation == 0)
            return this;

        return this with
        {
            Violation = Violation + violation,
            SquaredViolation = SquaredViolation + squaredViolation,
            ViolationByKind = Sum(ViolationByKind, byKind),
        };
    }

    private static double[]? Sum(double[]? first, double[]? second)
    {
        if (first is null || second is null)
            return first ?? second;
        return Vectors.Add(first, 1, second);
    }
}
