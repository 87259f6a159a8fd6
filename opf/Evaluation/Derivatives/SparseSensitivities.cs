using System.Runtime.CompilerServices;
using OpfCluster.Opf.Evaluation.Corrections;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Evaluation.Derivatives;

/// <summary>
/// Gradients of the limits after an outage that are as sparse as a line outage distribution factor.
/// <para>
/// Let ω be the weights with which the balances gᶜ after the outage make a quantity h flat in their unknowns. Then
/// ∇h + ωᵀ∇gᶜ is its gradient by the controls, which is dense. But ωᵀ∇g⁰ is 0 along any change that keeps the intact
/// balances, so ∇h + ωᵀ(∇gᶜ − ∇g⁰) serves as well. That is a sum over the branches, in which only the lost ones and
/// those that take up their flow matter. A row keeps the largest pieces, and the rest is its remainder.
/// </para>
/// </summary>
internal sealed class SparseSensitivities<T> where T : unmanaged, ILanes<T>
{
    /// <summary>A row links all its buses in the factors, so its cost grows with the square of its branches.</summary>
    private const int MostBranches = 10;

    /// <summary>Enough for a curvature, and for a row that only guards a limit from afar.</summary>
    private const int FewBranches = 3;

    /// <summary>An L-index has direct slopes from the units near and far, and keeps so many.</summary>
    private const int MostDirectSlopes = 40;

    /// <summary>A piece is left out if a usual change of its variables moves the row by less than this share.</summary>
    private const double SmallestBranchEffect = 1e-4, SmallestInjectionEffect = 0.05;

    /// <summary>
    /// The governors make many small slopes by outputs. A network of this many buses, or fewer, can afford those
    /// down to the second share, and a larger one in proportion.
    /// </summary>
    private const double BusesOfSmallNetwork = 200, FinestInjectionEffect = 0.005;

    /// <summary>While 1 p.u. of power is moved, a voltage changes by about this.</summary>
    private const double UsualVoltageChange = 0.1;

    /// <summary>Actions make a state differ from the intact one all over the network, so more of it counts.</summary>
    private const int MostBranchesAfterAction = 20;
    private const double SmallestInjectionEffectAfterAction = 0.01;

    /// <summary>The same share for an action: in a row that may bind, and in any other.</summary>
    private const double SmallestActionEffect = 1e-4, SmallestRoughActionEffect = 1e-2;

    /// <summary>The actions that count in a curvature, which links each of them to the rest.</summary>
    private const int FewActions = 6;

    /// <summary>|S| has a corner at 0. Below this flow, in p.u., its curvature stops growing.</summary>
    private const double SmallestFlow = 1e-3;

    private readonly Workspace<T> workspace;
    private readonly OpfProblem problem;
    private readonly GridModel model;
    private readonly GradientSum<T> direct;
    private readonly BranchPieces<T> branches;
    private readonly InjectionPieces<T> injections;
    private readonly SparseGradient sum;
    private readonly double smallestInjectionEffect;

    /// <summary>The sum of each row's ω times its multiplier.</summary>
    private readonly double[] lagrangianWeights;

    /// <summary>The largest branches of the row that was last made.</summary>
    private int[] largest = [];
    private ChosenActions? actions;
    private int lane;

    public SparseSensitivities(Workspace<T> workspace)
    {
        this.workspace = workspace;
        problem = workspace.Problem;
        model = problem.Model;
        direct = new GradientSum<T>(problem, workspace.Sensitivities.Network, workspace.Stability);
        branches = new BranchPieces<T>(problem, workspace.Sensitivities.Network);
        injections = new InjectionPieces<T>(workspace);
        sum = new SparseGradient(model, problem.Space, actions: problem.Corrections.SaturationOf(model.Units.Length));
        lagrangianWeights = new double[2 * model.Size];
        double affordable = FinestInjectionEffect * Math.Max(1, model.Size / BusesOfSmallNetwork);
        smallestInjectionEffect =
            model.RespondsAutomatically ? Math.Min(affordable, SmallestInjectionEffect) : SmallestInjectionEffect;
    }

    private GridState State => workspace.States[lane];
    private ClippingCorners<T> Clipping => field ??= new ClippingCorners<T>(workspace);
    private SaturationCorners<T> Saturation => field ??= new SaturationCorners<T>(workspace);

    /// <summary>Takes in the intact state, which the lanes hold.</summary>
    public void LoadIntact()
    {
        branches.LoadIntact(workspace.Lanes);
        injections.LoadIntact();
        if (model.RespondsAutomatically)
            Saturation.LoadIntact();
    }

    /// <summary>Turns to a lane that has just been solved.</summary>
    /// <param name="solved">The lane.</param>
    /// <param name="chosen">The corrective controls that its rows are to have slopes by.</param>
    /// <param name="isOneSided">See <see cref="GovernorSlopes{T}.Load"/>.</param>
    public void Load(int solved, ChosenActions? chosen = null, bool isOneSided = false)
    {
        (lane, actions) = (solved, chosen);
        workspace.Sensitivities.Load(lane, isOneSided, actions?.Governors.Unclipped);
        injections.Load();
    }

    /// <summary>That state's rows.</summary>
    /// <param name="quantities">Each with its multiplier.</param>
    /// <param name="remainder">Gains what each row leaves out, times its multiplier.</param>
    /// <param name="onGradient">
    /// Is told each row's place, and the lane of the sensitivities that has its gradient.
    /// </param>
    public SparseRow[] Rows(WantedRow[] quantities, double[] remainder, Action<int, int>? onGradient = null)
    {
        Array.Clear(lagrangianWeights);
        var rows = new SparseRow[quantities.Length];
        foreach (var batch in Gradients(quantities, State).Chunk(T.Count))
        {
            direct.Fill(State, batch.Length, AddDirectDerivatives);
            var weights = workspace.Sensitivities.BalanceWeights(batch.Length, AddDirectDerivatives);
            var directSlopes = direct.Listed(batch.Length, sum);
            FindLargestBranches(weights, [.. batch.Select(each => each.Flow is null ? quantities[each.Row] : null)]);
            foreach (var (column, (row, flow)) in batch.Index())
            {
                var gradient = new RowGradient<T>(quantities[row], direct, weights, column);
                if (flow is not null)
                {
                    rows[row] = WithAcross(rows[row], gradient, directSlopes[column]);
                    continue;
                }
                var along = WithActions(Along(gradient, directSlopes[column], remainder), column, quantities[row]);
                rows[row] = new SparseRow(along, SparseVector.Empty) { IsRough = !quantities[row].MayBind };
                onGradient?.Invoke(row, column);
            }

            void AddDirectDerivatives(int column, GradientSum<T> target)
            {
                if (batch[column].Flow is Part flow)
                    target.AddFlow(flow.Index, flow.ToEnd, CrossWeight(flow, State), across: true);
                else
                    target.Add(quantities[batch[column].Row].Quantity);
            }
        }

        if (Array.Exists(quantities, quantity => quantity.Multiplier > 0))
        {
            branches.AddAll(lagrangianWeights, sum);
            sum.Take().AddTo(remainder, 1);
        }
        return rows;
    }

    /// <summary>The same under the automatic response, with the rows of its corners.</summary>
    /// <param name="query">What is wanted.</param>
    /// <param name="remainder">Gains what each row leaves out, times its multiplier.</param>
    /// <param name="rules">How to take the corners.</param>
    public StateRows RowsWithCorners(RowQuery query, double[] remainder, CornerRules rules)
    {
        var binding = query.Rows.Where(row => row.Multiplier > 0);
        Weighted[] lagrangian = [.. binding.Select(row => new Weighted(row.Quantity, row.Multiplier))];
        bool binds = lagrangian.Length > 0;
        if (binds)
            workspace.Sensitivities.BalanceWeights(lagrangian);
        var ofUnits = Clipping.Choose(
            lane, unit => binds ? workspace.Sensitivities.SlopeByOutput(unit, 0) : 0, rules, injections.ActiveKept);
        var ofBuses = Saturation.Choose(lane, binds, rules, injections.ReactiveKept);

        int own = query.Rows.Length;
        var prices = new double[ofBuses.Length];
        var rows = Rows([.. query.Rows, .. ofBuses.Select(Wanted)], remainder, (row, column) =>
        {
            if (row >= own)
                prices[row - own] = Saturation.PriceOf(ofBuses[row - own], column);
        });
        var priced = ofBuses.Select((corner, k) => new CornerRow(corner.Finding, prices[k], rows[own + k]));
        return new StateRows(rows[..own]) { Corners = [.. priced, .. ofUnits] };

        WantedRow Wanted(Corner corner) =>
            new(corner.Finding.Quantity, query.MultiplierOf(corner.Finding.Quantity), MayBind: false);
    }

    /// <summary>Across its direction, |S| grows by the square of the change over 2|S|.</summary>
    private double CrossWeight(Part flow, GridState state)
    {
        var ends = model.Branches[flow.Index];
        double voltage = flow.Kind == PartKind.Current ? state.VoltageMagnitude(flow.ToEnd ? ends.To : ends.From) : 1;
        return Math.Sqrt(flow.Slope / voltage / Math.Max(SmallestFlow, state.ApparentPower(flow.Index, flow.ToEnd)));
    }

    /// <summary>What a quantity changes by when 1 p.u. of power is moved. Stress and terms are voltages.</summary>
    private double UsualChange(Quantity quantity) => quantity.Role switch
    {
        QuantityRole.Limit => 1 / problem.OutageLimits.FamilyOf(quantity).PenaltyScale,
        QuantityRole.Regulation or QuantityRole.Governor or QuantityRole.BusRecovery => 1,
        _ => UsualVoltageChange,
    };

    /// <summary>Each row's own gradient, and after that of a flow the one across it.</summary>
    private IEnumerable<(int Row, Part? Flow)> Gradients(WantedRow[] quantities, GridState state)
    {
        for (int row = 0; row < quantities.Length; row++)
        {
            yield return (row, null);
            if (problem.PartsOf(quantities[row].Quantity, state) is [{ IsFlow: true } flow, ..])
                yield return (row, flow);
        }
    }

    /// <param name="weights">An ω in each lane.</param>
    /// <param name="wanted">The row of each of the first lanes, or null for a gradient across a flow.</param>
    private void FindLargestBranches(LaneArray<T> weights, WantedRow?[] wanted)
    {
        T smallest = default;
        foreach (var (column, row) in wanted.Index())
            Lane.At(ref smallest, column) = row is null ? 0 : SmallestBranchEffect * UsualChange(row.Quantity);
        branches.FindLargest(weights, Array.ConvertAll(wanted, BranchesOf), smallest);

        int BranchesOf(WantedRow? row) => row switch
        {
            null => 0,

            // The row of a corner goes by its bus's own output, and so links no buses.
            { Quantity.Role: QuantityRole.Regulation or QuantityRole.BusRecovery } when actions is null => 0,
            { MayBind: false } => FewBranches,
            _ => actions is null ? MostBranches : MostBranchesAfterAction,
        };
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private SparseVector Along(RowGradient<T> gradient, SparseVector directSlopes, double[] remainder)
    {
        var (wanted, _, weights, column) = gradient;
        AddLargestDirectSlopes(directSlopes, keepsAll: wanted.Quantity.Role == QuantityRole.Limit);
        double smallestInjection = wanted.MayBind && actions is not null
            ? SmallestInjectionEffectAfterAction
            : smallestInjectionEffect;
        injections.Add(gradient, smallestInjection * UsualChange(wanted.Quantity), sum, remainder);
        AddAdjustments(gradient, remainder);
        largest = branches.LargestIn(column);
        branches.AddBranches(largest, weights, column, sum);

        var along = sum.Take();
        if (wanted.Multiplier == 0)
            return along;
        directSlopes.AddTo(remainder, wanted.Multiplier);
        along.AddTo(remainder, -wanted.Multiplier);
        for (int i = 0; i < lagrangianWeights.Length; i++)
            lagrangianWeights[i] += wanted.Multiplier * weights[i, column];
        return along;
    }

    private SparseVector WithActions(SparseVector along, int column, WantedRow wanted)
    {
        if (actions is null)
            return along;
        double smallest =
            UsualChange(wanted.Quantity) * (wanted.MayBind ? SmallestActionEffect : SmallestRoughActionEffect);
        var kept = ActionSlopes(column).Where(action => action.Effect > smallest).ToArray();
        return new SparseVector(
            [.. along.Variables, .. kept.Select(action => action.Variable)],
            [.. along.Values, .. kept.Select(action => action.Slope)]);
    }

    private IEnumerable<(int Variable, double Slope, double Effect)> ActionSlopes(int column)
    {
        foreach (int k in actions?.Controls ?? [])
        {
            var control = problem.Corrections.Controls[k];
            double slope = workspace.Sensitivities.SlopeBy(control.Variable, column);
            yield return (problem.Corrections.ActionOn(k), slope, Math.Abs(slope) / control.PowerMoved);
        }
        foreach (var slack in actions?.Governors.Slacks ?? [])
        {
            double slope = -workspace.Sensitivities.SlopeByOutput(slack.Unit, column);
            int variable = problem.Corrections.ActionOn(problem.Corrections.SaturationOf(slack.Unit));
            yield return (variable, slope, Math.Abs(slope));
        }
    }

    /// <summary>On the largest branches of the gradient that came just before, so it links no further buses.</summary>
    private SparseRow WithAcross(SparseRow row, RowGradient<T> gradient, SparseVector directSlopes)
    {
        AddLargestDirectSlopes(directSlopes, keepsAll: true);
        branches.AddBranches(largest.Take(FewBranches), gradient.Weights, gradient.Lane, sum);
        var strongest = ActionSlopes(gradient.Lane).OrderByDescending(action => action.Effect).Take(FewActions);
        foreach (var (variable, slope, _) in strongest)
            sum.Add(variable, slope);
        var across = sum.Take();

        foreach (int variable in across.Variables)
            sum.List(variable);
        for (int k = 0; k < row.Along.Variables.Length; k++)
            sum.Add(row.Along.Variables[k], row.Along.Values[k]);
        return row with { Along = sum.Take(), Across = across };
    }

    /// <summary>
    /// A small slope by an angle or a voltage goes to the largest of its kind, with which it mostly moves.
    /// </summary>
    private void AddLargestDirectSlopes(SparseVector slopes, bool keepsAll)
    {
        var (variables, values) = slopes;
        if (keepsAll || variables.Length <= MostDirectSlopes)
        {
            for (int k = 0; k < variables.Length; k++)
                sum.Add(variables[k], values[k]);
            return;
        }

        int[] bySize = [.. Enumerable.Range(0, values.Length).OrderByDescending(k => Math.Abs(values[k]))];
        int leadingBus = bySize.Select(k => variables[k]).First(variable => variable < 2 * model.Size) / 2;
        foreach (var (rank, k) in bySize.Index())
        {
            if (rank < MostDirectSlopes)
                sum.Add(variables[k], values[k]);
            else if (variables[k] < 2 * model.Size)
                sum.Add(FullSpace.Angle(leadingBus) + variables[k] % 2, values[k]);
        }
    }

    private void AddAdjustments(RowGradient<T> gradient, double[] remainder)
    {
        foreach (int variable in workspace.Sensitivities.Adjustments.Variables)
        {
            double slope = workspace.Sensitivities.SlopeByAdjustments(variable, gradient.Lane);
            remainder[variable] += gradient.Wanted.Multiplier * slope;
            sum.Add(variable, slope);
        }
        var ofShunts = (State.Outage?.Adjustments ?? []).Select(change => change.Target)
            .Where(target => target.Kind is PowerKind.Conductance or PowerKind.Susceptance);
        foreach (int node in ofShunts.Select(target => model.Pattern.NodeOf[target.Row]).Distinct())
            branches.AddShunt(node, gradient.Weights, gradient.Lane, sum);
    }
}
