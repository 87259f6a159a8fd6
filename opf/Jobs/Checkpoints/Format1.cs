using OpfCluster.Opf.Strategies;

namespace OpfCluster.Opf.Jobs.Checkpoints;

/// <summary>
/// Format 1 of a checkpoint, in that release's own words, as far as the migration reads it. Where format 2 has the same
/// shape, its record is used.
/// </summary>
internal static class Format1
{
    /// <summary>
    /// A swarm has <c>Migrants</c>. Under <c>auto</c> there is an <c>Agenda</c>, and for a front <c>Aims</c> too.
    /// </summary>
    public sealed record Search(
        int Epochs,
        long Evaluations,
        long PowerFlows,
        long Migrations,
        bool IsDone,
        Incumbent? Incumbent,
        Incumbent[] Front,
        Outage[] Critical,
        HistoryPoint[] History,
        int HistoryStride,
        double[] Start,
        Candidate? Leader,
        Candidate[][]? Migrants,
        int[] LastNear,
        Outage[]? GivenUp,
        Agenda? Agenda,
        Trial?[] Busy,
        Foothold? Foothold,
        Incumbent? FootholdVerdict,
        double[]? Unsecured,
        int Assigned,
        int Stage,
        Aim[]? Aims,
        double[][] Middles);

    public sealed record Incumbent(
        double[] Setting,
        double[] Objectives,
        double[] Voltages,
        double IntactViolation,
        double OutageViolation,
        Outage[] Failed);

    /// <summary>The kind is 1 for a branch and 2 for a unit. <c>Remaining</c> is the homotopy parameter.</summary>
    public sealed record Outage(int Kind, int Row, double Remaining = 0)
    {
        private const int KindShift = 28;

        /// <summary>From the number by which dictionaries hold it.</summary>
        public static Outage FromCode(int code) => new(code >> KindShift, code & ((1 << KindShift) - 1));
    }

    public sealed record Limit(int Kind, int Index, bool Upper)
    {
        private const int KindShift = 26;

        public static Limit FromCode(int code) =>
            new(code >> KindShift, Index: (code & ((1 << KindShift) - 1)) >> 1, Upper: (code & 1) == 1);
    }

    public sealed record Agenda(Trial[] Duties, Trial[] Options, Trial[] Tried, int Patience);

    /// <summary>A readmission's target is a place among the outages that format 1 enforced.</summary>
    public sealed record Trial(int Kind, int Target, int Direction);

    public sealed record Aim(int Kind, GoalRecord Goal, double[] Setting, double[] Voltages);

    public sealed record Foothold(Descent Descent, double RelaxedValue, bool IsFeasible);

    /// <summary>A multiplier's key is its outage's code, 0 if intact, above the 32 bits of its limit's.</summary>
    public sealed record Descent(
        GoalRecord Goal,
        double[] Setting,
        double[] Voltages,
        bool[] Pinned,
        int[] AtBound,
        Dictionary<long, double> Multipliers,
        Outage[] Carried,
        Outage[] GivenUp,
        Dictionary<int, Limit> Obstacles,
        Dictionary<int, double> StrainCaps,
        bool Screens,
        double[]? Support,
        Sweep? Here,
        int Iterations);

    public sealed record Sweep(double[] Objectives);

    public sealed record Island(
        SwarmRecord? Swarm, Outage[] JudgedAgainst, Assignment? Assignment, Refinement? Refinement, long Evaluations);

    public sealed record Assignment(Trial Trial, Foothold From, int Stream);

    public sealed record Refinement(
        Descent Descent,
        bool MayGiveUp,
        double Bar,
        Rng? Shuffle,
        Descent? Alternative,
        double? RelaxedValue,
        Descent? Result,
        int Polishes,
        bool IsDone);
}
