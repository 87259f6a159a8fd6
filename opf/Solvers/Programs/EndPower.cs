using System.Numerics;
using System.Runtime.CompilerServices;
using OpfCluster.Opf.Evaluation.Derivatives;

namespace OpfCluster.Opf.Solvers.Programs;

/// <summary>
/// The power that enters one end of a branch, or its current. With n and f the logarithms of the near and the far
/// voltage, and δ the angle from near to far, it is a constant times e^(p·n) plus one times e^((p−1)·n + f + jδ).
/// </summary>
/// <param name="Own">The first term.</param>
/// <param name="Mutual">The second.</param>
/// <param name="IsToEnd">Which end is the near one.</param>
/// <param name="Exponent">p: 2 for a power, and 1 for a current.</param>
internal readonly record struct EndPower(Complex Own, Complex Mutual, bool IsToEnd, double Exponent = 2)
{
    public Complex Value => Own + Mutual;

    /// <summary>The current of a power, at a near voltage.</summary>
    public EndPower Over(double voltage) => new(Own / voltage, Mutual / voltage, IsToEnd, Exponent - 1);

    /// <summary>The gradient of weight.Real·P + weight.Imaginary·Q.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public BranchSlope Slope(Complex weight)
    {
        double byFar = Inner(weight, Mutual);
        double byNear = Exponent * Inner(weight, Own) + (Exponent - 1) * byFar;
        double byAngle = Turning(weight, Mutual);
        return IsToEnd ? new BranchSlope(byFar, byNear, -byAngle) : new BranchSlope(byNear, byFar, byAngle);
    }

    /// <summary>Adds the second derivatives of the same sum.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddCurvature(Complex weight, ref BranchCurvature curvature)
    {
        double mutual = Inner(weight, Mutual);
        double turning = Turning(weight, Mutual);
        double near = Exponent - 1;
        double nearNear = Exponent * Exponent * Inner(weight, Own) + near * near * mutual;
        curvature.FromFrom += IsToEnd ? mutual : nearNear;
        curvature.ToTo += IsToEnd ? nearNear : mutual;
        curvature.AngleAngle -= mutual;
        curvature.FromTo += near * mutual;
        curvature.FromAngle += IsToEnd ? -turning : near * turning;
        curvature.ToAngle += IsToEnd ? -near * turning : turning;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Inner(Complex a, Complex b) => a.Real * b.Real + a.Imaginary * b.Imaginary;

    /// <summary>The inner product of a with j·b.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Turning(Complex a, Complex b) => a.Imaginary * b.Real - a.Real * b.Imaginary;
}

/// <summary>A Hessian by the three quantities of a <see cref="BranchSlope"/>.</summary>
internal struct BranchCurvature
{
    public double FromFrom, ToTo, AngleAngle, FromTo, FromAngle, ToAngle;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddOuterProduct(double weight, BranchSlope slope)
    {
        var (from, to, angle) = weight * slope;
        FromFrom += from * slope.From;
        ToTo += to * slope.To;
        AngleAngle += angle * slope.Angle;
        FromTo += from * slope.To;
        FromAngle += from * slope.Angle;
        ToAngle += to * slope.Angle;
    }
}
