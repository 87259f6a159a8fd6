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
    /// <summary>Buses × outages that make a block: about a twentieth of a second.</summary>
    private const int AuditSize = 250_000;

    /// <summary>A block's hardest outages go to Newton's method. Fewer would leave its lanes empty.</summary>
    private const int FewestOutagesInAudit = 256;

    /// <summary>Each block's findings have figures for every bus and branch, and are all held until the last.</summary>
    private const int MostAudits = 128;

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

    /// <inheritdoc cref="StudySpec.Remedies"/>
    public bool FindsRemedies { get; init; }

    private ShadowPrices? Prices => Refined is null ? null : field ??= ShadowPrices.Of(Refined);

    /// <summary>In this process, on the threads of the scheduler that the caller runs on.</summary>
    public Task<Solution> CertifyAsync(LocalEvaluator local, Activity? activity = null) =>
        CertifyAsync(local, new ProblemEvaluator(local.Problem, 0, local) { Activity = activity ?? new() });

    /// <param name="local">The problem, as this process holds it.</param>
    /// <param name="evaluator">Where the outages are solved. If it is stopped, the setting is unverified.</param>
    public async Task<Solution> CertifyAsync(LocalEvaluator local, ProblemEvaluator evaluator)
    {
        var problem = local.Problem;
        var point = problem.Outages.Length == 0 ? null : local.Use(new SolvedPoint(this));
        try
        {
            var blocks = await evaluator.RunAsync<OutageFindings>(point is null ? [] : Audits(problem, point));
            var solution = local.Use(new Description(this, OutageFindings.Join(problem, blocks)));
            return FindsRemedies && point is not null
                ? await RemedyWork.AddToAsync(solution, point, Worsening, evaluator)
                : solution;
        }
        catch (OperationCanceledException) when (evaluator.Stop.IsCancellationRequested)
        {
            return Unverified(local.Use(new Description(this, OutageFindings.For(problem, outages: 0))));
        }
    }

    public bool SolveIntact<T>(Workspace<T> workspace) where T : unmanaged, ILanes<T> => Solve(workspace) is not null;

    /// <summary>The corrections to apply, once the intact state is solved.</summary>
    public Playbook Corrections<T>(Workspace<T> workspace) where T : unmanaged, ILanes<T> =>
        GivenActions?.From(workspace.Problem, workspace.Corrected.Intact)
        ?? Playbook.With(Playbook.Corrections.Select(entry =>
            (entry.Key, workspace.Corrected.Practicable(entry.Value, entry.Key))));

    /// <summary>What a search has minimised, as users read it.</summary>
    public static Dictionary<string, double> ByName(OpfProblem problem, double[] objectives) => problem.Study.Objectives
        .Zip(objectives, (objective, minimised) => (Names.Of(objective), objective.Sense() * minimised))
        .ToDictionary();

    /// <summary>Some of the outages would say nothing of the rest, so none is reported.</summary>
    private static Solution Unverified(Solution intact) => intact with
    {
        Unverified = true,
        Feasible = false,
        Violations = [.. intact.Violations, LimitReports.Unverified],
        Penalty = null,
        Relaxed = null,
    };

    /// <summary>The setting with the first start from which it converges. Null if there is none.</summary>
    private OperatingPoint? Solve<T>(Workspace<T> workspace) where T : unmanaged, ILanes<T> => starts
        .Select(start => new OperatingPoint(values, start, IntactRule))
        .FirstOrDefault(point => workspace.Solve(point));

    private IEnumerable<AuditWork> Audits(OpfProblem problem, OperatingPoint point)
    {
        int count = problem.Outages.Length;
        int inAudit = new[] { FewestOutagesInAudit, AuditSize / problem.Model.Size, 1 + count / MostAudits }.Max();
        foreach (int[] outages in Enumerable.Range(0, count).Chunk(inAudit))
        {
            HashSet<int> own = [.. outages];
            yield return new AuditWork(point.For(outages), outages)
            {
                Excusable = [.. outages.Where(IsExcusable)],
                Worsening = Worsening,
                Prices = Prices?.After(own),
                Obstacles = Array.FindAll(Refined?.Obstacles ?? [], obstacle => own.Contains(obstacle.Outage)),
            };
        }

        bool IsExcusable(int outage) => problem.Study.Security.ExcludesUnsecurable
            && (Excusable?.Contains(OutageName.Of(problem.Outages[outage])) ?? true);
    }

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
        var intact = new StateLimits(problem, StateId.Intact, state, workspace.FindingsIn(0), Prices);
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
        LimitReport[] binding = [.. intactBinding, .. outages.Binding.Describe()];
        var buses = NetworkReport.Buses(problem, voltages, extremes);
        bool hasPrices = problem.Study.Security.Prices is not null;
        var relaxed = hasPrices ? outages.Relaxed.Describe(problem, state, outages.Excused) : null;
        var broken = outages.Broken.Describe(problem, state, outages.Excused);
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
            Interfaces = outages.Interfaces.Describe(problem, state),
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

    /// <summary>With its corrections. Null if it has no intact state, and so no outage can be solved.</summary>
    private sealed class SolvedPoint(Certifier setting) : IWorkspaceTask<OperatingPoint?>
    {
        public OperatingPoint? Run<T>(Workspace<T> workspace) where T : unmanaged, ILanes<T> =>
            setting.Solve(workspace) is { } point ? point with { Playbook = setting.Corrections(workspace) } : null;
    }

    private sealed class Description(Certifier setting, OutageFindings findings) : IWorkspaceTask<Solution>
    {
        public Solution Run<T>(Workspace<T> workspace) where T : unmanaged, ILanes<T> =>
            setting.Describe(workspace, findings);
    }
}
