using OpfCluster.Search.Algebra;
using OpfCluster.Search.Sparse;

namespace OpfCluster.Search.Nonlinear;

/// <summary>A variable of one block, and its weight in a <see cref="Coupling"/>.</summary>
internal readonly record struct CoupledVariable(int Block, int Variable, double Weight);

/// <summary>Σ weight·x ≤ <paramref name="Most"/> over variables of several blocks, elastic at a price.</summary>
internal sealed record Coupling(CoupledVariable[] Variables, double Most, double Price);

/// <summary>
/// Several programs as one, with the sum of their objectives. Each block keeps its own numbering, at an offset, and the
/// couplings are the last constraints. The factors fill in between two blocks only where a coupling links them.
/// </summary>
internal sealed class CoupledProgram : INonlinearProgram
{
    private readonly Block[] blocks;
    private readonly Coupling[] couplings;
    private readonly int firstCoupling;

    public CoupledProgram(IReadOnlyList<INonlinearProgram> programs, Coupling[] couplings)
    {
        this.couplings = couplings;
        blocks = new Block[programs.Count];
        int firstVariable = 0;
        foreach (var (k, program) in programs.Index())
        {
            blocks[k] = new Block(program, firstVariable, firstCoupling);
            firstVariable += program.Lower.Length;
            firstCoupling += program.Constraints.Length;
        }

        Lower = [.. programs.SelectMany(program => program.Lower)];
        Upper = [.. programs.SelectMany(program => program.Upper)];
        var ofCouplings = couplings.Select(coupling => new Constraint(IsEquality: false, coupling.Price));
        Constraints = [.. programs.SelectMany(program => program.Constraints), .. ofCouplings];
        Groups = [.. blocks.SelectMany(block => block.Program.Groups.Select(block.InWhole))];
    }

    public double[] Lower { get; }
    public double[] Upper { get; }
    public Constraint[] Constraints { get; }
    public IReadOnlyList<int[]> Groups { get; }

    public double Evaluate(double[] x, double[] constraints)
    {
        double objective = 0;
        foreach (var block in blocks)
        {
            Array.Copy(x, block.FirstVariable, block.X, 0, block.X.Length);
            objective += block.Program.Evaluate(block.X, block.ByConstraint);
            block.ByConstraint.CopyTo(constraints, block.FirstConstraint);
        }
        foreach (var (k, coupling) in couplings.Index())
            constraints[firstCoupling + k] = coupling.Variables.Sum(of => of.Weight * x[PlaceOf(of)]) - coupling.Most;
        return objective;
    }

    public void Differentiate(double[] multipliers, double[] gradient, Triplets jacobian, Triplets hessian)
    {
        foreach (var block in blocks)
        {
            var (firstSlope, firstCurvature) = (jacobian.Count, hessian.Count);
            Array.Copy(multipliers, block.FirstConstraint, block.ByConstraint, 0, block.ByConstraint.Length);
            Array.Clear(block.Gradient);
            block.Program.Differentiate(block.ByConstraint, block.Gradient, jacobian, hessian);

            Dense.AddScaled(gradient.AsSpan(block.FirstVariable), 1, block.Gradient);
            jacobian.Offset(firstSlope, block.FirstConstraint, block.FirstVariable);
            hessian.Offset(firstCurvature, block.FirstVariable, block.FirstVariable);
        }
        foreach (var (k, coupling) in couplings.Index())
        {
            foreach (var variable in coupling.Variables)
                jacobian.Add(firstCoupling + k, PlaceOf(variable), variable.Weight);
        }
    }

    /// <summary>A point of the whole from one of each block, with the largest of their μ.</summary>
    public PrimalDual Join(PrimalDual[] parts)
    {
        var whole = PrimalDual.Zero(Lower.Length, Constraints.Length, parts.Max(part => part.Barrier));
        foreach (var (block, part) in blocks.Zip(parts))
        {
            foreach (var (ofWhole, ofPart) in block.Segments(whole, part))
                ofPart.CopyTo(ofWhole);
        }
        return whole;
    }

    public PrimalDual[] Split(PrimalDual whole) => Array.ConvertAll(blocks, block =>
    {
        var part = PrimalDual.Zero(block.X.Length, block.ByConstraint.Length, whole.Barrier);
        foreach (var (ofWhole, ofPart) in block.Segments(whole, part))
            ofWhole.CopyTo(ofPart);
        return part;
    });

    private int PlaceOf(CoupledVariable variable) => blocks[variable.Block].FirstVariable + variable.Variable;

    /// <summary>One program with its offsets, and room for its part of each vector.</summary>
    private sealed record Block(INonlinearProgram Program, int FirstVariable, int FirstConstraint)
    {
        public double[] X { get; } = new double[Program.Lower.Length];
        public double[] Gradient { get; } = new double[Program.Lower.Length];
        public double[] ByConstraint { get; } = new double[Program.Constraints.Length];

        public int[] InWhole(int[] group) =>
            Array.ConvertAll(group, member => member < 0 ? ~(FirstConstraint + ~member) : FirstVariable + member);

        /// <summary>Where a point of the whole and one of this block hold the same: x, s, e, their z, and y.</summary>
        public IEnumerable<(Memory<double> OfWhole, Memory<double> OfPart)> Segments(PrimalDual whole, PrimalDual part)
        {
            int n = X.Length, m = ByConstraint.Length;
            (int InWhole, int InPart, int Length)[] primal =
            [
                (FirstVariable, 0, n),
                (whole.SlackOf(FirstConstraint), part.SlackOf(0), m),
                (whole.ExcessOf(FirstConstraint), part.ExcessOf(0), m),
            ];
            var upper = (whole.BoundOf(FirstVariable, upper: true), part.BoundOf(0, upper: true), n);
            foreach (var (first, own, length) in primal)
                yield return (whole.Primal.AsMemory(first, length), part.Primal.AsMemory(own, length));
            var (wholeZ, ownZ) = (whole.BoundMultipliers, part.BoundMultipliers);
            foreach (var (first, own, length) in primal.Append(upper))
                yield return (wholeZ.AsMemory(first, length), ownZ.AsMemory(own, length));
            yield return (whole.Multipliers.AsMemory(FirstConstraint, m), part.Multipliers);
        }
    }
}
