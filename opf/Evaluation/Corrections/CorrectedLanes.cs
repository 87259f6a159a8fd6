using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Formulation.Corrective;

namespace OpfCluster.Opf.Evaluation.Corrections;

/// <summary>A node that is held at a voltage, in p.u., by whatever reactive power that takes.</summary>
internal sealed record HeldVoltage(int Node, double Voltage);

/// <summary>
/// Solves outages of the setting that a workspace holds, each with a correction of its own. Their settings differ, so
/// they cannot share the intact factors, and take the full Newton method.
/// </summary>
internal sealed class CorrectedLanes<T>(Workspace<T> workspace) where T : unmanaged, ILanes<T>
{
    /// <summary>In p.u.: more than any bus needs.</summary>
    private const double UnlimitedRange = 1e6;

    private readonly FlowLanes<T> lanes = workspace.Lanes;
    private readonly CorrectiveSpace space = workspace.Problem.Corrections;
    private readonly LaneInputs<T> inputs = new(workspace.Lanes, canUndo: true);

    /// <summary>The intact value of each corrective control, in its own unit.</summary>
    public double[] Intact { get; } = new double[workspace.Problem.Corrections.Controls.Length];

    /// <summary>Takes in the intact state, which the lanes have just solved.</summary>
    public void LoadIntact(double[] values)
    {
        foreach (var (k, control) in space.Controls.Index())
        {
            Intact[k] = control switch
            {
                { Place: int j } => values[j],
                { Intact: OutputControl slack } => lanes.IntactOutput[slack.Target, 0] * slack.Base,
                _ => control.Intact.Initial,
            };
        }
    }

    /// <inheritdoc cref="CorrectiveSpace.Allowed(Correction, Outage, double[])" path="/summary"/>
    public Correction Allowed(Correction correction, int outage) =>
        correction.IsEmpty ? correction : space.Allowed(correction, workspace.Problem.Outages[outage], Intact);

    /// <summary>The same, and <see cref="CorrectiveSpace.Practicable">practicable</see> too.</summary>
    public Correction Practicable(Correction correction, int outage) => space.Practicable(Allowed(correction, outage));

    /// <summary>Solves a state in each of the first lanes, with its correction as it is given.</summary>
    /// <returns>The lanes that converged.</returns>
    public int Solve(StateId[] states, Correction[] corrections)
    {
        Load(states, corrections);
        return workspace.Solver.SolveLoaded(Lane.First(states.Length));
    }

    /// <summary>Solves one state in the first lane, with some voltages held. False if it does not converge.</summary>
    public bool SolveHolding(StateId state, Correction correction, IEnumerable<HeldVoltage> held)
    {
        Load([state], [correction]);
        foreach (var (node, voltage) in held)
        {
            inputs.ScaleVoltage(node, voltage / lanes.VoltageAt(node, 0).Magnitude);
            inputs.At(lanes.SetPoint, node) = voltage;
            inputs.At(lanes.Free, 2 * node + 1) = 0;
            inputs.At(lanes.ReactiveRange, 2 * node) = -UnlimitedRange;
            inputs.At(lanes.ReactiveRange, 2 * node + 1) = UnlimitedRange;
        }
        return workspace.Solver.SolveLoaded(Lane.First(1)) != 0;
    }

    /// <summary>Shows an observer each state with its correction, as a sweep of the flow solver does.</summary>
    public void Sweep(StateId[] states, Correction[] corrections, ISweepObserver observer)
    {
        foreach (int[] places in Enumerable.Range(0, states.Length).Chunk(T.Count))
        {
            int converged = Solve(
                Array.ConvertAll(places, place => states[place]),
                Array.ConvertAll(places, place => corrections[place]));
            observer.Observe(places, Lane.First(places.Length), converged);
        }
    }

    /// <summary>Gives every lane the intact setting again.</summary>
    public void Undo()
    {
        workspace.Solver.Stepping.Undo();
        inputs.Undo();
    }

    private void Load(StateId[] states, Correction[] corrections)
    {
        Undo();
        workspace.Solver.LoadOutages(workspace.Resolve(states));
        foreach (var (lane, correction) in corrections.Index())
        {
            inputs.Lane = lane;
            foreach (var (control, change) in correction.Actions())
                space.Controls[control].Intact.Correct(inputs, change);
        }
    }
}
