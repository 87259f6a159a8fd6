using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Evaluation.Derivatives;

/// <summary>A change of, or a derivative by, each variable of a state, with a different one in each lane.</summary>
internal sealed class Variation<T>(OpfProblem problem) where T : unmanaged, ILanes<T>
{
    /// <summary>Each node's angle θ, and the logarithm v of its voltage.</summary>
    public readonly LaneArray<T> State = new(2 * problem.Model.Size);

    /// <summary>
    /// A tap's logarithm τ, a shift φ in radians, or a shunt's p.u. One more slot stands for those that are no
    /// controls.
    /// </summary>
    public readonly LaneArray<T> Control = new(problem.Controls.Dimension + 1);

    /// <summary>Each unit's scheduled output.</summary>
    public readonly LaneArray<T> Output = new(problem.Model.Units.Length);

    public void Clear()
    {
        State.Span.Clear();
        Control.Span.Clear();
        Output.Span.Clear();
    }

    /// <summary>One lane's derivative along a change of the units' outputs.</summary>
    public double Along(double[] outputs, int lane)
    {
        double sum = 0;
        for (int unit = 0; unit < outputs.Length; unit++)
            sum += outputs[unit] * Output[unit, lane];
        return sum;
    }
}
