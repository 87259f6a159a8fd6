using System.Numerics;
using OpfCluster.Opf.Solvers.Sqp;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Evaluation;

/// <summary>
/// Kessel and Glavitsch's L-index: L = |1 − E/V| at each bus without a running unit, where E = −Y_LL⁻¹·Y_LG·V_G is the voltage
/// that the bus would have with no load at all. One sparse solve gives every E.
/// </summary>
internal sealed class StabilityIndex<T>(OpfProblem problem, FlowSolver<T> solver) where T : unmanaged, ILanes<T>
{
    private const int MostPeaks = 60;

    private readonly GridModel model = problem.Model;
    private readonly FlowLanes<T> lanes = solver.Lanes;
    private readonly AdmittanceSolver<T> admittances = solver.CreateAdmittanceSolver();
    private readonly LaneArray<T> unloaded = new(2 * problem.Model.Size);
    private readonly LaneArray<T> adjoint = new(2 * problem.Model.Size);

    /// <summary>Takes in the intact states that the lanes hold.</summary>
    public void Update()
    {
        unloaded.CopyFrom(lanes.Voltage);
        foreach (int node in problem.Objectives.LoadNodes)
            unloaded[2 * node] = unloaded[2 * node + 1] = default;
        admittances.Solve(unloaded, transposed: false);
    }

    public double Largest(int lane)
    {
        double largest = 0;
        foreach (int node in problem.Objectives.LoadNodes)
            largest = Math.Max(largest, Gap(node, lane).Magnitude);
        return largest;
    }

    /// <summary>The first lane's largest indices, any of which may become the largest.</summary>
    public IEnumerable<Finding> Peaks() =>
        problem.Objectives.LoadNodes.Select(node => new Finding(new Limit(LimitKind.Peak, node, true), Gap(node, 0).Magnitude))
        .OrderByDescending(peak => peak.Excess).Take(MostPeaks);

    /// <summary>
    /// Adds to one lane the direct derivatives of weight·L at a node of the first lane's state. With w = Y_LL⁻ᵀ·∂L/∂E,
    /// a change moves L through E by −wᵀ(dY·E + Y_LG·dV_G).
    /// </summary>
    public void Seed(int node, double weight, Variation<T> derivative, int lane)
    {
        Complex gap = Gap(node, 0), heading = gap.Magnitude > 0 ? weight * Complex.Conjugate(gap) / gap.Magnitude : 0,
            byUnloaded = -heading / lanes.VoltageAt(node, 0);
        AddByVoltage(node, heading * (1 - gap));
        adjoint.Span.Clear();
        (adjoint[2 * node, 0], adjoint[2 * node + 1, 0]) = (byUnloaded.Real, byUnloaded.Imaginary);
        admittances.Solve(adjoint, transposed: true);

        var byTap = new double[model.Branches.Length];
        foreach (int row in model.ClosedBranches)
        {
            var (branch, inverse) = (model.Branches[row], lanes.InverseRatio[row, 0]);
            Complex from = At(unloaded, branch.From, 0) * inverse, weightFrom = At(adjoint, branch.From, 0) * inverse;
            Complex forward = weightFrom * branch.FromTo * At(unloaded, branch.To, 0), backward = At(adjoint, branch.To, 0) * branch.ToFrom * from;
            byTap[row] = (2 * weightFrom * branch.Own * from + forward + backward).Real;
            AddByVoltage(branch.To, model.UnitsAt[branch.To].Length > 0 ? -forward : 0);
            AddByVoltage(branch.From, model.UnitsAt[branch.From].Length > 0 ? -backward : 0);
        }
        foreach (var (j, control) in problem.Controls.Searched.Index())
        {
            derivative.Control[j, lane] += control.Kind == ControlKind.Tap ? byTap[control.Target]
                : control.Kind == ControlKind.Susceptance ? (At(adjoint, control.Target, 0) * At(unloaded, control.Target, 0)).Imaginary : 0;
        }

        // For a change of Re(factor·dV/V).
        void AddByVoltage(int at, Complex factor)
        {
            derivative.State[2 * at, lane] -= factor.Imaginary;
            derivative.State[2 * at + 1, lane] += factor.Real;
        }
    }

    private static Complex At(LaneArray<T> values, int node, int lane) => new(values[2 * node, lane], values[2 * node + 1, lane]);

    private Complex Gap(int node, int lane) => 1 - At(unloaded, node, lane) / lanes.VoltageAt(node, lane);
}
