using System.Numerics;
using System.Runtime.CompilerServices;
using OpfCluster.Opf.Evaluation.Corrections;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Evaluation.Derivatives;

/// <summary>
/// A quantity after an outage, as a function of a change d of the intact state that keeps its balances:
/// Along·d + (Across·d)²/2. The square is that of a flow across its direction, which rounds its rating's circle.
/// Along begins with the variables of Across, in the same order.
/// </summary>
internal sealed record SparseRow(SparseVector Along, SparseVector Across);

/// <summary>A quantity to model. One that is not likely to bind gets a rougher row.</summary>
internal sealed record WantedRow(Quantity Quantity, double Multiplier, bool MayBind);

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
    /// While 1 p.u. of power is moved, a voltage changes by about the first, and a whole region's by the second.
    /// </summary>
    private const double UsualVoltageChange = 0.1, UsualVoltageShift = 0.01;

    /// <summary>An output this near a limit, in p.u., mostly stays there, so its effect counts for a share.</summary>
    private const double AtLimit = 1e-4, EffectAtLimit = 0.1;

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
    private readonly FullSpace space;
    private readonly NetworkDerivatives<T> intact;
    private readonly GradientSum<T> direct;
    private readonly SparseGradient sum;
    private readonly double[] impedance;

    /// <summary>For each output's variable, how much of a usual change it is likely to make.</summary>
    private readonly double[] mobility;

    /// <summary>ω of the gradient at hand, and the sum of each row's ω times its multiplier.</summary>
    private readonly Complex[] weights;
    private readonly Complex[] lagrangianWeights;
    private readonly List<(double Effect, int Row)> largest = [];
    private ChosenActions? actions;
    private Adjustment[] adjustments = [];

    public SparseSensitivities(Workspace<T> workspace)
    {
        this.workspace = workspace;
        problem = workspace.Problem;
        model = problem.Model;
        space = problem.Space;
        intact = new NetworkDerivatives<T>(problem);
        direct = new GradientSum<T>(problem, Outaged, workspace.Stability);
        sum = new SparseGradient(model, space, actions: problem.Corrections.SaturationOf(model.Units.Length));
        impedance = Array.ConvertAll(model.Branches, branch => 1 / branch.Series.Magnitude);
        mobility = new double[space.Count];
        mobility.AsSpan(space.FirstDevice).Fill(1);
        weights = new Complex[model.Size];
        lagrangianWeights = new Complex[model.Size];
    }

    private NetworkDerivatives<T> Outaged => workspace.Sensitivities.Network;

    /// <summary>Takes in the intact state, which the lanes hold.</summary>
    public void LoadIntact()
    {
        var state = workspace.States[0];
        intact.Load(workspace.Lanes, 0);
        foreach (int unit in model.RunningUnits)
        {
            var limits = model.Units[unit];
            mobility[space.Output[unit]] = Mobility(state.ActiveOutput(unit), limits.Pmin, limits.Pmax);
        }
        foreach (int node in model.UnitNodes)
        {
            double least = state.ReactiveLimit(node, upper: false), most = state.ReactiveLimit(node, upper: true);
            mobility[space.Reactive[node]] = Mobility(state.ReactiveOutput(node), least, most);
        }
    }

    /// <summary>The rows of a lane that the full Newton method has just solved.</summary>
    /// <param name="lane">The lane.</param>
    /// <param name="quantities">Each with its multiplier.</param>
    /// <param name="remainder">Gains what each row leaves out, times its multiplier.</param>
    /// <param name="corners">How to take those of clipped units.</param>
    /// <param name="actions">The corrective controls that the rows are to have slopes by.</param>
    public SparseRow[] Rows(
        int lane, WantedRow[] quantities, double[] remainder, Corners corners, ChosenActions? actions = null)
    {
        this.actions = actions;
        var state = workspace.States[lane];
        adjustments = state.Outage?.Adjustments ?? [];
        workspace.Sensitivities.Load(lane, corners, actions?.Governors.Unclipped);
        Array.Clear(lagrangianWeights);

        var rows = new SparseRow[quantities.Length];
        foreach (var batch in Gradients(quantities, state).Chunk(T.Count))
        {
            direct.Fill(state, batch.Length, AddDirectDerivatives);
            var byLane = workspace.Sensitivities.BalanceWeights(batch.Length, AddDirectDerivatives);
            foreach (var (column, (row, flow)) in batch.Index())
            {
                CopyWeights(byLane, column);
                rows[row] = flow is null
                    ? new SparseRow(
                        WithActions(Along(column, quantities[row], remainder), column, quantities[row]),
                        SparseVector.Empty)
                    : WithAcross(rows[row].Along, column);
            }

            void AddDirectDerivatives(int column, GradientSum<T> target)
            {
                if (batch[column].Flow is Part flow)
                    target.AddFlow(flow.Index, flow.ToEnd, CrossWeight(flow, state), across: true);
                else
                    target.Add(quantities[batch[column].Row].Quantity);
            }
        }

        if (Array.Exists(quantities, quantity => quantity.Multiplier > 0))
            AddEveryPiece(remainder);
        return rows;
    }

    private static double Mobility(double output, double least, double most) =>
        Math.Min(output - least, most - output) < AtLimit ? EffectAtLimit : 1;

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
        QuantityRole.Regulation or QuantityRole.Governor => 1,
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

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void CopyWeights(LaneArray<T> byLane, int column)
    {
        for (int node = 0; node < weights.Length; node++)
            weights[node] = new Complex(byLane[2 * node, column], byLane[2 * node + 1, column]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private SparseVector Along(int column, WantedRow wanted, double[] remainder)
    {
        double usualChange = UsualChange(wanted.Quantity);
        double multiplier = wanted.Multiplier;
        var directSlopes = DirectSlopes(column);
        AddLargestDirectSlopes(directSlopes, keepsAll: wanted.Quantity.Role == QuantityRole.Limit);
        var (branches, smallestInjection) = (wanted.MayBind, actions) switch
        {
            (false, _) => (FewBranches, SmallestInjectionEffect),
            (true, null) => (MostBranches, SmallestInjectionEffect),
            _ => (MostBranchesAfterAction, SmallestInjectionEffectAfterAction),
        };
        AddInjections(column, smallestInjection * usualChange, multiplier, remainder);
        AddAdjustments(column, multiplier, remainder);
        FindLargestBranches(branches, SmallestBranchEffect * usualChange);
        foreach (var (_, row) in largest)
            sum.AddBranch(row, Piece(row, weights));

        var along = sum.Take();
        if (multiplier == 0)
            return along;
        directSlopes.AddTo(remainder, multiplier);
        along.AddTo(remainder, -multiplier);
        for (int node = 0; node < weights.Length; node++)
            lagrangianWeights[node] += multiplier * weights[node];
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
    private SparseRow WithAcross(SparseVector along, int column)
    {
        AddLargestDirectSlopes(DirectSlopes(column), keepsAll: true);
        foreach (var (_, row) in largest.Take(FewBranches))
            sum.AddBranch(row, Piece(row, weights));
        var strongest = ActionSlopes(column).OrderByDescending(action => action.Effect).Take(FewActions);
        foreach (var (variable, slope, _) in strongest)
            sum.Add(variable, slope);
        var across = sum.Take();

        foreach (int variable in across.Variables)
            sum.List(variable);
        for (int k = 0; k < along.Variables.Length; k++)
            sum.Add(along.Variables[k], along.Values[k]);
        return new SparseRow(sum.Take(), across);
    }

    /// <summary>∇h by the voltages, taps and shunts.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private SparseVector DirectSlopes(int column)
    {
        var slopes = direct.ByVariables;
        for (int variable = 0; variable < 2 * model.Size; variable++)
            sum.Add(variable, slopes[variable, column]);
        for (int variable = space.FirstDevice; variable < space.Count; variable++)
            sum.Add(variable, slopes[variable, column]);
        foreach (var (lane, variable, slope) in direct.ByIntactState)
            sum.Add(variable, lane == column ? slope : 0);
        return sum.Take();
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

    /// <summary>
    /// The slopes by the units' intact outputs. One that the outage leaves as it is enters both balances alike, and has
    /// none. A reactive output is never an input after an outage, and nor is a shunt or a tap that has moved by itself.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddInjections(int column, double smallest, double multiplier, double[] remainder)
    {
        var sensitivities = workspace.Sensitivities;
        foreach (int unit in model.RunningUnits)
        {
            double kept = sensitivities.ShareKept(unit);
            var weight = weights[model.Units[unit].Node];
            double byBalance = weight.Real + model.Units[unit].ReactivePerActive * weight.Imaginary;
            double slope = kept * direct.ByVariables[space.Output[unit], column] + (1 - kept) * byBalance;
            if (model.FollowerOf[unit] is { } follower)
                Add(space.Output[follower.Leader], follower.Slope * slope);
            else
                Add(space.Output[unit], slope);
        }
        foreach (int node in model.UnitNodes)
            Add(space.Reactive[node], model.Regulates(node) ? weights[node].Imaginary : 0);
        foreach (var (variable, slope) in Outaged.LostSlopes(weights))
            Add(variable, -slope);

        void Add(int variable, double slope)
        {
            remainder[variable] += multiplier * slope;
            if (Math.Abs(slope) * mobility[variable] > smallest)
                sum.Add(variable, slope);
        }
    }

    /// <summary>A shunt that the outage changes is a piece of the row, as a lost branch is.</summary>
    private void AddAdjustments(int column, double multiplier, double[] remainder)
    {
        foreach (int variable in workspace.Sensitivities.Adjustments.Variables)
        {
            double slope = workspace.Sensitivities.SlopeByAdjustments(variable, column);
            remainder[variable] += multiplier * slope;
            sum.Add(variable, slope);
        }
        var ofShunts = adjustments.Select(change => change.Target)
            .Where(target => target.Kind is PowerKind.Conductance or PowerKind.Susceptance);
        foreach (int node in ofShunts.Select(target => model.Pattern.NodeOf[target.Row]).Distinct())
            sum.Add(FullSpace.LogVoltage(node), ShuntPiece(node, weights));
    }

    private double ShuntPiece(int node, Complex[] omega) =>
        Outaged.ShuntSlope(node, omega[node]) - intact.ShuntSlope(node, omega[node]);

    /// <summary>One branch's term of ωᵀ(∇gᶜ − ∇g⁰).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private BranchSlope Piece(int row, Complex[] omega)
    {
        ref readonly var branch = ref model.Branches[row];
        Complex from = omega[branch.From], to = omega[branch.To];
        return Outaged.SlopeOf(row, from, to) - intact.SlopeOf(row, from, to);
    }

    /// <summary>1 p.u. through a branch opens its angle, or parts its two voltages, by about its impedance.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindLargestBranches(int most, double smallest)
    {
        largest.Clear();
        foreach (int row in model.ModelledBranches)
        {
            var (from, to, angle) = Piece(row, weights);
            double byFlow = impedance[row] * (Math.Abs(angle) + Math.Abs(from - to) / 2);
            double effect = byFlow + UsualVoltageShift * Math.Abs(from + to);
            if (!(effect > smallest))
                continue;

            int rank = largest.Count;
            while (rank > 0 && largest[rank - 1].Effect < effect)
                rank--;
            largest.Insert(rank, (effect, row));
            if (largest.Count <= most)
                continue;
            smallest = largest[^1].Effect;
            largest.RemoveAt(most);
        }
    }

    /// <summary>Adds the whole of ωᵀ(∇gᶜ − ∇g⁰) for the Lagrangian, but for the units' outputs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddEveryPiece(double[] remainder)
    {
        var outaged = Outaged;
        foreach (int row in model.ModelledBranches)
            sum.AddBranch(row, Piece(row, lagrangianWeights));
        for (int node = 0; node < model.Size; node++)
            sum.Add(FullSpace.LogVoltage(node), ShuntPiece(node, lagrangianWeights));
        foreach (var (node, variable, _) in space.Shunts.Where(shunt => !shunt.IsInjection))
        {
            double sag = intact.SquaredVoltage(node) - outaged.SquaredVoltage(node);
            sum.Add(variable, lagrangianWeights[node].Imaginary * sag);
        }
        sum.Take().AddTo(remainder, 1);
    }
}
