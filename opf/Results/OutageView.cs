using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Results;

/// <summary>The whole state after one outage. What is open, tripped or cut off is left out of its lists.</summary>
/// <param name="Outage">Which one.</param>
/// <param name="Converged">If not, the lists are empty, but for the violation that says so.</param>
/// <param name="Violations">Every limit that it passes, priced or not, the worst first.</param>
internal sealed record StateAfterOutage(OutageName Outage, bool Converged, IReadOnlyList<LimitReport> Violations)
{
    /// <summary>The standing violations that it does not clearly worsen. Null if there is none.</summary>
    public IReadOnlyList<LimitReport>? Standing { get; init; }

    public double? LostLoad { get; init; }
    public double? LostGeneration { get; init; }

    /// <summary>What the operator has done to get there. Null if nothing.</summary>
    public OutageActions? Actions { get; init; }

    // What has moved by itself.
    public IReadOnlyList<CompensatorChange> Compensators { get; init; } = [];
    public IReadOnlyList<TapStep> Taps { get; init; } = [];
    public IReadOnlyList<ShuntStep> Shunts { get; init; } = [];

    public IReadOnlyList<int> LostBuses { get; init; } = [];
    public IReadOnlyList<BusVoltage> Buses { get; init; } = [];
    public IReadOnlyList<UnitOutput> Generators { get; init; } = [];
    public IReadOnlyList<BranchAfterOutage> Branches { get; init; } = [];
}

/// <summary>
/// The power that enters a branch at each end, and its share of the rating that holds after an outage.
/// </summary>
internal sealed record BranchAfterOutage(
    int Row, int From, int To, double Pf, double Qf, double Pt, double Qt, double? Loading);

/// <summary>Solves one outage of a setting, as a sweep of all would.</summary>
/// <param name="certifier">The setting.</param>
/// <param name="place">The outage's place in the problem's list.</param>
internal sealed class OutageView(Certifier certifier, int place) : IWorkspaceTask<StateAfterOutage>, ISweepObserver
{
    private bool hasConverged;

    public StateAfterOutage Run<T>(Workspace<T> workspace) where T : unmanaged, ILanes<T>
    {
        var problem = workspace.Problem;
        var outage = problem.Outages[place];
        var name = OutageName.Of(outage);
        if (!certifier.SolveIntact(workspace))
            return new StateAfterOutage(name, Converged: false, [LimitReports.Collapse(null)]);

        // With one outage, the first lane still holds it afterwards.
        var id = new StateId(place);
        var correction = certifier.Corrections(workspace).For(place);
        var standing = StandingLimits.Of(workspace, certifier.Worsening);
        var moves = new RegulatorMoves<T>(workspace.Lanes);
        LimitReport[]? excused = null;
        workspace.Solver.Sweep(workspace.Resolve([id]), this);
        var state = new StateAfterOutage(name, hasConverged, Passed(_ => true));
        if (!correction.IsEmpty)
        {
            var report = new CorrectionReport(problem, workspace.Corrected.Intact);
            var earlier = problem.ChecksBeforeAction ? Passed(problem.OutageLimits.HoldsBeforeAction) : [];
            workspace.Corrected.Sweep([id], [correction], this);
            var later = Passed(limit => !problem.OutageLimits.HoldsBeforeAction(limit));
            state = new StateAfterOutage(
                name, hasConverged, [.. later, .. earlier, .. report.Violations(correction, outage)])
            {
                Actions = report.Describe(correction, outage),
            };
        }
        if (!hasConverged)
            return state;
        return WithNetwork(state, workspace, outage) with
        {
            Standing = excused,
            Compensators = moves.Compensators(),
            Taps = moves.Taps(),
            Shunts = moves.Shunts(),
        };

        LimitReport[] Passed(Func<Quantity, bool> counts)
        {
            if (!hasConverged)
                return [LimitReports.Collapse(outage)];
            workspace.Scan(problem.OutageLimits, Lane.First(1), reach: 0);
            var findings = workspace.FindingsIn(0).FindAll(found => counts(found.Quantity));
            var standingOnes = standing.Excuse(findings, problem.LimitsAfter(outage));
            excused = standingOnes.Count == 0 ? null : Described(standingOnes);
            return Described(findings);
        }

        LimitReport[] Described(IEnumerable<Finding> findings)
        {
            var limits = new StateLimits(problem, id, workspace.States[0], findings, prices: null);
            return [.. limits.Passed.Select(limits.Describe)];
        }
    }

    public void Observe(ReadOnlySpan<int> outages, int settled, int converged) => hasConverged = converged.Has(0);

    private static StateAfterOutage WithNetwork<T>(StateAfterOutage state, Workspace<T> workspace, Outage outage)
        where T : unmanaged, ILanes<T>
    {
        var lanes = workspace.Lanes;
        var model = lanes.Model;
        var lost = outage.CutOff.ToArray().Select(row => model.Network.Buses[row].Number).ToHashSet();
        var extremes = ElementExtremes.None(model);
        new OutageExtremes<T>(lanes, workspace.Problem.OutageLimits, extremes).Add(Lane.First(1), outages: [0]);
        var loadings = extremes.Loading;

        var (load, generation) = OutageLosses.Of(outage, lanes, lane: 0);
        var buses = model.BusVoltages(lanes.Voltage.ToArray(0)).Where((_, row) => model.Topology.Live[row]);
        var outputs = PowerFlow.WithoutConverters(model.Network, PowerFlow.UnitOutputs(lanes));
        return state with
        {
            Violations = workspace.Problem.LoadLimit.IsPassedBy(outage, load)
                ? [LimitReports.LostLoad(outage, load!.Value, workspace.Problem), .. state.Violations]
                : state.Violations,
            LostLoad = load,
            LostGeneration = generation,
            LostBuses = [.. lost.Where(bus => !model.Network.Buses[model.Topology.BusIndex[bus]].IsStar).Order()],
            Buses = [.. buses.Where(bus => !lost.Contains(bus.Bus))],
            Generators = [.. outputs.Where(unit => !lost.Contains(unit.Bus))],
            Branches = [.. PowerFlow.BranchFlows(lanes).Select(WithLoading)],
        };

        BranchAfterOutage WithLoading(BranchFlow flow) =>
            new(flow.Row, flow.From, flow.To, flow.Pf, flow.Qf, flow.Pt, flow.Qt, loadings[flow.Row - 1]?.Value);
    }
}
