using System.Numerics;
using OpfCluster.Grid.Flow.Regulators;
using OpfCluster.Grid.Flow.Response;

namespace OpfCluster.Grid.Flow;

/// <summary>What a bus does at its reactive limit. After an outage, the automatic response always recovers.</summary>
internal enum ReactiveRule
{
    /// <summary>It holds its voltage past the limit.</summary>
    Ignore,

    /// <summary>It is held at the limit for good, unless it is a slack's.</summary>
    Switch,

    /// <summary>In the intact state too, it is held there only while its voltage is on that side.</summary>
    SwitchAndRecover,
}

/// <summary>
/// Solves the intact state of the settings in <see cref="Lanes"/>, and then their outages: the kernels, and the
/// regulators around them. One thread uses it at a time. It allocates nothing once it has seen its longest sweep.
/// </summary>
internal sealed class FlowSolver<T> where T : unmanaged, ILanes<T>
{
    /// <summary>The largest mismatch of a converged flow, in p.u. It is MATPOWER's default.</summary>
    public const double Tolerance = 1e-8;

    private const int EveryLane = -1;

    private readonly GridModel model;
    private readonly NewtonKernel<T> newton;
    private readonly OneWaySwitching<T> switching;

    /// <summary>The slack's response.</summary>
    private readonly RegulatorChain outerLoops;
    private readonly OutageSweep<T> sweep;
    private long flows;
    private long failures;

    public FlowSolver(GridModel model)
    {
        this.model = model;
        Lanes = new FlowLanes<T>(model);
        newton = new NewtonKernel<T>(Lanes);
        switching = new OneWaySwitching<T>(Lanes);
        outerLoops = new RegulatorChain(switching, new ImbalanceSharing<T>(Lanes));
        Stepping = new Stepping<T>(Lanes);
        sweep = new OutageSweep<T>(this, newton);
    }

    public FlowLanes<T> Lanes { get; }

    /// <summary>Its steps change the lanes' setting, and must be undone before anything else does.</summary>
    public Stepping<T> Stepping { get; }

    public ReactiveRule ReactiveRule { get; set; }

    public FlowCount Count => new(flows + sweep.Count.Flows, newton.Steps + sweep.Count.Steps, failures);

    /// <summary>Whether another <see cref="Sweep"/> may follow the last, with no new intact solve.</summary>
    public bool CanSweepAgain => sweep.HasBegun;

    private ResponseSolver<T> AutomaticResponse => field ??= new ResponseSolver<T>(Lanes, newton, Lanes.RegulatedBuses);

    /// <summary>
    /// A remote scheme stops at its limits under any rule. Past them there is often no power flow at all, as a small
    /// plant hardly moves the bus that it holds.
    /// </summary>
    private ResponseSolver<T> RemoteSaturation => field ??= new ResponseSolver<T>(
        Lanes, newton, Array.FindAll(Lanes.RegulatedBuses, bus => model.Schemes.IsHeldRemotely(bus.Node)));

    /// <summary>A solver on the admittances of whatever the full Newton method has last solved.</summary>
    public AdmittanceSolver<T> CreateAdmittanceSolver() => newton.CreateAdmittanceSolver();

    /// <summary>Solves the intact state.</summary>
    /// <param name="start">The voltages to start from.</param>
    /// <param name="active">The lanes to solve.</param>
    /// <param name="polish">
    /// Whether to go one step past the tolerance, to round-off, for callers that compare or differentiate the state.
    /// </param>
    /// <param name="counted">The lanes that count as power flows, where the others only hold copies.</param>
    /// <returns>The lanes that converged.</returns>
    public int SolveIntact(ReadOnlySpan<double> start, int active, bool polish = false, int counted = EveryLane)
    {
        sweep.HasBegun = false;
        newton.Counted = counted;
        LoadIntact(start);
        int converged = Solve(active, isIntact: true);
        if (polish && converged != 0)
        {
            converged = newton.Solve(converged, Tolerance);
            GiveImbalanceToSlacks(converged);
        }

        Lanes.IntactVoltage.CopyFrom(Lanes.Voltage);
        Lanes.IntactOutput.CopyFrom(Lanes.Output);
        HoldIntactVoltages(converged);
        newton.Counted = EveryLane;
        return converged;
    }

    /// <summary>Solves an outage in each given lane by the full Newton method, from that lane's intact state.</summary>
    public int SolveOutages(ReadOnlySpan<ScaledOutage> outages, int active)
    {
        LoadOutages(outages);
        return SolveLoaded(active);
    }

    /// <summary>The same after <see cref="LoadOutages"/>, for a caller that changes the lanes in between.</summary>
    public int SolveLoaded(int active) => Solve(active, isIntact: false);

    /// <summary>Takes a node of a solved lane as holding the voltage that it has, in the factors from now on.</summary>
    public void HoldVoltage(int node, int lane)
    {
        if (Lanes.Regulates(node, lane))
            return;
        var bus = Lanes.RegulatorAt(node);
        bus.SetMode(Lane.Ones<T>(1 << lane), regulates: T.All(1));
        bus.Scheme?.Follow();
        newton.ForgetFactors();
    }

    /// <summary>
    /// Brings the full Newton method to the states that a sweep is showing, whichever kernel found them.
    /// </summary>
    public void PrepareToCapture()
    {
        newton.Assemble();
        newton.Mismatch();
    }

    /// <summary>Factorises the Jacobian of a lane that the full Newton method has just solved.</summary>
    public void Capture(int lane, JacobianFactors factors) => newton.Capture(lane, factors);

    /// <summary>Solves many outages of one setting, whose intact state has just been solved in every lane.</summary>
    /// <param name="outages">The outages.</param>
    /// <param name="observer">Is shown each state.</param>
    /// <param name="enough">A mismatch at which a fast kernel may end, once it has taken a step.</param>
    public void Sweep(ReadOnlySpan<ScaledOutage> outages, ISweepObserver observer, double enough = Tolerance) =>
        sweep.Run(outages, observer, enough);

    /// <summary>Puts each lane back at its intact state, and gives each of the first an outage.</summary>
    public void LoadOutages(ReadOnlySpan<ScaledOutage> outages)
    {
        Stepping.Undo();
        Lanes.Voltage.CopyFrom(Lanes.IntactVoltage);
        Lanes.Output.CopyFrom(Lanes.IntactOutput);
        Lanes.Apply(outages);
    }

    public void GiveImbalanceToSlacks(int converged)
    {
        for (int lane = 0; lane < T.Count; lane++)
        {
            if (!converged.Has(lane))
                continue;
            for (int k = 0; k < model.Roles.Slacks.Length; k++)
                Lanes.Output[Lanes.Slack(k, lane), lane] += Lanes.Imbalance(k, lane);
        }
    }

    private static int CountOf(int lanes) => BitOperations.PopCount((uint)lanes);

    /// <summary>A compensator has no other set-point, and nor has a plant that falls back to its own bus.</summary>
    private void HoldIntactVoltages(int converged)
    {
        T isSolved = Lane.Ones<T>(converged);
        foreach (int node in model.Schemes.HeldAtIntactVoltage)
            Lanes.SetPoint[node] = T.Where(isSolved, T.Sqrt(Lanes.SquaredIntactMagnitude(node)), Lanes.SetPoint[node]);
    }

    private void LoadIntact(ReadOnlySpan<double> voltages)
    {
        Stepping.Undo();
        Lanes.Voltage.Broadcast(voltages);
        Lanes.Output.CopyFrom(Lanes.Schedule);
        Lanes.Apply([]);
    }

    private int Solve(int asked, bool isIntact)
    {
        Lanes.SetTargets();

        // A study's intact taps and shunts are its setting.
        bool steps = !(isIntact && model.Roles.IsOfStudy);
        int converged = 0;
        for (int active = asked; active != 0;)
        {
            int solved = SolveResponse(active, isIntact);
            active = steps ? Stepping.Step(solved) : 0;
            converged |= solved & ~active;
        }
        GiveImbalanceToSlacks(converged);
        int counted = asked & newton.Counted;
        flows += CountOf(counted);
        failures += CountOf(counted & ~converged);
        return converged;
    }

    private int SolveResponse(int active, bool isIntact)
    {
        newton.Assemble();
        bool isAutomatic = isIntact ? ReactiveRule == ReactiveRule.SwitchAndRecover : model.RespondsAutomatically;
        return isAutomatic ? AutomaticResponse.Solve(active, isIntact) : SolveWithinLoops(active, isIntact);
    }

    /// <summary>Newton's method within outer loops. A lane has converged once no regulator changes it.</summary>
    private int SolveWithinLoops(int active, bool isIntact)
    {
        switching.SwitchesAtLimits = ReactiveRule != ReactiveRule.Ignore;
        outerLoops.Start(active, isIntact);

        int converged = 0;
        while ((active &= ~outerLoops.Failed) != 0)
        {
            int solved = isIntact && Lanes.RemoteSchemes.Length > 0
                ? RemoteSaturation.Solve(active, isIntact)
                : newton.Solve(active, Tolerance);
            active = outerLoops.Adjust(new Progress(Active: solved, Near: solved, solved));
            converged |= solved & ~active;
        }
        return converged;
    }
}
