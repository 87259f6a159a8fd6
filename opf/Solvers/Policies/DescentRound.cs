using System.Text.Json.Serialization;
using OpfCluster.Opf.Evaluation.Derivatives;
using static OpfCluster.Opf.Solvers.SolverConstants;

namespace OpfCluster.Opf.Solvers.Policies;

/// <summary>
/// Where a descent under priced limits stands. It goes in rounds, each of which begins with little damping, since steps
/// that have failed leave too much of it. A round of one-sided derivatives, which may promise too much, takes turns
/// with one of exact slopes. Rounds with ever less rounded corners may come first.
/// </summary>
/// <param name="Corners">How this round takes them.</param>
internal sealed record DescentRound(Corners Corners)
{
    public int Steps { get; init; }

    /// <summary>The share of the goal that its steps have lately been promised.</summary>
    public double Promise { get; init; }

    /// <summary>The share of the goal that has been gained since the last exact round.</summary>
    public double Gain { get; init; }

    /// <summary>Rounded corners lead uphill on purpose, so such a round takes every step.</summary>
    [JsonIgnore]
    public bool IsRounded => Corners.Width > 0;

    [JsonIgnore]
    public bool IsExact => Corners == Corners.Exact;

    [JsonIgnore]
    public bool HasGainedLittle => Gain < SmallestGainOfRounds;

    [JsonIgnore]
    public bool MayGoOn => Steps < MostStepsOfRound + MostExtraSteps;

    public static DescentRound First(double cornerWidth) =>
        new(cornerWidth > NarrowestCorner ? Corners.Rounded(cornerWidth) : Corners.OneSided);

    /// <summary>For a changed subproblem. Near an optimum that has been found, exact slopes come first.</summary>
    public DescentRound Restarted(double cornerWidth) =>
        IsExact && cornerWidth == 0 ? new DescentRound(Corners.Exact) : First(cornerWidth);

    /// <param name="leastPromise">The share of the goal that the solve need not look for.</param>
    public bool IsOver(double leastPromise) =>
        Steps >= (IsRounded ? MostRoundedSteps : MostStepsOfRound)
        || Promise < Math.Max(leastPromise, IsExact ? FinePromise : RoughPromise);

    public DescentRound After(double promised, double gained) => this with
    {
        Steps = Steps + 1,
        Promise = Math.Min(Math.Max(promised, PromiseDecay * Promise), LargestKeptPromise),
        Gain = Gain + gained,
    };

    public DescentRound Next() =>
        Corners.IsOneSided ? new DescentRound(Corners.Exact) { Gain = Gain } : First(CornerNarrowing * Corners.Width);
}
