using OpfCluster.Opf.Evaluation;

namespace OpfCluster.Opf.Solvers.Sqp;

/// <summary>Keeps a descent's set of outages to those that matter where it stands.</summary>
internal static class Carrying
{
    /// <summary>Sweeps the outages that are not carried. If some bite, adds them, drops the idle ones, and says so.</summary>
    public static async Task<bool> UpdateAsync(Descent descent, Evaluations evaluations)
    {
        var known = descent.Carried.Concat(descent.GivenUp).Select(outage => outage.Code()).ToHashSet();
        Outage[] others = [.. evaluations.Problem.Outages.Where(outage => !known.Contains(outage.Code()))];
        if (others.Length == 0)
            return false;
        var sweep = await evaluations.SweepAsync(descent.Point(evaluations.Problem), others, 0);
        Outage[] biting = [.. Screening.Biting(sweep.Outages, []).Take(Screening.MostAdded(descent.Carried.Length + others.Length / 4))];
        if (biting.Length == 0)
            return false;

        var needed = Screening.Pressing(descent.Here!.Outages, double.NegativeInfinity, Merit.OutagesPerLimit).Select(outage => outage.Code())
            .Concat(descent.Multipliers.Keys.Select(key => (int)(key >> 32))).ToHashSet();
        descent.Carried = [.. descent.Carried.Where(outage => outage.Remaining > 0 || needed.Contains(outage.Code())), .. biting];
        (descent.Here, descent.SlowSteps) = (null, 0);
        return true;
    }
}
