using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Evaluation.Derivatives;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Limits;
using OpfCluster.Opf.Solvers.Outages;
using OpfCluster.Search.Nonlinear;
using OpfCluster.Search.Sparse;
using static OpfCluster.Opf.Solvers.SolverConstants;

namespace OpfCluster.Opf.Solvers.Programs;

/// <summary>
/// One network state in a program, with its own loads, topology and controls. Its voltages and outputs are variables,
/// and its power balances constraints, so it is exact. Its outages come as modelled rows. It numbers all of them from
/// 0, and a <see cref="CoupledProgram"/> gives it its offset among the other blocks.
/// </summary>
internal sealed class StateBlock : INonlinearProgram
{
    private readonly VariableState state;
    private readonly SharingRows sharing;
    private readonly FlowRows flows = new();
    private readonly InterfaceRows interfaces;
    private readonly SumRows sums;
    private readonly ModelledRows modelled;
    private readonly ConstraintGroup[] constraintGroups;
    private readonly DerivativeWriter writer;

    /// <param name="problem">The network and its limits.</param>
    /// <param name="solve">What is asked of it, and where it starts.</param>
    /// <param name="outages">The outages' rows, around that start.</param>
    public StateBlock(OpfProblem problem, LocalSolve solve, OutageModel outages)
    {
        Problem = problem;
        Solve = solve;
        var goal = solve.Problem.Goal;
        Penalty = solve.Memory.Penalty * Math.Max(1, PenaltyPerPrice * Relaxations.DearestPrice(problem, goal));
        Row[] outageRows = Array.ConvertAll(outages.Rows, ofOutage => ofOutage.Row);

        state = StartingState.At(problem, solve.Iterate);
        Goal = new GoalRows(problem, goal, state);
        Relaxations = new Relaxations(problem, goal, outageRows, state.X.Length + Goal.Terms.Length);
        Actions = new ActionVariables(problem, outages.Actions, Relaxations.FirstVariable + Relaxations.Start.Count);
        var terms = Goal.Terms.Select(term => Math.Max(0, StartOf(term, outageRows)));
        Start = [.. state.X, .. terms, .. Relaxations.Start, .. Actions.Start];
        state.MoveTo(Start);
        Bounds = new Bounds(problem, solve.Problem.Fixed, state);
        Relaxations.SetBounds(Bounds);
        Actions.SetBounds(Bounds);
        sharing = new SharingRows(problem.Model, problem.Space, state);
        interfaces = new InterfaceRows(problem.Model);
        sums = new SumRows(problem.Space);
        modelled = new ModelledRows(Start);
        writer = new DerivativeWriter(problem.Model, problem.Space, Start.Length);
        var damping = outages == OutageModel.None ? null : solve.Memory.Damping;
        Proximal = new ProximalTerm(problem, Start, outages.Remainder, damping, Actions);

        var limits = AddIntactLimits();
        KeepMargins();
        var caps = Goal.Capped.Select(Quantity.Objective);
        Quantity[] intact = [.. caps, .. limits, .. AddTerms()];
        var longRows = AddModelledRows(outages);
        Inequalities = [.. intact.Select(quantity => new Row(StateId.Intact, quantity, 0)), .. outageRows];

        var balances = new PowerBalances(problem.Model, problem.Space);
        constraintGroups = [balances, sharing, Goal, flows, interfaces, sums, modelled];
        for (int k = 1; k < constraintGroups.Length; k++)
            constraintGroups[k].First = constraintGroups[k - 1].First + constraintGroups[k - 1].Count;

        var balance = new Constraint(IsEquality: true, BalancePriority * Penalty);
        Constraints = [.. Enumerable.Repeat(balance, Balances), .. Inequalities.Select(ToConstraint)];
        foreach (int row in Enumerable.Range(0, modelled.Count).Where(Relaxations.IsPriced))
            Constraints[modelled.First + row] = new Constraint(IsEquality: false, Relaxations.ElasticPrice(row));

        var kept = Enumerable.Range(Goal.First, Goal.Count)
            .Concat(Enumerable.Range(interfaces.First, interfaces.Count))
            .Concat(longRows.Select(row => modelled.First + row));
        var redispatches = outageRows
            .Select((row, i) => (Row: row, Constraint: modelled.First + i))
            .Where(entry => Constraints[entry.Constraint].IsEquality);
        var ofNetwork = EliminationGroups.Of(problem, Bounds, sharing, TermNeighbours(), kept);
        Groups = [.. ofNetwork, .. Relaxations.Groups, .. Actions.Groups(redispatches)];
    }

    public OpfProblem Problem { get; }
    public LocalSolve Solve { get; }

    /// <summary>The solve's <see cref="SolverMemory.Penalty"/>, raised to stay above every price.</summary>
    public double Penalty { get; }

    public ProximalTerm Proximal { get; }
    public double[] Start { get; }
    public Bounds Bounds { get; }
    public GoalRows Goal { get; }
    public Relaxations Relaxations { get; }
    public ActionVariables Actions { get; }

    public double[] Lower => Bounds.Lower;
    public double[] Upper => Bounds.Upper;
    public Constraint[] Constraints { get; }
    public IReadOnlyList<int[]> Groups { get; }

    /// <summary>How many constraints are power balances, or share a reactive output. They come first.</summary>
    public int Balances => 2 * Problem.Model.Size + sharing.Count;

    /// <summary>What each constraint after them stands for.</summary>
    public Row[] Inequalities { get; }

    /// <summary>The place of the first modelled row among the constraints.</summary>
    public int FirstModelled => modelled.First;

    public double Evaluate(double[] x, double[] constraints)
    {
        state.MoveTo(x);
        foreach (var group in constraintGroups)
            group.Evaluate(state, constraints.AsSpan(group.First, group.Count));
        return Goal.Value + Proximal.Value(x) + Relaxations.Cost(x);
    }

    public void Differentiate(double[] multipliers, double[] gradient, Triplets jacobian, Triplets hessian)
    {
        writer.Begin(jacobian, hessian);
        Goal.DifferentiateGoal(state, gradient, writer);
        Relaxations.Differentiate(gradient);
        Proximal.Differentiate(state.X, gradient, writer.Diagonal);
        foreach (var group in constraintGroups)
            group.Differentiate(state, multipliers.AsSpan(group.First, group.Count), writer);
        writer.End();
    }

    /// <summary>Those of the point last evaluated.</summary>
    public double[] Voltages() => state.Voltages();

    /// <summary>The modelled rows' excesses, from their constraints, which have margins and each t in them.</summary>
    public double[] RowValues(double[] x, double[] constraints) => [.. constraints.Select((value, i) =>
    {
        var row = Inequalities[FirstModelled - Balances + i];
        return value + Relaxations.VariablesOf(i).Sum(t => x[t]) - Relaxations.MarginOf(Problem, row);
    })];

    /// <summary>Null unless a constraint is an intact limit that has a price.</summary>
    public double? IntactPriceOf(int constraint) =>
        constraint >= Balances && Inequalities[constraint - Balances] is { State.IsIntact: true } row
            ? IntactPriceOf(row)
            : null;

    /// <summary>What such limits pay at the point last evaluated.</summary>
    public double IntactCharge() => Inequalities
        .Where(row => row.State.IsIntact && IntactPriceOf(row) is not null)
        .Sum(row => IntactPriceOf(row)!.Value
            * Math.Max(0, Problem.IntactLimits.FamilyOf(row.Quantity).Excess(state, row.Quantity)));

    /// <summary>An objective that is the largest of its terms has those among the modelled rows.</summary>
    private static double StartOf(Finding term, Row[] modelledRows)
    {
        if (term.Quantity.Role == QuantityRole.Term)
            return term.Excess;
        var own = modelledRows.Where(row => row.Quantity.Role == QuantityRole.Term);
        return own.Select(row => row.Excess).Append(0).Max();
    }

    private double? IntactPriceOf(Row row) =>
        Solve.Problem.Goal.Weights[0] * Problem.IntactLimits.PriceOf(row.Quantity);

    private Constraint ToConstraint(Row row)
    {
        if (row.State.IsIntact && IntactPriceOf(row) is double price)
            return new Constraint(IsEquality: false, price);
        double scale = Problem.ScaleOf(row.Quantity);
        bool isEquality = row.Quantity.Role == QuantityRole.ActionBalance;
        return new Constraint(isEquality, Penalty * scale * (row.State.IsIntact ? IntactPriority : 1));
    }

    /// <summary>Each limit becomes a bound or a row, by its parts. Gives those of the rows, in order.</summary>
    private Quantity[] AddIntactLimits()
    {
        List<Quantity> flowLimits = [], interfaceLimits = [], sumLimits = [];
        foreach (var (place, family) in Problem.IntactLimits.Families.Index())
        {
            // A disjunctive limit is held on the start's side of its gap, and a cold start has no side.
            if (family.IsDisjunctive && Solve.Iterate.IsCold)
                continue;
            foreach (var (index, upper) in family.Members)
            {
                var limit = Quantity.Limit(place, index, upper);
                double bound = family.Measure(state, limit).Bound;
                if (!double.IsFinite(bound))
                    continue;

                var parts = Problem.VariablePartsOf(limit, state);
                if (parts is [{ IsFlow: true }])
                {
                    flows.Add(parts[0], bound);
                    flowLimits.Add(limit);
                }
                else if (parts is [{ Kind: PartKind.ActiveFlow }, ..])
                {
                    interfaces.Add(parts, -limit.Sign * bound);
                    interfaceLimits.Add(limit);
                }
                else if (!IsHeldByBound(family, limit, parts, bound))
                {
                    double constant = family.HasSlopedBound
                        ? family.Excess(state, limit) - sums.Sum(parts, state)
                        : -Math.Sign(parts[0].Slope) * bound;
                    sums.Add(parts, constant);
                    sumLimits.Add(limit);
                }
            }
        }
        return [.. flowLimits, .. interfaceLimits, .. sumLimits];
    }

    /// <summary>In elastic mode they are given up first of all.</summary>
    private void KeepMargins()
    {
        foreach (var (limit, width) in Solve.Memory.IsElastic ? [] : Solve.Iterate.WorkingSet.Margins)
        {
            double bound = Problem.OutageLimits.FamilyOf(limit).Measure(state, limit).Bound;
            Bounds.Keep(Problem.PartsOf(limit, state)[0], bound, width);
        }
    }

    private bool IsHeldByBound(LimitFamily family, Quantity limit, Part[] parts, double bound)
    {
        bool isElastic = Solve.Memory.IsElastic && !family.IsControlRange(state, limit);
        return parts.Length == 1 && !isElastic && Bounds.TryTighten(limit, parts[0], bound);
    }

    private List<Quantity> AddTerms()
    {
        List<Quantity> terms = [];
        foreach (var (k, (term, excess)) in Goal.Terms.Index())
        {
            if (term.Role != QuantityRole.Term)
                continue;
            var parts = Problem.VariablePartsOf(term, state);
            sums.Add(parts, excess - sums.Sum(parts, state));
            sums.Subtract(Goal.VariableOfTerm(k));
            terms.Add(term);
        }
        return terms;
    }

    /// <summary>For each term's t, a variable that it shares its row with.</summary>
    private IEnumerable<int> TermNeighbours() => Goal.Terms
        .Select(term => Problem.VariablePartsOf(term.Quantity, state))
        .Select(parts => parts is [var first, ..] ? Problem.Space.VariableOf(first) : FullSpace.None);

    /// <summary>Gives the places of those that are too long to condense.</summary>
    private List<int> AddModelledRows(OutageModel outages)
    {
        List<int> longRows = [];
        foreach (var (i, (row, ownModel)) in outages.Rows.Index())
        {
            var model = Actions.InProgram(row.State.Outage, ownModel);
            double excess = row.Excess + Relaxations.MarginOf(Problem, row);
            bool isTerm = row.Quantity.Role == QuantityRole.Term;
            int[] levels = isTerm ? [Goal.LevelOf(row.Quantity.Family)] : Relaxations.VariablesOf(i);
            if (levels.Length > 0)
            {
                var (variables, slopes) = model.Along;
                model = model with
                {
                    Along = new SparseVector([.. variables, .. levels], [.. slopes, .. levels.Select(_ => -1.0)]),
                };
                excess -= levels.Sum(level => Start[level]);
            }
            modelled.Add(model, excess);
            int longest = outages.Acts(row.State.Outage) ? LongestCondensedRowOfActions : LongestCondensedRow;
            if (model.Along.Variables.Length > longest && row.Quantity.Role != QuantityRole.ActionBalance)
                longRows.Add(i);
        }
        return longRows;
    }
}
