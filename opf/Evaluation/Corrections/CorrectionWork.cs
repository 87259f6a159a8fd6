using OpfCluster.Opf.Formulation.Corrective;

namespace OpfCluster.Opf.Evaluation.Corrections;

/// <summary>An outage's correction, and whether it meets its targets.</summary>
internal sealed record FoundCorrection(int Outage, Correction Correction, bool Holds)
{
    /// <summary>See <see cref="CorrectionTargets.MeritOf"/>. Infinite if it has no power flow.</summary>
    public double Merit { get; init; } = double.PositiveInfinity;

    /// <summary>How far that is below the merit of the correction that its search began from.</summary>
    public double Gain { get; init; }

    public bool Beats(FoundCorrection other) => Holds == other.Holds ? Merit < other.Merit : Holds;
}

internal sealed record FoundCorrections(FoundCorrection[] Items) : Outcome;

/// <summary>Looks for the corrections of some outages of one setting, with an outage in each lane.</summary>
/// <param name="Point">The setting, with the corrections to begin from.</param>
/// <param name="Outages">The outages.</param>
/// <param name="Targets">What they are to reach.</param>
internal sealed record CorrectionWork(OperatingPoint Point, int[] Outages, CorrectionTargets Targets) : FlowWork
{
    public override string Doing() => "finding corrective actions";

    public override Outcome Run<T>(Workspace<T> workspace) => new FoundCorrections(workspace.Solve(Point)
        ? Find(workspace, Outages, _ => Targets, Point.Playbook)
        : Array.ConvertAll(Outages, outage => new FoundCorrection(outage, Correction.None, Holds: false)));

    /// <summary>A branch is switched only where the other actions leave something to be desired.</summary>
    /// <param name="workspace">Holds the intact state.</param>
    /// <param name="outages">The outages.</param>
    /// <param name="targetsOf">What each is to reach.</param>
    /// <param name="starts">The corrections to begin from.</param>
    public static FoundCorrection[] Find<T>(
        Workspace<T> workspace, int[] outages, Func<int, CorrectionTargets> targetsOf, Playbook starts)
        where T : unmanaged, ILanes<T>
    {
        var space = workspace.Problem.Corrections;
        var searches = Array.ConvertAll(outages, outage => SearchFrom(outage, starts.For(outage)));
        Finish(workspace, searches);

        var wanting = searches.Select(search => search.Best)
            .Where(found => space.MaySwitch && targetsOf(found.Outage).WantsMoreThan(found, space));
        CorrectionSearch<T>[] switched = [.. wanting.Select(SearchWithSwitch).OfType<CorrectionSearch<T>>()];
        Finish(workspace, switched);

        return Array.ConvertAll(searches, search =>
        {
            var other = Array.Find(switched, each => each.Best.Outage == search.Best.Outage)?.Best;
            var best = other?.Beats(search.Best) == true ? other : search.Best;
            return best with { Gain = double.IsFinite(search.FirstMerit) ? search.FirstMerit - best.Merit : 0 };
        });

        CorrectionSearch<T> SearchFrom(int outage, Correction start) =>
            new(workspace, targetsOf(outage), outage, start);

        CorrectionSearch<T>? SearchWithSwitch(FoundCorrection found) =>
            new SwitchChoice<T>(workspace, targetsOf(found.Outage), found.Outage).Find() is { } switching
                ? SearchFrom(found.Outage, switching)
                : null;
    }

    private static void Finish<T>(Workspace<T> workspace, CorrectionSearch<T>[] searches) where T : unmanaged, ILanes<T>
    {
        while (searches.Where(search => !search.IsDone).Take(T.Count).ToArray() is { Length: > 0 } batch)
            Advance(workspace, batch);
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
