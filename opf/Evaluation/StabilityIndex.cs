using System.Numerics;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Evaluation;

/// <summary>
/// Kessel and Glavitsch's L-index (1986): L = |1 − E/V| at each bus without a running unit, where E = −Y_LL⁻¹·Y_LG·V_G
/// is the voltage that the bus would have with no load at all. One sparse solve gives every E.
/// </summary>
internal sealed class StabilityIndex<T>(OpfProblem problem, FlowSolver<T> solver) where T : unmanaged, ILanes<T>
{
    private readonly GridModel model = problem.Model;
    private readonly FlowLanes<T> lanes = solver.Lanes;
    private readonly AdmittanceSolver<T> admittances = solver.CreateAdmittanceSolver();
    private readonly LaneArray<T> unloaded = new(2 * problem.Model.Size);
    private readonly LaneArray<T> adjoint = new(2 * problem.Model.Size);

    /// <summary>Takes in the intact states that the lanes hold.</summary>
    public void Update()
    {
        unloaded.CopyFrom(lanes.Voltage);
        foreach (int node in model.LoadNodes)
            unloaded[2 * node] = unloaded[2 * node + 1] = default;
        admittances.Solve(unloaded, transposed: false);
    }

    public double At(int node, int lane) => Gap(node, lane).Magnitude;

    /// <summary>
    /// Adds to one lane the direct derivatives of weight·L at a node of the first lane's state. With w = Y_LL⁻ᵀ·∂L/∂E,
    /// a change moves L through E by −wᵀ(dY·E + Y_LG·dV_G).
    /// </summary>
    public void AddGradient(int node, double weight, LaneArray<T> derivative, int lane)
    {
        Complex gap = Gap(node, 0);
        Complex byGap = gap.Magnitude > 0 ? weight * Complex.Conjugate(gap) / gap.Magnitude : 0;
        AddByVoltage(derivative, lane, node, byGap * (1 - gap));

        Complex byUnloaded = -byGap / lanes.VoltageAt(node, 0);
        adjoint.Span.Clear();
        adjoint[2 * node, 0] = byUnloaded.Real;
        adjoint[2 * node + 1, 0] = byUnloaded.Imaginary;
        admittances.Solve(adjoint, transposed: true);

        var space = problem.Space;
        foreach (int row in model.ClosedBranches)
        {
            var branch = model.Branches[row];
            Complex turned = lanes.InverseRatio[row, 0] * lanes.TurnOf(row, 0);
            Complex from = Unloaded(branch.From) * Complex.Conjugate(turned);
            Complex adjointFrom = Adjoint(branch.From) * turned;
            Complex forward = adjointFrom * branch.FromTo * Unloaded(branch.To);
            Complex backward = Adjoint(branch.To) * branch.ToFrom * from;
            Complex own = adjointFrom * branch.FromFrom * from;
            if (space.Tap[row] != FullSpace.None)
                derivative[space.Tap[row], lane] += (2 * own + forward + backward).Real;
            if (space.Shift[row] != FullSpace.None)
                derivative[space.Shift[row], lane] += (forward - backward).Imaginary;
            if (model.UnitsAt[branch.To].Length > 0)
                AddByVoltage(derivative, lane, branch.To, -forward);
            if (model.UnitsAt[branch.From].Length > 0)
                AddByVoltage(derivative, lane, branch.From, -backward);
        }

        foreach (var (shuntNode, variable, _) in space.Shunts.Where(shunt => !shunt.IsInjection))
            derivative[variable, lane] += (Adjoint(shuntNode) * Unloaded(shuntNode)).Imaginary;
    }

    /// <summary>Adds the derivatives of a change of Re(factor·dV/V) at a node.</summary>
    private static void AddByVoltage(LaneArray<T> derivative, int lane, int node, Complex factor)
    {
        derivative[2 * node, lane] -= factor.Imaginary;
        derivative[2 * node + 1, lane] += factor.Real;
    }

    private Complex Unloaded(int node, int lane = 0) => new(unloaded[2 * node, lane], unloaded[2 * node + 1, lane]);

    private Complex Adjoint(int node) => new(adjoint[2 * node, 0], adjoint[2 * node + 1, 0]);

    private Complex Gap(int node, int lane) => 1 - Unloaded(node, lane) / lanes.VoltageAt(node, lane);
}
