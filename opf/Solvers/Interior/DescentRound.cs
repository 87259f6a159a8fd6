using System.Text.Json.Serialization;
using OpfCluster.Opf.Evaluation.Derivatives;

namespace OpfCluster.Opf.Solvers.Interior;

/// <summary>
/// Where a descent under priced limits stands. It goes in rounds, each of which begins with little damping, since steps
/// that have failed leave too much of it. A round that looks past the corners, and may promise too much, takes turns
/// with one that follows the exact slopes. Rounds with ever less rounded corners may come first.
/// </summary>
/// <param name="Corners">How this round takes them.</param>
internal sealed record DescentRound(Corners Corners)
{
    /// <summary>A round ends once its steps are promised less than this share of the goal.</summary>
    private const double RoughPromise = 1e-4, FinePromise = 1e-5;

    /// <summary>One small promise may be chance, so this share of the last one counts, up to a ceiling.</summary>
    private const double Recollection = 0.3, LargestRecollected = 1e-3;

    /// <summary>A longer round is creeping. With rounded corners it only has to get near another optimum.</summary>
    private const int MostSteps = 15, MostRoundedSteps = 6;

    /// <summary>Each rounded round has this share of the last one's width, down to one that changes little.</summary>
    private const double Narrowing = 1.0 / 3, NarrowestWidth = 0.05;

    /// <summary>A pair of rounds that gains less than this share of the goal is the last.</summary>
    private const double SmallestGain = 3e-4;

    /// <summary>The steps that the last round may add, to clear up after itself.</summary>
    private const int MostExtraSteps = 10;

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
    public bool HasGainedLittle => Gain < SmallestGain;

    [JsonIgnore]
    public bool MayGoOn => Steps < MostSteps + MostExtraSteps;

    public static DescentRound First(double cornerWidth) =>
        new(cornerWidth > NarrowestWidth ? Corners.Rounded(cornerWidth) : Corners.Past);

    /// <summary>For a changed subproblem. Near an optimum that has been found, exact slopes come first.</summary>
    public DescentRound Restarted(double cornerWidth) =>
        IsExact && cornerWidth == 0 ? new DescentRound(Corners.Exact) : First(cornerWidth);

    /// <param name="leastPromise">The share of the goal that the solve need not look for.</param>
    public bool IsOver(double leastPromise) =>
        Steps >= (IsRounded ? MostRoundedSteps : MostSteps)
        || Promise < Math.Max(leastPromise, IsExact ? FinePromise : RoughPromise);

    public DescentRound After(double promised, double gained) => this with
    {
        Steps = Steps + 1,
        Promise = Math.Min(Math.Max(promised, Recollection * Promise), LargestRecollected),
        Gain = Gain + gained,
    };

    public DescentRound Next() =>
        Corners.LooksPast ? new DescentRound(Corners.Exact) { Gain = Gain } : First(Narrowing * Corners.Width);
}
