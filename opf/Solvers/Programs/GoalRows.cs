using System.Runtime.CompilerServices;
using OpfCluster.Opf.Evaluation.Derivatives;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Solvers.Programs;

/// <summary>
/// A goal in smooth form, whose constraints are its caps. Each term max(0, x) of an objective is a variable t ≥ 0 that
/// a row keeps above x. An objective that is the largest of its terms has one t above them all.
/// </summary>
internal sealed class GoalRows : ConstraintGroup
{
    private readonly OpfProblem problem;
    private readonly Goal goal;
    private readonly FullSpace space;
    private readonly double[] objectives;

    /// <summary>The active flows in each objective. One that has any stands alone, and so never has a cap.</summary>
    private readonly Part[][] flows;

    public GoalRows(OpfProblem problem, Goal goal, VariableState state)
    {
        this.problem = problem;
        this.goal = goal;
        space = problem.Space;
        objectives = new double[problem.Objectives.Length];
        flows = [.. problem.Objectives.Select(objective => Array.FindAll(objective.SmoothParts(state), IsFlow))];
        Capped = [.. Enumerable.Range(0, objectives.Length).Where(k => double.IsFinite(goal.Caps[k]))];

        List<Finding> terms = [];
        FirstTerm = new int[objectives.Length + 1];
        foreach (var (k, objective) in problem.Objectives.Index())
        {
            terms.AddRange(objective.IsLargestTerm ? [new(Quantity.Objective(k), 0)] : objective.Terms(state, k));
            FirstTerm[k + 1] = terms.Count;
        }
        Terms = [.. terms];
        Slopes = Array.ConvertAll(Terms, term => SlopeOf(term.Quantity));
    }

    /// <summary>The objectives that have a cap.</summary>
    public int[] Capped { get; }

    /// <summary>
    /// Each term at the start, or the objective that stands for all its own. Their t follow the full space.
    /// </summary>
    public Finding[] Terms { get; }

    /// <summary>What its objective gains for each unit of each t.</summary>
    public double[] Slopes { get; }

    public override int Count => Capped.Length;

    /// <summary>The goal's value at the point last evaluated.</summary>
    public double Value => goal.Value(objectives);

    /// <summary>Where each objective's terms begin.</summary>
    private int[] FirstTerm { get; }

    public int VariableOfTerm(int term) => space.Count + term;

    /// <summary>The t of an objective that is the largest of its terms.</summary>
    public int LevelOf(int objective) => VariableOfTerm(FirstTerm[objective]);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Evaluate(VariableState state, Span<double> values)
    {
        for (int k = 0; k < objectives.Length; k++)
        {
            objectives[k] = SmoothPart(k, state);
            for (int term = FirstTerm[k]; term < FirstTerm[k + 1]; term++)
                objectives[k] += Slopes[term] * state.X[VariableOfTerm(term)];
        }
        foreach (var (i, k) in Capped.Index())
            values[i] = (objectives[k] - goal.Caps[k]) / problem.Objectives[k].Scale;
    }

    public override void Differentiate(VariableState state, ReadOnlySpan<double> multipliers, DerivativeWriter writer)
    {
        foreach (var (i, k) in Capped.Index())
        {
            double scale = 1 / problem.Objectives[k].Scale;
            foreach (var (variable, slope, curvature) in Derivatives(k, state))
            {
                writer.Jacobian.Add(First + i, variable, scale * slope);
                writer.Diagonal[variable] += multipliers[i] * scale * curvature;
            }
        }
    }

    /// <summary>Adds the derivatives of <see cref="Value"/>.</summary>
    public void DifferentiateGoal(VariableState state, double[] gradient, DerivativeWriter writer)
    {
        foreach (var (k, weight) in goal.Weights.Index())
        {
            foreach (var (variable, slope, curvature) in Derivatives(k, state))
            {
                gradient[variable] += weight * slope;
                writer.Diagonal[variable] += weight * curvature;
            }
            foreach (var flow in flows[k])
            {
                var end = state.End(flow.Index, toEnd: false);
                writer.AddSlope(gradient, flow.Index, end.Slope(weight * flow.Slope));
                end.AddCurvature(weight * flow.Slope, ref writer.OfBranch[flow.Index]);
            }
        }
    }

    private static bool IsFlow(Part part) => part.Kind == PartKind.ActiveFlow;

    private double SlopeOf(Quantity term) =>
        term.Role == QuantityRole.Term ? problem.Objectives[term.Family].SlopeOf(term) : 1;

    private double SmoothPart(int k, VariableState state)
    {
        var objective = problem.Objectives[k];
        if (objective.IsLargestTerm)
            return 0;
        double value = objective.Value(state);
        foreach (var (term, excess) in objective.Terms(state, k))
            value -= objective.SlopeOf(term) * Math.Max(0, excess);
        return value;
    }

    /// <summary>But for its flows, a smooth part is a sum of functions of one variable each.</summary>
    private IEnumerable<(int Variable, double Slope, double Curvature)> Derivatives(int k, VariableState state)
    {
        foreach (var part in problem.VariablePartsOf(Quantity.Objective(k), state).Where(part => !IsFlow(part)))
            yield return (space.VariableOf(part), part.Slope, part.Curvature);
        for (int term = FirstTerm[k]; term < FirstTerm[k + 1]; term++)
            yield return (VariableOfTerm(term), Slopes[term], 0);
    }
}
