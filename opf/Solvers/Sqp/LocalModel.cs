using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Search.Algebra;
using OpfCluster.Search.Quadratic;

namespace OpfCluster.Opf.Solvers.Sqp;

/// <summary>The problem near a descent's setting as a convex quadratic program: it proposes steps, and foretells what they gain.</summary>
internal sealed class LocalModel
{
    private const double LeastShift = 1e-7;
    private const double MostStiffness = 1000;

    private readonly Descent descent;
    private readonly Linearisation slopes;
    private readonly ElasticProgram program;
    private readonly int[] free;
    private readonly double[] origin;
    private readonly double[] weights;
    private readonly double[][] hessian;
    private readonly Dictionary<long, int> placeOf;
    private readonly int[] expected;

    /// <summary>The curvature added across the limits that were active, in units of the Hessian's typical diagonal.</summary>
    private double stiffness;

    private LocalModel(Descent descent, int[] free, Merit merit, Linearisation slopes, OpfProblem problem)
    {
        (this.descent, this.free, Merit, this.slopes, origin, hessian) = (descent, free, merit, slopes, descent.Position, slopes.Hessian);
        var rows = slopes.Rows;
        placeOf = rows.Index().ToDictionary(row => row.Item.Key, row => row.Index);
        weights = Array.ConvertAll(rows, row => row.Limit.IsTerm()
            ? descent.Goal.Weights.Select((weight, k) => weight * problem.Objectives.Jump(row.Limit, k)).Sum()
            : merit.Ceiling(row.Outage, row.Limit));
        double[] before = Array.ConvertAll(rows, row => descent.Multipliers.GetValueOrDefault(row.Key));
        int[] binding = [.. Enumerable.Range(0, rows.Length).Where(i => before[i] > 0 && before[i] < weights[i])];
        int[] bounds = [.. Enumerable.Range(0, 2 * free.Length).Where(bound => descent.AtBound[free[bound / 2]] == (bound % 2 == 0 ? 1 : -1))];

        program = new ElasticProgram(Convexify(binding, bounds), slopes.Objective, slopes.Gradients, weights);
        expected = [.. bounds.Select(bound => rows.Length + bound), .. binding];
        program.Expect(expected, Enumerable.Range(0, rows.Length).Where(i => before[i] >= weights[i]));
        Array.Fill(program.Lower, -1);
        Array.Fill(program.Upper, 1);
        ForgetCorrections();
    }

    public Merit Merit { get; }

    /// <summary>By how much the last proposal's gain may be understated: it leaves a limit across which curvature was added.</summary>
    public double Understatement => stiffness > 1 && expected.Except(program.Active).Any() ? stiffness : 1;

    /// <summary>The largest change of a control in the last proposal.</summary>
    public double StepLength => program.X.Take(free.Length).Select(Math.Abs).DefaultIfEmpty().Max();

    /// <summary>The model over the controls that are not pinned, and those that are named.</summary>
    public static async Task<LocalModel> AtAsync(Descent descent, Evaluations evaluations, IEnumerable<int>? released = null)
    {
        int[] free = [.. Enumerable.Range(0, descent.Pinned.Length).Where(j => !descent.Pinned[j]).Union(released ?? []).Order()];
        var merit = descent.Merit(evaluations.Problem);
        return new LocalModel(descent, free, merit, await Linearisation.AtAsync(descent, free, merit, evaluations), evaluations.Problem);
    }

    /// <summary>Lets every control move this far.</summary>
    public void Trust(double radius)
    {
        for (int i = 0; i < free.Length; i++)
            (program.Lower[i], program.Upper[i]) = (Math.Max(-radius, -origin[free[i]]), Math.Min(radius, 1 - origin[free[i]]));
    }

    /// <summary>Holds one control at a position.</summary>
    public void Hold(int control, double position)
    {
        int i = Array.BinarySearch(free, control);
        program.Lower[i] = program.Upper[i] = position - origin[control];
    }

    /// <summary>The way that a held control would go in the last proposal, were it let go: 1, -1 or 0.</summary>
    public int Pull(int control) =>
        weights.Length + 2 * Array.BinarySearch(free, control) is var upper && program.Active.Contains(upper) ? 1 : program.Active.Contains(upper + 1) ? -1 : 0;

    /// <summary>The best position that the model knows of.</summary>
    public double[] Propose()
    {
        program.Solve();
        double[] position = [.. origin];
        for (int i = 0; i < free.Length; i++)
            position[free[i]] = Math.Clamp(position[free[i]] + program.X[i], 0, 1);
        return position;
    }

    /// <summary>The program's own value at the last proposal: lower is better.</summary>
    public double Value() => -Gain((i, excess) => weights[i] * Math.Max(0, excess - Merit.Slack));

    /// <summary>Sets the merit's weights from the last proposal's multipliers, and gives the fall in merit that the model foretells.</summary>
    public double Foretell()
    {
        foreach (var (row, multiplier) in slopes.Rows.Zip(program.RowMultipliers()))
            Merit.Weigh(row, Math.Max(multiplier, 0.5 * descent.Multipliers.GetValueOrDefault(row.Key)));
        return Gain((i, excess) => Merit.Cost(slopes.Rows[i].Outage, slopes.Rows[i].Limit, excess));
    }

    /// <summary>The second-order correction: shifts each row by what the model missed of it at the last proposal.</summary>
    public void Correct(Sweep seen)
    {
        foreach (var state in seen.Outages.Append(seen.Intact).Append(new StateReport(default, seen.Terms)))
        {
            foreach (var (limit, excess) in state.Findings ?? [])
                Shift(Row.KeyOf(state.Outage, limit), limit.Kind == LimitKind.Peak ? excess - slopes.Ceiling - program.X[^1] : excess);
        }
        foreach (var cap in Merit.Caps(seen))
            Shift(cap.Key, cap.Excess);

        void Shift(long key, double excess)
        {
            if (placeOf.TryGetValue(key, out int i))
                program.Constants[i] = excess - Dense.Dot(slopes.Gradients[i], program.X);
        }
    }

    public void ForgetCorrections()
    {
        for (int i = 0; i < weights.Length; i++)
            program.Constants[i] = slopes.Rows[i].Excess;
    }

    /// <summary>The last proposal's multipliers, and for each control the end of its range that holds it: 1, -1 or 0.</summary>
    public (Dictionary<long, double> Multipliers, int[] AtBound) Duals()
    {
        var atBound = new int[origin.Length];
        foreach (int i in program.Active.Where(constraint => constraint >= weights.Length)
            .Select(constraint => (constraint - weights.Length) / 2).Where(i => i < free.Length))
            atBound[free[i]] = origin[free[i]] + program.X[i] is var position && position > 1 - 1e-12 ? 1 : position < 1e-12 ? -1 : 0;
        return (slopes.Rows.Zip(program.RowMultipliers()).Where(pair => pair.Second > 0).ToDictionary(pair => pair.First.Key, pair => pair.Second), atBound);
    }

    private double Gain(Func<int, double, double> limitCost)
    {
        double gain = -Dense.Dot(slopes.Objective, program.X) - Dense.Quadratic(hessian, program.X) / 2;
        for (int i = 0; i < weights.Length; i++)
        {
            double before = slopes.Rows[i].Excess, after = before + Dense.Dot(slopes.Gradients[i], program.X);
            if (before > 0 || after > 0)
                gain += slopes.Rows[i].Limit.IsTerm() ? weights[i] * (Math.Max(0, before) - Math.Max(0, after)) : limitCost(i, before) - limitCost(i, after);
        }
        return gain;
    }

    /// <summary>
    /// Makes the Hessian positive definite, and gives its factor. Near an optimum it need only curve upwards along the active
    /// limits, so curvature is first added across them, where it changes no step, and only then a multiple of the identity.
    /// </summary>
    private double[][] Convexify(int[] binding, int[] bounds)
    {
        double[][] factor = Dense.Matrix(hessian.Length, hessian.Length);
        double typical = hessian.Length == 0 ? 0 : hessian.Select((row, i) => Math.Abs(row[i])).Average();
        if (!double.IsFinite(typical))
            throw new ArithmeticException("The power flow's Jacobian is singular at this setting.");
        double least = LeastShift * Math.Max(typical, 1e-2), shift = Math.Max(least, descent.Shift / 10);
        double[][] normals = [.. binding.Select(i => slopes.Gradients[i])];
        for (double wanted = descent.Shift > 0 ? Math.Max(1, descent.Stiffness / 3) : 0; ; wanted = Math.Max(1, 10 * stiffness))
        {
            if (wanted <= MostStiffness)
            {
                double added = (wanted - stiffness) * typical;
                Dense.AddOuterProducts(hessian, added == 0 ? [] : normals, [.. normals.Select(normal => added / Math.Max(1e-12, Dense.Dot(normal, normal)))]);
                foreach (int bound in bounds)
                    hessian[bound / 2][bound / 2] += added;
                stiffness = wanted;
            }
            if (Dense.TryCholesky(hessian, shift, factor))
                break;
            shift = double.IsFinite(shift) ? (stiffness == wanted ? 2 : 4) * shift
                : throw new ArithmeticException("The Hessian is not finite at this setting.");
        }
        descent.Stiffness = stiffness;
        descent.Shift = shift > least ? shift : 0;
        for (int i = 0; i < hessian.Length; i++)
            hessian[i][i] += shift;
        return factor;
    }
}
