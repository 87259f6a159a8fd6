using System.Numerics;
using System.Runtime.CompilerServices;

namespace OpfCluster.Grid.Flow.Response;

/// <summary>
/// Solves single outages of one setting under the automatic response, one in each lane, without factorising. As in
/// <see cref="OutageKernel{T}"/>, steps come from the intact factors and Broyden's updates. Those factors have each
/// regulator on its intact side, so a step has three parts:
/// <para>
/// 1. The response to the <see cref="SharedMismatch{T}"/>, with every regulator kept on that side.
/// 2. The moves that their limits and set-points then call for: <see cref="Saturation{T}"/>.
/// 3. The response to those moves.
/// </para>
/// <para>
/// The Jacobian without a bridge is singular. So the part that a bridge cuts off stays in the factors, with no
/// mismatch and no reactive range, and just follows the bus that it hung on.
/// </para>
/// <para>
/// A remote scheme is a regulator at the bus that it holds. The factors give its output in that voltage's place.
/// </para>
/// </summary>
internal sealed class ResponseKernel<T> : ISweepKernel<T> where T : unmanaged, ILanes<T>
{
    private const int None = -1;

    /// <summary>
    /// A lane goes on while this many steps halve its mismatch. A bus that saturates may cost it one.
    /// </summary>
    private const int StepsToHalve = 3;

    /// <summary>
    /// A lane that needs more is near a collapse. This kernel may solve it where Newton's method does not, and then no
    /// other program would confirm the state. So Newton's method decides.
    /// </summary>
    private const int MostSteps = 11;

    private readonly FlowLanes<T> lanes;
    private readonly GridModel model;
    private readonly JacobianFactors factors;
    private readonly PackedFactors packed;
    private readonly OutageCorrection<T> correction;
    private readonly BroydenSteps<T> steps;
    private readonly SharedMismatch<T> mismatch;
    private readonly ReactiveCoupling<T> coupling;
    private readonly Saturation<T> saturation;
    private readonly LaneArray<T> response;
    private readonly EliminationPaths paths;
    private readonly LaneArray<T> mismatches = new(BroydenSteps<T>.Most + 1);
    private readonly int[] regulatorAt;
    private readonly List<OpenEnd> openEnds = new(2 * T.Count);

    /// <summary>The largest electrical island. Outages in the others are few, and left to Newton's method.</summary>
    private readonly int island;

    public ResponseKernel(FlowLanes<T> lanes)
    {
        this.lanes = lanes;
        model = lanes.Model;
        island = model.LiveNodes.CountBy(model.IslandOfNode).MaxBy(size => size.Value).Key;
        factors = new JacobianFactors(model.Pattern);
        packed = new PackedFactors(model.Pattern);
        correction = new OutageCorrection<T>(lanes, packed);
        steps = new BroydenSteps<T>(lanes);
        mismatch = new SharedMismatch<T>(lanes, factors, island);
        coupling = new ReactiveCoupling<T>(lanes);
        saturation = new Saturation<T>(lanes, coupling);
        response = new(model.Size);
        paths = new EliminationPaths(model.Pattern);
        regulatorAt = [.. Enumerable.Repeat(None, model.Size)];
        foreach (var (regulator, node) in coupling.Nodes.Index())
            regulatorAt[node] = regulator;
    }

    /// <summary>The factors hold the slack's angle, so its bus must stay live.</summary>
    public bool Suits(Outage outage)
    {
        int slackBus = model.Topology.UnitBus[model.Roles.Slacks[island]];
        return outage.Changes is [var only and (BranchOpening or UnitTrip)]
            && model.IslandThatShares(only) == island
            && !outage.CutOff.Span.Contains(slackBus)
            && model.Schemes.StrandedBy(outage).Length == 0;
    }

    public void Begin(NewtonKernel<T> newton)
    {
        // The compensators act in the factors, as they do after each outage.
        lanes.HasOutage = T.All(1);
        coupling.FindSides(model.Units[model.Roles.Slacks[island]].Node);
        foreach (var bus in lanes.RegulatedBuses)
            bus.SetMode(chosen: T.All(1), regulates: T.All(IsHeld(bus.Node) ? 1 : 0));
        newton.Mismatch();
        newton.Capture(0, factors);
        packed.Load(factors);
        mismatch.LoadIntact(coupling.Nodes);
        coupling.Load(factors, packed, response, paths);
        saturation.ChooseRelaxations();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Solve(double tolerance, Span<int> stepsTaken)
    {
        OpenBranches(stepsTaken.Length);
        mismatch.Mark(stepsTaken.Length, isMarked: true);
        lanes.Level.Span.Clear();
        stepsTaken.Clear();
        int active = Lane.First(stepsTaken.Length);
        int converged = 0;
        for (int count = 0; ; count++)
        {
            T ofBalances = mismatch.Write(steps[count], active);
            T worst = T.MulAdd(ofBalances, default, T.Max(ofBalances, saturation.Measure()));
            mismatches[count] = worst;
            converged |= active & T.Above(T.All(count == 0 ? FlowSolver<T>.Tolerance : tolerance), worst);
            T earlier = count < StepsToHalve ? T.All(double.MaxValue) : mismatches[count - StepsToHalve];
            active &= ~converged & T.Above(earlier, worst + worst);
            if (active == 0 || count == MostSteps)
                break;
            FindStep(steps[count], active, worst);
            steps.Take(count, Lane.Ones<T>(active));
            for (int lane = 0; lane < stepsTaken.Length; lane++)
                stepsTaken[lane] += active.Has(lane) ? 1 : 0;
        }

        mismatch.Mark(stepsTaken.Length, isMarked: false);

        // While every regulator is at a limit the voltages float, until one bus takes hold, above or below. Both
        // ends may be states. Newton's method switches the buses in turn, and so finds the one that the grid would.
        return converged & saturation.NoteSides();
    }

    /// <summary>Whether the factors hold a node's voltage.</summary>
    private bool IsHeld(int node) => regulatorAt[node] != None && !coupling.IsSaturated[regulatorAt[node]];

    /// <summary>Corrects the factors, and the coupling, for each open branch that is no bridge.</summary>
    private void OpenBranches(int count)
    {
        Span<int> branches = stackalloc int[count];
        openEnds.Clear();
        for (int lane = 0; lane < count; lane++)
        {
            var outage = lanes.OutageIn(lane).Outage!;
            branches[lane] = outage.Branches is [int row] && outage.CutOff.IsEmpty ? row : None;
            if (branches[lane] == None)
                continue;
            ref readonly var branch = ref model.Branches[branches[lane]];
            var (fromFrom, fromTo, toFrom, toTo) = lanes.FlowTerms(branches[lane], lane);
            if (IsHeld(branch.From))
                openEnds.Add(new OpenEnd(lane, branch.From, branch.To, fromFrom, fromTo, toFrom));
            if (IsHeld(branch.To))
                openEnds.Add(new OpenEnd(lane, branch.To, branch.From, toTo, toFrom, fromTo));
        }

        correction.Prepare(branches);
    }

    /// <summary>Turns a mismatch into a step.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindStep(LaneArray<T> step, int active, T worst)
    {
        saturation.AddSaturated(step);
        packed.Forward(step);
        FinishSolving(step);
        for (int k = 0; k < coupling.Nodes.Length; k++)
            saturation.Effects[k] = coupling.Effect(k, step);
        foreach (var end in openEnds)
        {
            if (!model.Schemes.IsHeldRemotely(end.Node))
                saturation.Effects[regulatorAt[end.Node], end.Lane] -= end.ReactiveChange(step);
        }
        if (!saturation.Solve(active, worst))
            return;

        response.Span.Clear();
        paths.Clear();
        for (int k = 0; k < coupling.Nodes.Length; k++)
        {
            if (T.Above(T.Abs(saturation.Moves[k]), default) == 0)
                continue;
            coupling.AddMismatch(k, saturation.Moves[k], response);
            coupling.AddTo(paths, k);
            coupling.AddGrowth(k, saturation.Moves[k], step);
        }

        foreach (var end in openEnds)
            end.TakeBackMismatch(saturation.Moves[regulatorAt[end.Node], end.Lane], response);
        packed.Forward(response, paths);
        FinishSolving(response);
        for (int node = 0; node < response.Length; node++)
            step[node] = T.PairAdd(step[node], response[node]);
    }

    /// <summary>After the forward substitution.</summary>
    private void FinishSolving(LaneArray<T> toMismatch)
    {
        correction.Apply(toMismatch);
        packed.Backward(toMismatch);
        foreach (var scheme in lanes.RemoteSchemes)
            scheme.TakeOutputFrom(toMismatch);
    }

    /// <summary>A regulator at one end of an open branch, which the intact coupling still counts.</summary>
    /// <param name="Lane">The lane.</param>
    /// <param name="Node">The regulator's node.</param>
    /// <param name="Other">The node at the other end.</param>
    /// <param name="Own">The term of the near end's power by its own voltage.</param>
    /// <param name="Outward">Its term by both voltages.</param>
    /// <param name="Inward">The far end's term by both.</param>
    private readonly record struct OpenEnd(int Lane, int Node, int Other, Complex Own, Complex Outward, Complex Inward)
    {
        /// <summary>What a step that holds the near voltage would add to the near end's reactive power.</summary>
        public double ReactiveChange(LaneArray<T> step)
        {
            var (nearAngle, _) = PackedBlock.Parts(step[Node, Lane]);
            var (farAngle, farGrowth) = PackedBlock.Parts(step[Other, Lane]);
            return Outward.Real * (nearAngle - farAngle) + Outward.Imaginary * farGrowth;
        }

        public void TakeBackMismatch(double growth, LaneArray<T> mismatch)
        {
            Add(ref mismatch[Node, Lane], growth * (2 * Own + Outward));
            Add(ref mismatch[Other, Lane], growth * Inward);
        }

        private static void Add(ref double pair, Complex power)
        {
            var (active, reactive) = PackedBlock.Parts(pair);
            pair = PackedBlock.Pair(active + power.Real, reactive + power.Imaginary);
        }
    }
}
