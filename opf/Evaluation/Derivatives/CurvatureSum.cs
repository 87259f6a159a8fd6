using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Evaluation.Derivatives;

/// <summary>
/// The second derivatives that a Lagrangian has of its own, beyond those of the power balances that it is made of.
/// Those by voltages and flows go into the network's curvature.
/// </summary>
internal sealed class CurvatureSum<T>(GridModel model, GridState state, NetworkDerivatives<T> network) : IDerivativeSum
    where T : unmanaged, ILanes<T>
{
    /// <summary>The second derivative by each unit's output.</summary>
    public double[] ByOutput { get; } = new double[model.Units.Length];

    /// <summary>|V| = e^v is its own second derivative.</summary>
    public void AddVoltage(int node, double weight) =>
        network.AddNodeCurvature(node, weight * state.VoltageMagnitude(node));

    public void AddFunctionOfLogVoltage(int node, double slope, double curvature) =>
        network.AddNodeCurvature(node, curvature);

    public void AddApparentPower(int branch, bool toEnd, double weight) =>
        network.AddFlowCurvature(branch, toEnd, weight);

    public void AddCurrent(int line, bool toEnd, double weight) => network.AddCurrentCurvature(line, toEnd, weight);

    public void AddActiveOutput(int unit, double slope, double curvature = 0) => ByOutput[unit] += curvature;

    public void AddAngle(int node, double weight)
    {
        // An angle is a variable.
    }

    public void AddReactiveOutput(int node, double slope, double curvature = 0)
    {
        // A reactive output is a balance. Only its cost is curved, and such a study goes to the sparse solver.
    }

    public void AddLIndex(int node, double weight)
    {
        // Its curvature is dense. Leaving it out costs steps, and not accuracy.
    }
}
