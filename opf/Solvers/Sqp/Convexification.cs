using OpfCluster.Search.Algebra;

namespace OpfCluster.Opf.Solvers.Sqp;

/// <summary>What was added to a Hessian to make it positive definite.</summary>
/// <param name="Shift">A multiple of the identity, or 0 if it needed only the least.</param>
/// <param name="Augmentation">Curvature across the active constraints, in typical diagonal entries.</param>
internal sealed record Regularisation(double Shift, double Augmentation)
{
    public static Regularisation None { get; } = new(0, 0);
}

/// <summary>
/// Makes a Hessian positive definite, in place. Near an optimum it need only curve upwards along the active
/// constraints. So curvature is first added across them, as an augmented Lagrangian does, where it changes no step
/// (Nocedal and Wright, theorem 17.5), and only then a multiple of the identity (their algorithm 3.3).
/// </summary>
/// <param name="hessian">The lower triangle.</param>
/// <param name="activeNormals">The gradients of the rows that were active.</param>
/// <param name="boundedVariables">The variables that were at an end of their range.</param>
internal sealed class Convexification(double[][] hessian, double[][] activeNormals, int[] boundedVariables)
{
    /// <summary>The shift always made, in typical diagonal entries, to keep the factor well conditioned.</summary>
    private const double LeastShift = 1e-7;

    /// <summary>Linear costs give a diagonal of almost 0, and the shift must not vanish with it.</summary>
    private const double SmallestTypicalDiagonal = 1e-2;

    /// <summary>More would drown the true curvature in round-off, and hold on to rows that should be left.</summary>
    private const double MostAugmentation = 1000;

    /// <summary>Each step first tries this much less than the last needed, so both die away near an optimum.</summary>
    private const double ShiftDecay = 10, AugmentationDecay = 3;

    /// <summary>Each failure costs a factorisation. The shift grows faster once it is all that is left.</summary>
    private const double AugmentationGrowth = 10, ShiftGrowth = 2, ShiftGrowthAlone = 4;

    /// <summary>A row that no control moves has no direction, and this keeps its weight finite.</summary>
    private const double SmallestSquaredNorm = 1e-12;

    private readonly double typicalDiagonal = hessian.Select((row, i) => Math.Abs(row[i])).DefaultIfEmpty().Average();
    private double augmentation;

    /// <summary>Gives the Cholesky factor, and what it took.</summary>
    /// <param name="last">What the last step's Hessian needed.</param>
    public (double[][] Factor, Regularisation Added) Factorise(Regularisation last)
    {
        if (!double.IsFinite(typicalDiagonal))
            throw new ArithmeticException("The power flow's Jacobian is singular at this setting.");

        double[][] factor = Dense.Matrix(hessian.Length, hessian.Length);
        double leastShift = LeastShift * Math.Max(typicalDiagonal, SmallestTypicalDiagonal);
        double shift = Math.Max(leastShift, last.Shift / ShiftDecay);
        double wanted = last.Shift > 0 ? Math.Max(1, last.Augmentation / AugmentationDecay) : 0;
        while (true)
        {
            bool canAugment = wanted <= MostAugmentation;
            if (canAugment)
                AugmentTo(wanted);
            if (Dense.TryCholesky(hessian, shift, factor))
                break;
            if (!double.IsFinite(shift))
                throw new ArithmeticException("The Hessian is not finite at this setting.");

            shift *= canAugment ? ShiftGrowth : ShiftGrowthAlone;
            wanted = Math.Max(1, AugmentationGrowth * augmentation);
        }

        for (int i = 0; i < hessian.Length; i++)
            hessian[i][i] += shift;
        return (factor, new Regularisation(shift > leastShift ? shift : 0, augmentation));
    }

    private void AugmentTo(double wanted)
    {
        double added = (wanted - augmentation) * typicalDiagonal;
        augmentation = wanted;
        if (added == 0)
            return;

        double[] weights = [.. activeNormals.Select(normal => added / SquaredNorm(normal))];
        Dense.AddOuterProducts(hessian, activeNormals, weights);
        foreach (int variable in boundedVariables)
            hessian[variable][variable] += added;
    }

    private static double SquaredNorm(double[] normal) => Math.Max(SmallestSquaredNorm, Dense.Dot(normal, normal));
}
