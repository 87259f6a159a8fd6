using System.Numerics;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Evaluation;

/// <summary>
/// How hard an outage stresses the network: the voltage difference across each open branch, plus the sag at each bus
/// that has lost a unit or all that hung on it, or whose power has changed. No study limits it. It rises steadily on
/// the way to a voltage collapse, so a solver can steer by it.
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
        foreach (int branch in BranchesWithBothEndsLive(model, state))
            stress += VoltageDifference(model, state, branch);
        foreach (int node in BereftNodes(model, state))
            stress += SagOrigin - state.Voltage(node).Magnitude;
        return stress;
    }

    /// <summary>Its own curvature is left out: it only steers, so that costs steps and not accuracy.</summary>
    public static IEnumerable<Part> Parts(GridModel model, GridState state)
    {
        foreach (int branch in BranchesWithBothEndsLive(model, state))
        {
            // With p = V_from·conj(V_to), the difference's square is |V_from|² + |V_to|² − 2·Re(p).
            int from = model.Branches[branch].From;
            int to = model.Branches[branch].To;
            var product = state.Voltage(from) * Complex.Conjugate(state.Voltage(to));
            double scale = 1 / Math.Max(SmallestDifference, VoltageDifference(model, state, branch));
            yield return Part.Angle(from, scale * product.Imaginary);
            yield return Part.Angle(to, -scale * product.Imaginary);
            yield return Part.LogVoltage(from, scale * (state.SquaredVoltage(from) - product.Real));
            yield return Part.LogVoltage(to, scale * (state.SquaredVoltage(to) - product.Real));
        }
        foreach (int node in BereftNodes(model, state))
            yield return Part.LogVoltage(node, -state.VoltageMagnitude(node));
    }

    private static IEnumerable<int> BranchesWithBothEndsLive(GridModel model, GridState state) =>
        state.Outage!.CutOff.IsEmpty
            ? state.Outage.Branches
            : state.Outage.Branches.Where(row => !EndsOf(model, row).Any(state.IsCutOff));

    private static IEnumerable<int> BereftNodes(GridModel model, GridState state)
    {
        var outage = state.Outage!;
        if (outage.CutOff.IsEmpty && outage.Units.Length == 0 && outage.Adjustments.Length == 0)
            return [];
        var bridges = outage.Branches.Except(BranchesWithBothEndsLive(model, state));
        var ofUnits = outage.Units.Select(row => model.Units[row].Node);
        var adjusted = outage.Adjustments.Select(change => model.Pattern.NodeOf[change.BusesIn(model.Topology).From]);
        var nodes = bridges.SelectMany(row => EndsOf(model, row)).Concat(ofUnits).Concat(adjusted.Distinct());
        return nodes.Where(node => !state.IsCutOff(node));
    }

    private static int[] EndsOf(GridModel model, int row) => [model.Branches[row].From, model.Branches[row].To];

    private static double VoltageDifference(GridModel model, GridState state, int branch) =>
        (state.Voltage(model.Branches[branch].From) - state.Voltage(model.Branches[branch].To)).Magnitude;
}
