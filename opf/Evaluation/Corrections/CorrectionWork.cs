using OpfCluster.Opf.Formulation.Corrective;

namespace OpfCluster.Opf.Evaluation.Corrections;

/// <summary>An outage's correction, and whether it meets its targets.</summary>
internal sealed record FoundCorrection(int Outage, Correction Correction, bool Holds);

internal sealed record FoundCorrections(FoundCorrection[] Items) : Outcome;

/// <summary>Looks for the corrections of some outages of one setting, with an outage in each lane.</summary>
/// <param name="Point">The setting, with the corrections to begin from.</param>
/// <param name="Outages">The outages.</param>
/// <param name="Targets">What they are to reach.</param>
internal sealed record CorrectionWork(OperatingPoint Point, int[] Outages, CorrectionTargets Targets) : FlowWork
{
    public override string Doing() => "finding corrective actions";

    public override Outcome Run<T>(Workspace<T> workspace)
    {
        if (!workspace.Solve(Point))
            return new FoundCorrections(
                Array.ConvertAll(Outages, outage => new FoundCorrection(outage, Correction.None, false)));

        var searches = Array.ConvertAll(
            Outages, outage => new CorrectionSearch<T>(workspace, Targets, outage, Point.Playbook.For(outage)));
        while (searches.Where(search => !search.IsDone).Take(T.Count).ToArray() is { Length: > 0 } batch)
            Advance(workspace, batch);
        return new FoundCorrections(Array.ConvertAll(searches, search => search.Best));
    }

    private static void Advance<T>(Workspace<T> workspace, CorrectionSearch<T>[] batch) where T : unmanaged, ILanes<T>
    {
        var states = Array.ConvertAll(batch, search => search.State);
        int converged = workspace.Corrected.Solve(states, Array.ConvertAll(batch, search => search.Trial));
        workspace.Scan(workspace.Problem.OutageLimits, converged, CorrectionTargets.Reach);

        // All lanes are factorised together, so each stage is done for all of them before the next.
        int[] taken =
            [.. Enumerable.Range(0, batch.Length).Where(lane => batch[lane].Observe(lane, converged.Has(lane)))];
        foreach (int lane in taken)
            batch[lane].HoldVoltages(lane);
        foreach (int lane in taken)
            batch[lane].Linearise(lane);
    }
}
