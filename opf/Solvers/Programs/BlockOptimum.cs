using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Solvers.Outages;
using OpfCluster.Search.Nonlinear;
using static OpfCluster.Opf.Solvers.SolverConstants;

namespace OpfCluster.Opf.Solvers.Programs;

/// <summary>The multipliers of a block's balances, and of its variables' bounds.</summary>
internal sealed record Duals(double[] Balances, double[] Lower, double[] Upper)
{
    /// <summary>
    /// The largest slope that they leave the undamped Lagrangian, by the p.u. of power that a control moves.
    /// </summary>
    public double? Residual { get; init; }
}

/// <summary>Where the interior-point method has taken one block.</summary>
/// <param name="Iterate">The point, with the program's own voltages.</param>
/// <param name="Duals">The rest of its multipliers.</param>
/// <param name="IsOptimal">Whether it got to the program's optimum.</param>
/// <param name="BreaksIntactState">Whether it pays to break a balance, an intact limit or a cap.</param>
/// <param name="ModelledExcess">The sum by which it breaks hard modelled rows, in p.u. of power or its like.</param>
internal sealed record ProgramResult(
    Iterate Iterate, Duals Duals, bool IsOptimal, bool BreaksIntactState, double ModelledExcess)
{
    public required PrimalDual Point { get; init; }

    /// <summary>The way there from the start.</summary>
    public required Move Move { get; init; }

    /// <summary>The goal's value there, with the damping and with what the modelled rows pay.</summary>
    public required double Value { get; init; }

    /// <summary>The excess of each modelled row there.</summary>
    public required double[] RowValues { get; init; }

    /// <inheritdoc cref="Relaxations.Paid"/>
    public required Dictionary<RowKey, double> Paid { get; init; }

    /// <inheritdoc cref="StateBlock.Penalty"/>
    public required double Penalty { get; init; }

    /// <summary>Places among <see cref="OutageModel.Cuts"/>.</summary>
    public required int[] BindingCuts { get; init; }

    /// <summary>See <see cref="StepFigures"/>.</summary>
    public required double Residual { get; init; }
    public required int Iterations { get; init; }
}

/// <summary>Reads a setting and its multipliers from one block's part of a program's optimum.</summary>
internal sealed class BlockOptimum(StateBlock block, PrimalDual point)
{
    private readonly OpfProblem problem = block.Problem;
    private readonly double[] x = point.Primal[..block.Start.Length];

    public ProgramResult Describe(bool isOptimal, InteriorPoint method)
    {
        var values = new double[block.Constraints.Length];
        double value = block.Evaluate(x, values);
        double modelledExcess = 0;
        for (int i = block.FirstModelled; i < values.Length; i++)
        {
            var quantity = block.Inequalities[i - block.Balances].Quantity;
            if (!block.Relaxations.IsPriced(i - block.FirstModelled))
                modelledExcess += problem.ScaleOf(quantity) * Math.Max(0, values[i]);
        }

        var start = block.Solve.Iterate;
        var reached = start with
        {
            Setting = Setting(),
            Voltages = block.Voltages(),
            Playbook = block.Actions.At(x, start.Playbook),
            Multipliers = new Multipliers(RowMultipliers()),
            IsCold = false,
        };
        var changes = problem.Controls.Searched.Select(
            (control, j) => control.PowerMoved * control.ChangeBetween(start.Setting[j], reached.Setting[j]));
        var reactiveChanges = problem.SaturatingOutputs
            .Select(variable => ReactiveMoveShare * (x[variable] - block.Start[variable]));

        var move = new Move([.. changes, .. reactiveChanges], block.Actions.StepsTo(x));

        // The next program has other priced limits, and so other variables for them.
        int lasting = block.Relaxations.FirstVariable;
        var duals = new Duals(
            point.Multipliers[..block.Balances],
            Lower: point.BoundMultipliers[..lasting],
            Upper: point.BoundMultipliers[point.BoundOf(0, upper: true)..point.BoundOf(lasting, upper: true)])
        {
            Residual = block.Solve.Memory.Damping?.OfControls
                .Zip(move.OfControls, (weight, change) => weight * Math.Abs(change))
                .Max() ?? method.DualResidual,
        };
        double[] modelled = values[block.FirstModelled..];
        int cuts = block.Inequalities.Count(row => row.IsCut);
        double charges = block.Relaxations.ElasticCost(modelled) + block.IntactCharge();
        return new ProgramResult(reached, duals, isOptimal, BreaksIntactState(), modelledExcess)
        {
            Point = point,
            Move = move,
            Value = value + charges + block.Penalty * modelledExcess,
            RowValues = block.RowValues(x, modelled),
            Paid = block.Relaxations.Paid(x, modelled),
            Penalty = block.Penalty,
            BindingCuts = [.. Enumerable.Range(0, cuts).Where(k => IsActive(values.Length - cuts + k))],
            Residual = Math.Max(method.DualResidual, block.Proximal.LargestSlope(x)),
            Iterations = method.Iterations,
        };
    }

    /// <summary>Each fixed control stays exactly where it was.</summary>
    private double[] Setting()
    {
        double[] setting = [.. block.Solve.Iterate.Setting];
        foreach (var (j, control) in problem.Controls.Searched.Index())
        {
            if (!block.Solve.Problem.Fixed[j])
                setting[j] = control.Clamp(control.ValueOf(x[problem.Space.OfControl[j]]));
        }
        return setting;
    }

    private bool BreaksIntactState()
    {
        for (int i = 0; i < block.FirstModelled; i++)
        {
            var (isEquality, price) = block.Constraints[i];
            double excess = Math.Max(point.Primal[point.ExcessOf(i)], isEquality ? point.Primal[point.SlackOf(i)] : 0);
            bool isBroken = excess > Feasibility.SearchTolerance && excess * price > BarriersOfBreach * point.Barrier;
            if (isBroken && block.IntactPriceOf(i) is null)
                return true;
        }
        return false;
    }

    /// <summary>Every multiplier times its gap is μ here. A constraint is active if its gap is the smaller.</summary>
    private bool IsActive(int constraint) => point.Multipliers[constraint] > point.Primal[point.SlackOf(constraint)];

    /// <summary>A row has those of its cuts too.</summary>
    private Dictionary<RowKey, double> RowMultipliers()
    {
        Dictionary<RowKey, double> ofRows = [];
        foreach (var (k, row) in block.Inequalities.Index())
        {
            int i = block.Balances + k;
            if (IsActive(i) && row.Pooled is null)
                ofRows[row.Key] = ofRows.GetValueOrDefault(row.Key) + point.Multipliers[i];
        }
        foreach (var (limit, variable, isUpper, value, slope) in block.Bounds.Limits)
        {
            bool isTightest = value == (isUpper ? block.Upper : block.Lower)[variable];
            double multiplier = point.BoundMultipliers[point.BoundOf(variable, isUpper)];
            if (isTightest && multiplier > Math.Abs(x[variable] - value))
                ofRows[new RowKey(StateId.Intact.Outage, limit)] = multiplier / slope;
        }
        return ofRows;
    }
}
