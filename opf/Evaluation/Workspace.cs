using OpfCluster.Opf.Evaluation.Corrections;
using OpfCluster.Opf.Evaluation.Derivatives;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Formulation.Limits;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Evaluation;

/// <summary>What one thread needs to work on one problem.</summary>
internal sealed class Workspace<T> where T : unmanaged, ILanes<T>
{
    private readonly LimitScan scan;
    private readonly LaneInputs<T> inputs;

    /// <summary>What a block has left for the next one. Any other setting in the lanes clears it.</summary>
    private (OperatingPoint Point, object Notes)? kept;

    public Workspace(OpfProblem problem)
    {
        Problem = problem;
        Solver = new FlowSolver<T>(problem.Model) { ReactiveRule = StudyRule };
        if (problem.Study.Objectives.Contains(Objective.LIndex))
            Stability = new StabilityIndex<T>(problem, Solver);

        States = new LaneState<T>[T.Count];
        for (int lane = 0; lane < T.Count; lane++)
            States[lane] = new LaneState<T>(Lanes, lane, Stability);
        scan = new LimitScan(States);
        inputs = new LaneInputs<T>(Lanes, canUndo: false);
        Corrected = new CorrectedLanes<T>(this);
    }

    public OpfProblem Problem { get; }
    public FlowSolver<T> Solver { get; }
    public FlowLanes<T> Lanes => Solver.Lanes;

    /// <summary>The state in each lane.</summary>
    public LaneState<T>[] States { get; }

    /// <summary>Null unless the study minimises the L-index.</summary>
    public StabilityIndex<T>? Stability { get; }
    public Sensitivities<T> Sensitivities => field ??= new Sensitivities<T>(this);
    public SparseSensitivities<T> SparseSensitivities => field ??= new SparseSensitivities<T>(this);

    public CorrectedLanes<T> Corrected { get; }

    public ActionChoice<T> ActionChoice => field ??= new ActionChoice<T>(this);

    /// <summary>Ends the work at hand, between two batches of power flows.</summary>
    public CancellationToken Stop { get; set; }

    private ReactiveRule StudyRule =>
        Problem.Study.SwitchesAtReactiveLimits ? ReactiveRule.Switch : ReactiveRule.Ignore;

    /// <summary>Puts a position into each of the first lanes.</summary>
    public void Load(ReadOnlySpan<double[]> positions)
    {
        kept = null;
        Corrected.Undo();
        for (int lane = 0; lane < positions.Length; lane++)
            Load(lane, Problem.Controls.SettingAt(positions[lane]));
    }

    /// <summary>Solves the intact state of one setting in every lane. False if it does not converge.</summary>
    /// <param name="point">The setting.</param>
    /// <param name="isCounted">False where another block counts this power flow.</param>
    public bool Solve(OperatingPoint point, bool isCounted = true)
    {
        kept = null;
        Corrected.Undo();
        for (int lane = 0; lane < T.Count; lane++)
            Load(lane, point.Values);
        Solver.ReactiveRule = point.IntactRule ?? StudyRule;
        int counted = isCounted ? Lane.First(1) : 0;
        int converged = Solver.SolveIntact(point.Start, Lane.First(T.Count), polish: true, counted);
        Solver.ReactiveRule = StudyRule;
        Stability?.Update();
        Corrected.LoadIntact(point.Values);
        return converged != 0;
    }

    /// <summary>Lets the next block of the setting that was last solved go on with its intact factors.</summary>
    public void Keep(OperatingPoint point, object notes) => kept = (point, notes);

    /// <summary>The notes that were kept with a setting, which the lanes are then back at. Else null.</summary>
    public object? Resume(OperatingPoint point)
    {
        if (!Solver.CanSweepAgain || kept is not var (last, notes) || !last.HasIntactStateOf(point))
            return null;
        Corrected.Undo();
        Solver.LoadOutages([]);
        return notes;
    }

    /// <summary>States after outages, as the power flow takes them.</summary>
    public ScaledOutage[] Resolve(StateId[] states)
    {
        var outages = new ScaledOutage[states.Length];
        for (int k = 0; k < states.Length; k++)
            outages[k] = new ScaledOutage(Problem.Outages[states[k].Outage], states[k].Homotopy);
        return outages;
    }

    /// <summary>Finds the limits that the given lanes pass or near: see <see cref="LimitFamily.Scan"/>.</summary>
    public void Scan(LimitSet limits, int active, double reach)
    {
        Stop.ThrowIfCancellationRequested();
        scan.Run(limits, Lanes, active, reach);
    }

    /// <summary>What the last scan found in a lane.</summary>
    public List<Finding> FindingsIn(int lane) => scan.In(lane);

    /// <summary>The objectives of a lane's intact state.</summary>
    public double[] Objectives(int lane)
    {
        var values = new double[Problem.Objectives.Length];
        for (int k = 0; k < values.Length; k++)
            values[k] = Problem.Objectives[k].Value(States[lane]);
        return values;
    }

    private void Load(int lane, double[] setting)
    {
        inputs.Load(lane, Problem.Controls.All, setting);
        States[lane].Values = setting;
    }
}
