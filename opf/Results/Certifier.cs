using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Formulation.Corrective;
using OpfCluster.Opf.Input;
using OpfCluster.Opf.Strategies.Auto;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Results;

/// <summary>
/// The last word on a setting: solves it afresh, intact and under every outage of the study, and describes what it
/// finds. Nothing is called feasible on a search's say-so.
/// </summary>
/// <param name="values">A value for each control.</param>
/// <param name="starts">The voltages to try solving it from, in turn.</param>
internal sealed class Certifier(double[] values, IEnumerable<double[]> starts)
{
    /// <summary>Buses × outages that one thread audits at a time: about a tenth of a second.</summary>
    private const int AuditSize = 500_000;

    /// <summary>Each audit solves and factorises the intact state anew, which this many outages repay.</summary>
    private const int FewestOutagesInAudit = 512;

    /// <summary>A refinement that ended at this setting. It adds shadow prices, and why outages were waived.</summary>
    public WarmStart? Refined { get; init; }

    /// <summary>Where the study excludes unsecurable outages, those that may be. Null allows any.</summary>
    public IReadOnlySet<OutageName>? Excusable { get; init; }

    /// <inheritdoc cref="OperatingPoint" path="/param[@name='IntactRule']"/>
    public ReactiveRule? IntactRule { get; init; }

    /// <summary>When a standing violation counts against an outage. Null if it always does, as for a search.</summary>
    public Worsening? Worsening { get; init; }

    /// <summary>The corrections that a search has found.</summary>
    public Playbook Playbook { get; init; } = Playbook.Empty;

    /// <summary>Those that a file gives, in their place.</summary>
    public GivenActions? GivenActions { get; init; }

    /// <summary>Shares the outages among the threads of the scheduler that the caller runs on.</summary>
    /// <param name="local">The problem's evaluator.</param>
    /// <param name="activity">Is told how far it has come.</param>
    /// <param name="giveUp">Leaves the outages, and gives the setting as unverified.</param>
    public async Task<Solution> CertifyAsync(
        LocalEvaluator local, Activity? activity = null, CancellationToken giveUp = default)
    {
        var problem = local.Problem;
        var findings = new OutageFindings(problem, problem.Outages.Length);
        int inAudit = Math.Max(FewestOutagesInAudit, AuditSize / problem.Model.Size);
        int[][] parts = [.. Enumerable.Range(0, problem.Outages.Length).Chunk(inAudit)];
        try
        {
            using var stage = activity?.Begin("checking every outage", findings.ShareSolved);
            await SchedulerThreads.EachAsync(parts, outages => local.Use(new Audit(this, outages, findings, giveUp)));
        }
        catch (OperationCanceledException) when (giveUp.IsCancellationRequested)
        {
            return Unverified(local.Use(new Description(this, new OutageFindings(problem, outages: 0))));
        }
        return local.Use(new Description(this, findings));
    }

    public bool SolveIntact<T>(Workspace<T> workspace) where T : unmanaged, ILanes<T> =>
        starts.Any(start => workspace.Solve(new OperatingPoint(values, start, IntactRule)));

    /// <summary>The corrections to apply, once the intact state is solved.</summary>
    public Playbook Corrections<T>(Workspace<T> workspace) where T : unmanaged, ILanes<T> =>
        GivenActions?.From(workspace.Problem, workspace.Corrected.Intact)
        ?? Playbook.With(
            Playbook.Corrections.Select(entry => (entry.Key, workspace.Corrected.Allowed(entry.Value, entry.Key))));

    public static Dictionary<string, double> ByName(OpfProblem problem, double[] objectives) =>
        problem.Study.Objectives.Select(Names.Of).Zip(objectives).ToDictionary();

    /// <summary>Some of the outages would say nothing of the rest, so none is reported.</summary>
    private static Solution Unverified(Solution intact) => intact with
    {
        Unverified = true,
        Feasible = false,
        Violations = [.. intact.Violations, LimitReports.Unverified],
        Penalty = null,
        Relaxed = null,
    };

    /// <summary>The intact state, with what the outages have shown if it converges.</summary>
    private Solution Describe<T>(Workspace<T> workspace, OutageFindings outages) where T : unmanaged, ILanes<T>
    {
        var problem = workspace.Problem;
        var model = problem.Model;
        var extremes = outages.Extremes;
        bool converged = SolveIntact(workspace);
        var outputs = converged ? PowerFlow.UnitOutputs(workspace.Lanes) : null;
        var setting = SettingReport.Of(problem, values, SetPoints(workspace.Lanes, converged), outputs);
        var offControls = SettingReport.Violations(problem, values);
        if (!converged)
        {
            return setting with
            {
                Violations = [LimitReports.Collapse(null), .. offControls],
                Buses = NetworkReport.Buses(problem, model.CaseVoltages(), extremes),
            };
        }

        workspace.Scan(problem.IntactLimits, Lane.First(1), StateLimits.Reach);
        var state = workspace.States[0];
        var intact = new StateLimits(problem, StateId.Intact, state, workspace.FindingsIn(0), Refined);
        LimitReport[] intactViolations = [.. intact.Violated.Concat(intact.Relaxed).Select(intact.Describe)];
        LimitReport[] intactBinding = [.. intact.Binding.Select(intact.Describe)];
        double[] objectives = workspace.Objectives(lane: 0);
        double[] voltages = workspace.Lanes.Voltage.ToArray(0);
        var flows = PowerFlow.BranchFlows(workspace.Lanes);

        var standing = new StandingReport();
        var controlsByIsOutside = offControls.ToLookup(report => IsSetPointOutside(report, problem));
        standing.AddUnmonitored(controlsByIsOutside[true]);
        standing.AddUnmonitored(problem, state);
        if (Worsening is not null && problem.Outages.Length > 0)
            standing.AddPassed(workspace, intactViolations, outages);

        var outageViolations = outages.Violations.SelectMany(ofOutage => ofOutage);
        LimitReport[] violations =
            [.. controlsByIsOutside[false], .. intactViolations, .. standing.Violations, .. outageViolations];
        LimitReport[] binding = [.. intactBinding, .. outages.Binding()];
        var buses = NetworkReport.Buses(problem, voltages, extremes);
        var relaxed = problem.Study.Security.Prices is null ? null : outages.Relaxed.Describe(state, outages.Excused);
        var broken = outages.Broken.Describe(state, outages.Excused);
        return setting with
        {
            Penalty = relaxed?.Sum(limit => limit.Penalty) + standing.Penalty,
            Relaxed = relaxed,
            Broken = broken.Length == 0 ? null : broken,
            Standing = standing.All,
            Feasible = violations.Length == 0,
            Objectives = ByName(problem, objectives),
            Violations = [.. violations.OrderByDescending(report => report.Amount ?? double.PositiveInfinity)],
            Binding = [.. binding.OrderByDescending(LimitReports.ComparablePrice)],
            Buses = buses,
            Branches = NetworkReport.Branches(problem, flows, buses, extremes),
            Interfaces = outages.Interfaces.Describe(state),
            Outages = outages.States,
            LacksOutages = problem.LacksOutages,
            UncheckedOutages = problem.Study.Security.CountUnchecked(),
        };
    }

    /// <summary>Whether it is of a set-point outside <c>monitor</c> that is still where the case has it.</summary>
    private static bool IsSetPointOutside(LimitReport violation, OpfProblem problem) =>
        violation.Bus is int bus
        && !problem.Study.Security.AllCriteria().Any(criteria => criteria.MonitorsBus(bus))
        && problem.Controls.All.OfType<SetPointControl>()
            .Any(control => problem.Model.BusAt(control.Target).Number == bus && control.Initial == violation.Value);

    /// <summary>A load or a converter that holds no voltage has no set-point, and is given its bus's voltage.</summary>
    private static double[] SetPoints<T>(FlowLanes<T> lanes, bool converged) where T : unmanaged, ILanes<T>
    {
        var model = lanes.Model;
        double[] setPoints = lanes.SetPoint.ToArray(0);
        foreach (int row in model.RunningUnits)
        {
            int node = model.Units[row].Node;
            if (converged && !model.Network.Generators[row].IsPlant && !model.Regulates(node))
                setPoints[node] = lanes.VoltageAt(node, 0).Magnitude;
        }
        return setPoints;
    }

    /// <summary>False if the setting has no intact state, and so no outage was solved.</summary>
    private sealed class Audit(Certifier setting, int[] outages, OutageFindings findings, CancellationToken giveUp)
        : IWorkspaceTask<bool>
    {
        public bool Run<T>(Workspace<T> workspace) where T : unmanaged, ILanes<T>
        {
            giveUp.ThrowIfCancellationRequested();
            bool converged = setting.SolveIntact(workspace);
            if (converged)
                new OutageAudit<T>(workspace, setting, findings, giveUp).Sweep(outages);
            return converged;
        }
    }

    private sealed class Description(Certifier setting, OutageFindings findings) : IWorkspaceTask<Solution>
    {
        public Solution Run<T>(Workspace<T> workspace) where T : unmanaged, ILanes<T> =>
            setting.Describe(workspace, findings);
    }
}
