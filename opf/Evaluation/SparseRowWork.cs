using OpfCluster.Opf.Evaluation.Corrections;
using OpfCluster.Opf.Evaluation.Derivatives;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Formulation.Corrective;
using OpfCluster.Search.Algebra;

namespace OpfCluster.Opf.Evaluation;

/// <summary>The rows that are wanted of one state, each with its multiplier.</summary>
internal sealed record RowQuery(StateId State, WantedRow[] Rows)
{
    /// <summary>Whether they are of the state before the outage's correction.</summary>
    public bool IsBeforeAction { get; init; }

    /// <summary>What the outage's actions are to lower. Null if they stay as they are.</summary>
    public Weighted[]? Lagrangian { get; init; }

    /// <summary>The multipliers that the rows of its corners last had.</summary>
    public Weighted[] OfCorners { get; init; } = [];

    public double MultiplierOf(Quantity corner) =>
        OfCorners.Where(row => row.Quantity == corner).Sum(row => row.Weight);
}

/// <summary>The answer to one query.</summary>
/// <param name="Rows">One for each that was wanted.</param>
internal sealed record StateRows(SparseRow[] Rows)
{
    public CornerRow[] Corners { get; init; } = [];

    /// <summary>For a query that has a Lagrangian, the actions that its rows depend on.</summary>
    public ActionModel? Actions { get; init; }
}

/// <summary>The answer to some queries.</summary>
/// <param name="States">That to each.</param>
/// <param name="Remainder">The gradient that they leave out, under their multipliers, in the full space.</param>
internal sealed record SparseRows(StateRows[] States, double[] Remainder) : Outcome;

/// <summary>Models limits in some states of one setting: see <see cref="SparseSensitivities{T}"/>.</summary>
/// <param name="Point">The setting.</param>
/// <param name="Queries">What is wanted. The intact state, if it is among them, comes first.</param>
/// <param name="Corners">How to take those of the automatic response. Null for the exact slopes alone.</param>
internal sealed record SparseRowWork(OperatingPoint Point, RowQuery[] Queries, CornerRules? Corners = null) : FlowWork
{
    /// <summary>Of each sort, in one step.</summary>
    private const int MostJoiningActions = 12;

    /// <summary>In the goal's scale, where 1 p.u. of power is worth about 1.</summary>
    private const double LeastGainOfAction = 1e-3;

    private static readonly SparseRow Flat = new(SparseVector.Empty, SparseVector.Empty);

    /// <summary>The most actions of one outage that are variables.</summary>
    public int MostActions { get; init; }

    /// <inheritdoc cref="ChoiceRules.KeepsActions"/>
    public bool KeepsActions { get; init; }

    /// <summary>
    /// Whether an earlier block has the same setting, whose intact factors a thread may then go on with.
    /// </summary>
    public bool IsContinuation { get; init; }

    public override string Doing() => "modelling the critical outages";

    public override Outcome Run<T>(Workspace<T> workspace)
    {
        var answers = new Answers<T>(this, workspace);
        if (!(IsContinuation && workspace.Resume(Point) is SparseRowWork))
        {
            if (!workspace.Solve(Point, isCounted: !IsContinuation))
                return answers.All();
            workspace.SparseSensitivities.LoadIntact();
        }

        int[] places = [.. Enumerable.Range(0, Queries.Length).Where(place => !Queries[place].State.IsIntact)];
        if (Queries[0].State.IsIntact)
            answers.Add([0], [Correction.None], Lane.First(1));

        // Under the automatic response Newton's method takes many steps, so a sweep first finds the state.
        int[] swept = workspace.Problem.Model.RespondsAutomatically ? Array.FindAll(places, HasNoActions) : [];
        answers.Sweep(swept);
        foreach (int[] batch in places.Except(swept).Chunk(T.Count))
        {
            var corrections = Array.ConvertAll(batch, place => CorrectionOf(Queries[place]));
            int converged = workspace.Corrected.Solve([.. batch.Select(place => Queries[place].State)], corrections);
            answers.Add(batch, corrections, converged);
        }
        workspace.Keep(Point, this);
        return answers.All();

        bool HasNoActions(int place) => Queries[place] is { Lagrangian: null } query
            && (query.IsBeforeAction || !Point.Playbook.Corrects(query.State.Outage));

        Correction CorrectionOf(RowQuery query) => query.IsBeforeAction
            ? Correction.None
            : workspace.Corrected.Allowed(Point.Playbook.For(query.State.Outage), query.State.Outage);
    }

    private sealed class Answers<T>(SparseRowWork work, Workspace<T> workspace) : ISweepObserver
        where T : unmanaged, ILanes<T>
    {
        private readonly SparseSensitivities<T> sensitivities = workspace.SparseSensitivities;
        private readonly ChoiceRules rules =
            new(work.MostActions, MostJoiningActions, LeastGainOfAction, MovesSteps: false)
            {
                MostActions = workspace.Problem.Corrections.MostActions,
                KeepsActions = work.KeepsActions,
            };
        private readonly CornerRules? corners = workspace.Problem.Model.RespondsAutomatically ? work.Corners : null;

        // A state on the very edge of collapse may solve by one kernel and not by the other. It keeps these flat rows.
        private readonly StateRows[] states =
            Array.ConvertAll(work.Queries, query => new StateRows([.. query.Rows.Select(_ => Flat)]));

        private bool IsOneSided => corners?.IsOneSided() ?? false;

        /// <summary>That of each query. A sweep comes in no fixed order, and a sum must.</summary>
        private readonly double[]?[] remainders = new double[work.Queries.Length][];
        private int[] swept = [];

        public SparseRows All()
        {
            var sum = new double[workspace.Problem.Space.Count];
            foreach (double[] remainder in remainders.OfType<double[]>())
                Dense.AddScaled(sum, 1, remainder);
            return new SparseRows(states, sum);
        }

        public void Sweep(int[] places)
        {
            swept = places;
            workspace.Solver.Sweep(workspace.Resolve([.. places.Select(place => work.Queries[place].State)]), this);
        }

        public void Observe(ReadOnlySpan<int> outages, int settled, int converged)
        {
            if (converged == 0)
                return;
            workspace.Solver.PrepareToCapture();
            int[] places = [.. outages.ToArray().Select(place => swept[place])];
            Add(places, [.. places.Select(_ => Correction.None)], converged);
        }

        /// <summary>All lanes are factorised together, so each stage is done for all of them before the next.</summary>
        /// <param name="places">The query in each of the first lanes.</param>
        /// <param name="corrections">What each was solved with.</param>
        /// <param name="converged">The lanes that have a state.</param>
        public void Add(int[] places, Correction[] corrections, int converged)
        {
            workspace.Stop.ThrowIfCancellationRequested();
            int[] lanes = [.. Enumerable.Range(0, places.Length).Where(lane => converged.Has(lane))];
            var chosen = lanes.ToDictionary(lane => lane, lane => Choose(places[lane], lane, corrections[lane]));
            foreach (var (lane, ofLane) in chosen)
            {
                if (ofLane is not null)
                    workspace.ActionChoice.HoldVoltages(lane, ofLane);
            }

            foreach (int lane in lanes)
            {
                var query = work.Queries[places[lane]];
                double[] remainder = remainders[places[lane]] = new double[workspace.Problem.Space.Count];
                states[places[lane]] = chosen[lane] is { } ofLane
                    ? WithActions(query, lane, ofLane, remainder)
                    : WithoutActions(query, lane, remainder);
            }
        }

        private StateRows WithoutActions(RowQuery query, int lane, double[] remainder)
        {
            sensitivities.Load(lane);
            return corners is null || query.State.IsIntact
                ? new StateRows(sensitivities.Rows(query.Rows, remainder))
                : sensitivities.RowsWithCorners(query, remainder, corners);
        }

        private ChosenActions? Choose(int place, int lane, Correction present)
        {
            if (work.Queries[place].Lagrangian is not { } lagrangian)
                return null;
            workspace.Sensitivities.Load(lane, IsOneSided);
            var ofLimits = Array.FindAll(lagrangian, row => row.Quantity.Role != QuantityRole.Governor);
            var chosen = workspace.ActionChoice.Choose(lane, present, ofLimits, rules);
            var controls = chosen.Controls.Select(k => workspace.Problem.Corrections.Controls[k]);
            int[] moving =
                [.. controls.Where(control => control.Intact is OutputControl).Select(control => control.Target)];
            var governors = GovernorCorners.Of(workspace.Lanes, lane, SlopeOf, moving, rules.Most, IsOneSided);
            return chosen with { Governors = governors };

            double SlopeOf(int unit) => workspace.Sensitivities.SlopeByOutput(unit, lane: 0);
        }

        private StateRows WithActions(RowQuery query, int lane, ChosenActions chosen, double[] remainder)
        {
            sensitivities.Load(lane, chosen, IsOneSided);
            var all = sensitivities.Rows([.. query.Rows, .. chosen.CornerLimits().Select(Wanted)], remainder);
            var regulation = all[query.Rows.Length..];
            double[] intact = workspace.Corrected.Intact;
            return new StateRows(all[..query.Rows.Length])
            {
                Actions = ActionModel.Of(query.State, chosen, regulation, workspace.Problem.Corrections, intact),
            };

            WantedRow Wanted(Finding limit)
            {
                double multiplier = query.MultiplierOf(limit.Quantity);
                bool mayBind = multiplier > 0 || limit.Quantity.Role == QuantityRole.Governor;
                return new WantedRow(limit.Quantity, multiplier, mayBind);
            }
        }
    }
}
