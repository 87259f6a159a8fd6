using System.Numerics;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Evaluation;

/// <summary>
/// How hard an outage stresses the network: the voltage difference across each open branch, plus the sag at each lost
/// unit's bus. No study limits it. It rises steadily on the way to a voltage collapse, so a solver can steer by it.
/// </summary>
internal static class OutageStress
{
    /// <summary>Sag is measured down from a voltage that no bus reaches, so that stress is never negative.</summary>
    private const double SagOrigin = 1.5;

    /// <summary>A voltage difference of 0 has no direction, and this keeps its slope finite.</summary>
    private const double SmallestDifference = 1e-9;

    public static double Value(GridModel model, GridState state)
    {
        double stress = 0;
        foreach (int branch in state.Outage!.Branches)
            stress += VoltageDifference(model, state, branch);
        foreach (int unit in state.Outage.Units)
            stress += SagOrigin - state.Voltage(model.Units[unit].Node).Magnitude;
        return stress;
    }

    /// <summary>Its own curvature is left out: it only steers, so that costs steps and not accuracy.</summary>
    public static void Differentiate(GridModel model, GridState state, double weight, IDerivativeSum sum)
    {
        foreach (int branch in state.Outage!.Branches)
        {
            // With p = V_from·conj(V_to), the difference's square is |V_from|² + |V_to|² − 2·Re(p).
            int from = model.Branches[branch].From;
            int to = model.Branches[branch].To;
            var product = state.Voltage(from) * Complex.Conjugate(state.Voltage(to));
            double scale = weight / Math.Max(SmallestDifference, VoltageDifference(model, state, branch));
            sum.AddAngle(from, scale * product.Imaginary);
            sum.AddAngle(to, -scale * product.Imaginary);
            sum.AddFunctionOfLogVoltage(from, scale * (state.SquaredVoltage(from) - product.Real), curvature: 0);
            sum.AddFunctionOfLogVoltage(to, scale * (state.SquaredVoltage(to) - product.Real), curvature: 0);
        }
        foreach (int unit in state.Outage.Units)
        {
            int node = model.Units[unit].Node;
            sum.AddFunctionOfLogVoltage(node, -weight * state.VoltageMagnitude(node), curvature: 0);
        }
    }

    private static double VoltageDifference(GridModel model, GridState state, int branch) =>
        (state.Voltage(model.Branches[branch].From) - state.Voltage(model.Branches[branch].To)).Magnitude;
}
