using OpfCluster.Search.Algebra;
using OpfCluster.Search.Quadratic;
using OpfCluster.Search.Sparse;

namespace OpfCluster.Search.Nonlinear;

/// <summary>
/// Tells what it would cost to move a few variables of a solved program, with all the others optimised anew. It is the
/// sensitivity analysis of Pirnay, López-Negrete and Biegler (2012), as a small dense quadratic program, so that
/// inequalities can join and leave the active set.
/// <para>
/// Let K be the <see cref="KktSystem"/> at the optimum, without the barrier of the inequalities aᵀd ≤ gap that are
/// nearest to changing sides. K⁻¹a is the cheapest step that keeps the equalities and changes aᵀd. Such steps, for the
/// moved variables and then for those inequalities, are made conjugate by Gram and Schmidt's method. In their
/// coordinates z the program is: minimise ½zᵀz − Σ y·aᵀd(z), such that each aᵀd(z) ≤ gap.
/// </para>
/// </summary>
internal sealed class ReducedProgram
{
    /// <summary>Each direction costs a sparse solve, and the dense work grows with their square.</summary>
    private const int MostSolves = 250;

    /// <summary>Any other inequality is far off, or so firmly active that its barrier serves as an equality.</summary>
    private const int MostInequalities = 500;

    /// <summary>
    /// An active inequality keeps the curvature y/this, which doubles the cost of leaving it by this much. Without any,
    /// K would be indefinite (Nocedal and Wright, theorem 17.5).
    /// </summary>
    private const double AugmentedGap = 0.05;

    /// <summary>An active inequality is about as near to leaving as one with this much gap is to joining.</summary>
    private const double GapPerMultiplier = 1e-3;

    /// <summary>Keeps a step finite where costs are linear.</summary>
    private const double LeastCurvature = 1e-4;

    /// <summary>A step is a combination of the earlier ones if it keeps less than this share of its length².</summary>
    private const double Independence = 1e-6;

    /// <summary>A variable's bound gives way as late as any constraint does.</summary>
    private const double PriceOfBound = 1e6;

    /// <summary>Each row is a linear function of the step: a variable that is wanted, or an inequality.</summary>
    private readonly Triplets functions = new();

    /// <summary>For each coordinate, what a step of 1 adds to each of those functions.</summary>
    private readonly List<double[]> directions = [];

    private readonly int moved;
    private readonly double[] start;
    private readonly ElasticProgram program;

    /// <param name="source">The program. It may have freed variables that were fixed when it was solved.</param>
    /// <param name="point">Its optimum.</param>
    /// <param name="variables">Those whose values are wanted, the moved ones first.</param>
    /// <param name="moved">How many are moved.</param>
    /// <exception cref="ArithmeticException">The point has no derivatives.</exception>
    public ReducedProgram(INonlinearProgram source, PrimalDual point, int[] variables, int moved)
    {
        this.moved = moved;
        start = Array.ConvertAll(variables, variable => point.Primal[variable]);
        Triplets jacobian = new(), hessian = new();
        source.Evaluate(point.Primal[..source.Lower.Length], new double[source.Constraints.Length]);
        source.Differentiate(point.Multipliers, new double[source.Lower.Length], jacobian, hessian);

        var all = Inequalities(source, point).ToArray();
        var ofMoved = all.ToLookup(inequality => variables.AsSpan(0, moved).Contains(inequality.Variable));
        Inequality[] modelled = [.. ofMoved[false].OrderBy(inequality => inequality.Distance).Take(MostInequalities)];
        ListFunctions(variables, modelled, jacobian);

        var system = new KktSystem(source, jacobian, hessian);
        SetDiagonals(system, point, ofMoved[false], [.. modelled]);
        if (!system.TryFactorise())
            throw new ArithmeticException("The program has no derivatives at its optimum.");
        int free = source.Lower.Zip(source.Upper).Count(bounds => bounds.First < bounds.Second);
        FindDirections(system, modelled.Length, free - source.Constraints.Count(constraint => constraint.IsEquality));

        double[][] cholesky = TakeMovedAsCoordinates();
        double[][] rows = [.. modelled.Select((_, i) => SlopesOf(start.Length + i))];
        var gradient = new double[directions.Count];
        foreach (var (inequality, row) in modelled.Zip(rows))
            Dense.AddScaled(gradient, -inequality.Multiplier, row);
        foreach (var bound in ofMoved[true])
            gradient[CoordinateOf(Array.IndexOf(variables, bound.Variable))] -= bound.Sign * bound.Multiplier;

        program = new ElasticProgram(cholesky, gradient, rows, [.. modelled.Select(inequality => inequality.Price)]);
        for (int i = 0; i < modelled.Length; i++)
            program.Constants[i] = -modelled[i].Gap;
        Array.Fill(program.Lower, double.NegativeInfinity);
        Array.Fill(program.Upper, double.PositiveInfinity);
        for (int k = 0; k < moved; k++)
            Bound(k, source.Lower[variables[k]], source.Upper[variables[k]]);
        var places = Enumerable.Range(0, modelled.Length);
        program.Expect(binding: places.Where(i => modelled[i].IsActive), passed: places.Where(i => modelled[i].Pays));
    }

    /// <summary>The objective at the last minimum, less a constant.</summary>
    public double Value => program.Value;

    /// <summary>Keeps a moved variable between two values.</summary>
    public void Bound(int k, double least, double most)
    {
        program.Lower[CoordinateOf(k)] = least - start[k];
        program.Upper[CoordinateOf(k)] = most - start[k];
    }

    public void Minimise() => program.Solve();

    /// <summary>A variable's value at the last minimum.</summary>
    public double ValueOf(int k) => start[k] + Dense.Dot(SlopesOf(k), program.X);

    /// <inheritdoc cref="ElasticProgram.TryMove"/>
    public bool TryMove(int k, double value, double leastGain) =>
        program.TryMove(CoordinateOf(k), value - start[k], leastGain);

    /// <inheritdoc cref="ElasticProgram.Pull"/>
    public double Pull(int k) => program.Pull(CoordinateOf(k));

    private static IEnumerable<Inequality> Inequalities(INonlinearProgram source, PrimalDual point)
    {
        for (int j = 0; j < source.Lower.Length; j++)
        {
            if (source.Lower[j] == source.Upper[j])
                continue;
            foreach (var (sign, bound) in new[] { (-1, source.Lower[j]), (1, source.Upper[j]) })
            {
                double multiplier = point.BoundMultipliers[point.BoundOf(j, upper: sign > 0)];
                double gap = sign * (bound - point.Primal[j]);
                if (double.IsFinite(gap))
                    yield return new Inequality(gap, multiplier, PriceOfBound) { Variable = j, Sign = sign };
            }
        }
        foreach (var (i, (isEquality, price)) in source.Constraints.Index())
        {
            double gap = point.Primal[point.SlackOf(i)] - point.Primal[point.ExcessOf(i)];
            if (!isEquality)
                yield return new Inequality(gap, point.Multipliers[i], price) { Constraint = i };
        }
    }

    /// <summary>Σ and D as the interior-point method has them, but for the modelled inequalities.</summary>
    private static void SetDiagonals(
        KktSystem system, PrimalDual point, IEnumerable<Inequality> inequalities, HashSet<Inequality> modelled)
    {
        for (int i = 0; i < system.D.Length; i++)
            system.D[i] = InverseOfSigma(point.SlackOf(i)) + InverseOfSigma(point.ExcessOf(i));
        Array.Fill(system.Sigma, LeastCurvature);
        foreach (var inequality in inequalities)
        {
            double leastGap = modelled.Contains(inequality) ? AugmentedGap : 0;
            if (inequality.Constraint is int i)
                system.D[i] = Math.Max(system.D[i], leastGap / Math.Abs(inequality.Multiplier));
            else
                system.Sigma[inequality.Variable] += inequality.Multiplier / Math.Max(inequality.Gap, leastGap);
        }

        double InverseOfSigma(int slack) => point.Primal[slack] / point.BoundMultipliers[slack];
    }

    /// <summary>The moved variables come first, in reverse, which makes their factor a lower one.</summary>
    private int CoordinateOf(int k) => moved - 1 - k;

    private double[] SlopesOf(int function) => [.. directions.Select(direction => direction[function])];

    private void ListFunctions(int[] variables, Inequality[] modelled, Triplets jacobian)
    {
        foreach (var (k, variable) in variables.Index())
            functions.Add(k, variable, 1);

        Dictionary<int, int> functionOfConstraint = [];
        foreach (var (i, inequality) in modelled.Index())
        {
            if (inequality.Constraint is int constraint)
                functionOfConstraint[constraint] = variables.Length + i;
            else
                functions.Add(variables.Length + i, inequality.Variable, inequality.Sign);
        }
        for (int entry = 0; entry < jacobian.Count; entry++)
        {
            if (functionOfConstraint.TryGetValue(jacobian.Rows[entry], out int function))
                functions.Add(function, jacobian.Columns[entry], jacobian.Values[entry]);
        }
    }

    private void FindDirections(KktSystem system, int inequalities, int degreesOfFreedom)
    {
        double[] normal = new double[system.Sigma.Length], step = new double[normal.Length];
        double[] zeros = new double[system.D.Length], multipliers = new double[zeros.Length];
        var ofInequalities = Enumerable.Range(start.Length, inequalities).Take(MostSolves - moved);
        foreach (int function in Enumerable.Range(0, moved).Concat(ofInequalities))
        {
            if (function >= moved && directions.Count >= degreesOfFreedom)
                return;

            var direction = new double[start.Length + inequalities];
            direction[function] = 1;
            Array.Clear(normal);
            functions.AddTransposeProduct(1, direction, normal);
            system.Solve(normal, zeros, step, multipliers, mostRounds: 1);
            direction[function] = 0;
            functions.AddProduct(1, step, direction);

            double[] overlaps = SlopesOf(function);
            double whole = direction[function];
            double remaining = whole - Dense.Dot(overlaps, overlaps);
            if (function < moved)
                remaining = Math.Max(remaining, Independence * Independence * whole);
            else if (!(remaining > Independence * whole))
                continue;

            for (int earlier = 0; earlier < overlaps.Length; earlier++)
                Dense.AddScaled(direction, -overlaps[earlier], directions[earlier]);
            direction[function] = remaining;
            double length = Math.Sqrt(remaining);
            directions.Add(Array.ConvertAll(direction, change => change / length));
        }
    }

    /// <summary>
    /// The moved variables are L·z, with L lower triangular. Taken as coordinates they can have bounds, and their
    /// Hessian is L⁻ᵀL⁻¹. Gives the Cholesky factor of the whole Hessian.
    /// </summary>
    private double[][] TakeMovedAsCoordinates()
    {
        double[][] inverse = [.. Enumerable.Range(0, moved).Select(k => SlopesOf(k)[..moved])];
        for (int k = 0; k < moved; k++)
            Array.Clear(inverse[k], k + 1, moved - k - 1);
        Dense.InvertLower(inverse);

        double[][] conjugate = [.. directions.Take(moved)];
        double[][] cholesky = Dense.Matrix(directions.Count, directions.Count);
        for (int k = 0; k < moved; k++)
        {
            var direction = new double[conjugate[k].Length];
            for (int later = k; later < moved; later++)
            {
                Dense.AddScaled(direction, inverse[later][k], conjugate[later]);
                cholesky[CoordinateOf(k)][CoordinateOf(later)] = inverse[later][k];
            }
            directions[CoordinateOf(k)] = direction;
        }
        for (int k = moved; k < directions.Count; k++)
            cholesky[k][k] = 1;
        return cholesky;
    }

    /// <summary>A constraint, or a bound Sign·x ≤ b of a variable. Its gap is negative where it is broken.</summary>
    private sealed record Inequality(double Gap, double Multiplier, double Price)
    {
        public int? Constraint { get; init; }
        public int Variable { get; init; } = -1;
        public int Sign { get; init; }

        /// <summary>How far it is from changing sides: one of the two is next to 0, and the other tells.</summary>
        public double Distance => Math.Max(Math.Abs(Gap), GapPerMultiplier * Math.Min(Multiplier, Price - Multiplier));

        public bool Pays => -Gap > Price - Multiplier;
        public bool IsActive => Multiplier > Gap && !Pays;
    }
}
