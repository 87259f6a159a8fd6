using System.Runtime.CompilerServices;
using OpfCluster.Opf.Evaluation.Derivatives;
using OpfCluster.Opf.Formulation;
using OpfCluster.Search.Sparse;

namespace OpfCluster.Opf.Solvers.Programs;

/// <summary>
/// Takes a program's derivatives, and lists them by variable. Second derivatives by one branch or one variable come
/// from several constraints, and are added up before they are listed.
/// </summary>
internal sealed class DerivativeWriter(GridModel model, FullSpace space, int variables)
{
    public Triplets Jacobian { get; private set; } = new();
    public Triplets Hessian { get; private set; } = new();
    public BranchCurvature[] OfBranch { get; } = new BranchCurvature[model.Branches.Length];
    public double[] Diagonal { get; } = new double[variables];

    public void Begin(Triplets jacobian, Triplets hessian)
    {
        Jacobian = jacobian;
        Hessian = hessian;
        Array.Clear(OfBranch);
        Array.Clear(Diagonal);
    }

    /// <summary>Lists a constraint's slopes by the variables of a branch.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddSlope(int constraint, int row, BranchSlope slope)
    {
        ref readonly var branch = ref model.Branches[row];
        Jacobian.Add(constraint, FullSpace.Angle(branch.From), slope.Angle);
        Jacobian.Add(constraint, FullSpace.LogVoltage(branch.From), slope.From);
        Jacobian.Add(constraint, FullSpace.Angle(branch.To), -slope.Angle);
        Jacobian.Add(constraint, FullSpace.LogVoltage(branch.To), slope.To);
        if (space.Tap[row] != FullSpace.None)
            Jacobian.Add(constraint, space.Tap[row], -slope.From);
        if (space.Shift[row] != FullSpace.None)
            Jacobian.Add(constraint, space.Shift[row], -slope.Angle);
    }

    /// <summary>The same for the goal.</summary>
    public void AddSlope(double[] gradient, int row, BranchSlope slope)
    {
        ref readonly var branch = ref model.Branches[row];
        gradient[FullSpace.Angle(branch.From)] += slope.Angle;
        gradient[FullSpace.LogVoltage(branch.From)] += slope.From;
        gradient[FullSpace.Angle(branch.To)] -= slope.Angle;
        gradient[FullSpace.LogVoltage(branch.To)] += slope.To;
        if (space.Tap[row] != FullSpace.None)
            gradient[space.Tap[row]] -= slope.From;
        if (space.Shift[row] != FullSpace.None)
            gradient[space.Shift[row]] -= slope.Angle;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void End()
    {
        foreach (int row in model.ClosedBranches)
            ListCurvature(row, OfBranch[row]);
        for (int variable = 0; variable < Diagonal.Length; variable++)
            Hessian.Add(variable, variable, Diagonal[variable]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void ListCurvature(int row, in BranchCurvature curvature)
    {
        ref readonly var branch = ref model.Branches[row];
        int fromAngle = FullSpace.Angle(branch.From), from = FullSpace.LogVoltage(branch.From);
        int toAngle = FullSpace.Angle(branch.To), to = FullSpace.LogVoltage(branch.To);
        Diagonal[from] += curvature.FromFrom;
        Diagonal[to] += curvature.ToTo;
        Diagonal[fromAngle] += curvature.AngleAngle;
        Diagonal[toAngle] += curvature.AngleAngle;
        Hessian.Add(from, fromAngle, curvature.FromAngle);
        Hessian.Add(to, toAngle, -curvature.ToAngle);
        Hessian.Add(fromAngle, toAngle, -curvature.AngleAngle);
        Hessian.Add(from, to, curvature.FromTo);
        Hessian.Add(from, toAngle, -curvature.FromAngle);
        Hessian.Add(fromAngle, to, curvature.ToAngle);

        int tap = space.Tap[row], shift = space.Shift[row];
        if (shift != FullSpace.None)
        {
            Diagonal[shift] += curvature.AngleAngle;
            Hessian.Add(shift, from, -curvature.FromAngle);
            Hessian.Add(shift, fromAngle, -curvature.AngleAngle);
            Hessian.Add(shift, to, -curvature.ToAngle);
            Hessian.Add(shift, toAngle, curvature.AngleAngle);
        }
        if (tap == FullSpace.None)
            return;
        Diagonal[tap] += curvature.FromFrom;
        Hessian.Add(tap, from, -curvature.FromFrom);
        Hessian.Add(tap, fromAngle, -curvature.FromAngle);
        Hessian.Add(tap, to, -curvature.FromTo);
        Hessian.Add(tap, toAngle, curvature.FromAngle);
        if (shift != FullSpace.None)
            Hessian.Add(tap, shift, curvature.FromAngle);
    }
}
