using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Search.Algebra;
using OpfCluster.Search.Quadratic;

namespace OpfCluster.Opf.Solvers.Sqp;

/// <summary>
/// The subproblem near an iterate as a convex quadratic program, whose variables are the changes of the free controls.
/// Its rows are elastic: each may be broken at a weight, so the program always has a solution.
/// </summary>
internal sealed class QuadraticModel : ILocalModel
{
    /// <summary>A weight falls by no more than this factor in a step, lest the iterates cycle (Powell, 1978).</summary>
    private const double WeightMemory = 0.5;

    /// <summary>A position this near to 0 or 1 is at the end of its range, and not of the trust region.</summary>
    private const double BoundRoundOff = 1e-12;

    private readonly Linearisation linearisation;
    private readonly Row[] rows;
    private readonly int[] free;
    private readonly double[] centre;

    /// <summary>What breaking each row costs: a term's slope in the goal, or a constraint's ceiling.</summary>
    private readonly double[] rowWeights;

    /// <summary>The program's constraints that were active at the last iterate.</summary>
    private readonly int[] lastActive;
    private readonly ElasticProgram program;
    private Dictionary<long, int>? placeOfRow;

    private QuadraticModel(
        OpfProblem problem, SqpState state, int[] free, MeritFunction merit, Linearisation linearisation)
    {
        this.free = free;
        this.linearisation = linearisation;
        Merit = merit;
        rows = linearisation.Rows;
        centre = state.Iterate.Position;
        rowWeights = Array.ConvertAll(rows, row => WeightOf(row, problem, state.Problem.Goal));

        // The last multipliers tell which constraints will be active, and which rows will be broken.
        var last = state.Iterate.Multipliers;
        int[] activeRows = RowsWhere(i => last.Of(rows[i]) > 0 && last.Of(rows[i]) < rowWeights[i]);
        int[] brokenRows = RowsWhere(i => last.Of(rows[i]) >= rowWeights[i]);
        int[] bounded = [.. Enumerable.Range(0, free.Length).Where(i => last.ActiveBound(free[i]) != 0)];

        double[][] activeNormals = Array.ConvertAll(activeRows, i => linearisation.Gradients[i]);
        var convexification = new Convexification(linearisation.Hessian, activeNormals, bounded);
        var (factor, added) = convexification.Factorise(state.Memory.Regularisation);
        State = state with { Memory = state.Memory with { Regularisation = added } };

        program = new ElasticProgram(factor, linearisation.GoalGradient, linearisation.Gradients, rowWeights);
        lastActive = [.. bounded.Select(LastActiveBound), .. activeRows];
        program.Expect(lastActive, brokenRows);
        Array.Fill(program.Lower, -1);
        Array.Fill(program.Upper, 1);
        ForgetCorrections();

        int LastActiveBound(int i) => last.ActiveBound(free[i]) > 0 ? program.UpperBound(i) : program.LowerBound(i);
    }

    /// <summary>The state that it is built around.</summary>
    public SqpState State { get; }
    public Iterate Centre => State.ToIterate();
    public MeritFunction Merit { get; }

    /// <summary>
    /// The factor by which the last minimum's reduction may be understated. It is above 1 if that minimum leaves a
    /// constraint across which curvature was added.
    /// </summary>
    public double Understatement
    {
        get
        {
            double augmentation = State.Memory.Regularisation.Augmentation;
            return augmentation > 1 && !Array.TrueForAll(lastActive, program.IsActive) ? augmentation : 1;
        }
    }

    /// <summary>The largest change of a control at the last minimum.</summary>
    public double StepLength => program.X.Take(free.Length).Select(Math.Abs).DefaultIfEmpty().Max();

    /// <summary>The model over the controls that are not fixed, and those that are released.</summary>
    public static async Task<QuadraticModel> BuildAsync(SqpState state, int[] released, ProblemEvaluator evaluator)
    {
        bool[] isFixed = state.Problem.Fixed;
        int[] free = [.. Enumerable.Range(0, isFixed.Length).Where(j => !isFixed[j]).Union(released).Order()];
        var merit = new MeritFunction(evaluator.Problem, state.Problem.Goal, state.Memory.Penalty);
        var rows = RowSelection.Choose(evaluator.Problem, state, merit);
        var linearisation = await Linearisation.AtAsync(state, rows, free, evaluator);
        return new QuadraticModel(evaluator.Problem, state, free, merit, linearisation);
    }

    public void SetTrustRadius(double radius)
    {
        for (int i = 0; i < free.Length; i++)
        {
            program.Lower[i] = Math.Max(-radius, -centre[free[i]]);
            program.Upper[i] = Math.Min(radius, 1 - centre[free[i]]);
        }
    }

    public void Fix(int control, double position)
    {
        int variable = Array.BinarySearch(free, control);
        program.Lower[variable] = position - centre[control];
        program.Upper[variable] = position - centre[control];
    }

    public bool TryMove(int control, double position, double leastGain) =>
        program.TryMove(Array.BinarySearch(free, control), position - centre[control], leastGain);

    public int DescentDirection(int control) => Math.Sign(program.Pull(Array.BinarySearch(free, control)));

    public double[] Minimise()
    {
        program.Solve();
        double[] position = [.. centre];
        for (int i = 0; i < free.Length; i++)
            position[free[i]] = Math.Clamp(position[free[i]] + program.X[i], 0, 1);
        return position;
    }

    public double Value() => -Reduction(Price);

    /// <summary>The goal's value at the last minimum, with the price of the rows that stay broken there.</summary>
    public double Forecast()
    {
        var broken = RowsWhere(i => rows[i].Quantity.Role != QuantityRole.Term && rows[i].Excess > 0);
        return State.Problem.Goal.Value(State.Current.Objectives) + Value() + broken.Sum(i => Price(i, rows[i].Excess));
    }

    /// <summary>Sets the merit's weights from the multipliers at the last minimum.</summary>
    public void UpdateMeritWeights()
    {
        double[] multipliers = program.RowMultipliers();
        for (int i = 0; i < rows.Length; i++)
        {
            double remembered = WeightMemory * State.Iterate.Multipliers.Of(rows[i]);
            Merit.SetWeight(rows[i], Math.Max(multipliers[i], remembered));
        }
    }

    /// <summary>The fall of the merit from the centre to the last minimum, going by the model.</summary>
    public double PredictedReduction() => Reduction((i, excess) => Merit.Penalty(rows[i], excess));

    /// <summary>A second-order correction: shifts each row by what the model missed at the last minimum.</summary>
    /// <param name="actual">The real states there.</param>
    public void CorrectBy(Sweep actual)
    {
        foreach (var report in actual.Outages.Append(actual.Intact))
        {
            foreach (var (quantity, excess) in report.Findings ?? [])
                CorrectRow(Row.KeyOf(report.State.Outage, quantity), excess);
        }
        foreach (var term in actual.Terms)
            CorrectRow(Row.KeyOf(StateId.Intact.Outage, term.Quantity), linearisation.ExcessAfter(program.X, term));
        foreach (var cap in Merit.CapRows(actual))
            CorrectRow(cap.Key, cap.Excess);
    }

    public void ForgetCorrections()
    {
        for (int i = 0; i < rows.Length; i++)
            program.Constants[i] = rows[i].Excess;
    }

    /// <summary>The multipliers at the last minimum.</summary>
    public Multipliers Multipliers()
    {
        Dictionary<long, double> ofRows = [];
        double[] multipliers = program.RowMultipliers();
        for (int i = 0; i < rows.Length; i++)
        {
            if (multipliers[i] > 0)
                ofRows.Add(rows[i].Key, multipliers[i]);
        }

        var activeBounds = new int[centre.Length];
        for (int i = 0; i < free.Length; i++)
        {
            if (program.IsActive(program.UpperBound(i)) || program.IsActive(program.LowerBound(i)))
                activeBounds[free[i]] = EndOfRange(centre[free[i]] + program.X[i]);
        }
        return new Multipliers(ofRows, activeBounds);
    }

    private static int EndOfRange(double position) => position switch
    {
        > 1 - BoundRoundOff => 1,
        < BoundRoundOff => -1,
        _ => 0,
    };

    private int[] RowsWhere(Func<int, bool> test) => [.. Enumerable.Range(0, rows.Length).Where(test)];

    private double Price(int row, double excess) => rowWeights[row] * Math.Max(0, excess - MeritFunction.FreeExcess);

    private double WeightOf(Row row, OpfProblem problem, Goal goal)
    {
        if (row.Quantity.Role != QuantityRole.Term)
            return Merit.Ceiling(row);
        int objective = row.Quantity.Family;
        return goal.Weights[objective] * problem.Objectives[objective].SlopeOf(row.Quantity);
    }

    private void CorrectRow(long key, double excess)
    {
        placeOfRow ??= Enumerable.Range(0, rows.Length).ToDictionary(i => rows[i].Key);
        if (placeOfRow.TryGetValue(key, out int place))
            program.Constants[place] = excess - Dense.Dot(linearisation.Gradients[place], program.X);
    }

    /// <param name="penalty">What the constraint in a given row costs at a given excess.</param>
    private double Reduction(Func<int, double, double> penalty)
    {
        double[] step = program.X;
        double linearChange = Dense.Dot(linearisation.GoalGradient, step);
        double reduction = -linearChange - Dense.Quadratic(linearisation.Hessian, step) / 2;
        for (int i = 0; i < rows.Length; i++)
        {
            double before = rows[i].Excess;
            double after = before + Dense.Dot(linearisation.Gradients[i], step);
            if (!(before > 0 || after > 0))
                continue;

            if (rows[i].Quantity.Role == QuantityRole.Term)
                reduction += rowWeights[i] * (Math.Max(0, before) - Math.Max(0, after));
            else
                reduction += penalty(i, before) - penalty(i, after);
        }
        return reduction;
    }
}
