using OpfCluster.Opf.Evaluation.Corrections;
using OpfCluster.Opf.Evaluation.Derivatives;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Formulation.Corrective;

namespace OpfCluster.Opf.Evaluation;

/// <summary>The rows that are wanted of one state, each with its multiplier.</summary>
internal sealed record RowQuery(StateId State, WantedRow[] Rows)
{
    /// <summary>Whether they are of the state before the outage's correction.</summary>
    public bool IsBeforeAction { get; init; }

    /// <summary>What the outage's actions are to lower. Null if they stay as they are.</summary>
    public Weighted[]? Lagrangian { get; init; }
}

/// <summary>The answer to some queries.</summary>
/// <param name="Rows">State after state.</param>
/// <param name="Remainder">The gradient that they leave out, under their multipliers, in the full space.</param>
/// <param name="Actions">For each query that has a Lagrangian, the actions that its rows depend on.</param>
internal sealed record SparseRows(SparseRow[] Rows, double[] Remainder, ActionModel[] Actions) : Outcome;

/// <summary>Models limits in some states of one setting: see <see cref="SparseSensitivities{T}"/>.</summary>
/// <param name="Point">The setting.</param>
/// <param name="Queries">What is wanted. The intact state, if it is among them, comes first.</param>
/// <param name="Corners">How to take those of clipped units.</param>
internal sealed record SparseRowWork(OperatingPoint Point, RowQuery[] Queries, Corners Corners = default) : Work
{
    /// <summary>Of each sort, in one step.</summary>
    private const int MostJoiningActions = 12;

    /// <summary>In the goal's scale, where 1 p.u. of power is worth about 1.</summary>
    private const double LeastGainOfAction = 1e-3;

    private static readonly SparseRow Flat = new(SparseVector.Empty, SparseVector.Empty);

    /// <summary>The most actions of one outage that are variables.</summary>
    public int MostActions { get; init; }

    public override Outcome Run<T>(Workspace<T> workspace)
    {
        bool solved = workspace.Solve(Point);
        var answers = new Answers<T>(this, workspace);
        if (Queries[0].State.IsIntact)
            answers.Add([Queries[0]], [Correction.None], solved ? Lane.First(1) : 0);
        foreach (var batch in Queries.Where(query => !query.State.IsIntact).Chunk(T.Count))
        {
            var corrections = Array.ConvertAll(batch, CorrectionOf);
            int converged = solved
                ? workspace.Corrected.Solve([.. batch.Select(query => query.State)], corrections)
                : 0;
            answers.Add(batch, corrections, converged);
        }
        return answers.All();

        Correction CorrectionOf(RowQuery query) => query.IsBeforeAction || !solved
            ? Correction.None
            : workspace.Corrected.Allowed(Point.Playbook.For(query.State.Outage), query.State.Outage);
    }

    private sealed class Answers<T> where T : unmanaged, ILanes<T>
    {
        private readonly SparseRowWork work;
        private readonly Workspace<T> workspace;
        private readonly SparseSensitivities<T> sensitivities;
        private readonly ChoiceRules rules;
        private readonly double[] remainder;
        private readonly List<SparseRow> rows = [];
        private readonly List<ActionModel> actions = [];

        /// <summary>The lanes must hold the intact state.</summary>
        public Answers(SparseRowWork work, Workspace<T> workspace)
        {
            this.work = work;
            this.workspace = workspace;
            sensitivities = workspace.SparseSensitivities;
            sensitivities.LoadIntact();
            remainder = new double[workspace.Problem.Space.Count];
            rules = new ChoiceRules(work.MostActions, MostJoiningActions, LeastGainOfAction, MovesSteps: false);
        }

        public SparseRows All() => new([.. rows], remainder, [.. actions]);

        /// <summary>All lanes are factorised together, so each stage is done for all of them before the next.</summary>
        public void Add(RowQuery[] batch, Correction[] corrections, int converged)
        {
            ChosenActions?[] chosen =
                [.. batch.Select((query, lane) => converged.Has(lane) ? Choose(query, lane, corrections[lane]) : null)];
            foreach (var (lane, ofLane) in chosen.Index())
            {
                if (ofLane is not null)
                    workspace.ActionChoice.HoldVoltages(lane, ofLane);
            }

            foreach (var (lane, query) in batch.Index())
            {
                // A state on the very edge of collapse may solve by one kernel and not by the other. It has no slope.
                if (!converged.Has(lane))
                    rows.AddRange(Enumerable.Repeat(Flat, query.Rows.Length));
                else if (chosen[lane] is { } ofLane)
                    AddWithActions(query, lane, ofLane);
                else
                    rows.AddRange(sensitivities.Rows(lane, query.Rows, remainder, work.Corners));
            }
        }

        private ChosenActions? Choose(RowQuery query, int lane, Correction present)
        {
            if (query.Lagrangian is null)
                return null;
            workspace.Sensitivities.Load(lane, work.Corners);
            var ofLimits = Array.FindAll(query.Lagrangian, row => row.Quantity.Role != QuantityRole.Governor);
            var chosen = workspace.ActionChoice.Choose(lane, present, ofLimits, rules);
            var controls = chosen.Controls.Select(k => workspace.Problem.Corrections.Controls[k]);
            int[] moving =
                [.. controls.Where(control => control.Intact is OutputControl).Select(control => control.Target)];
            var governors =
                GovernorCorners.Of(workspace.Lanes, lane, SlopeOf, moving, rules.Most, work.Corners.IsOneSided);
            return chosen with { Governors = governors };

            double SlopeOf(int unit) => workspace.Sensitivities.SlopeByOutput(unit, lane: 0);
        }

        private void AddWithActions(RowQuery query, int lane, ChosenActions chosen)
        {
            WantedRow[] wanted = [.. query.Rows, .. chosen.CornerLimits().Select(Wanted)];
            var all = sensitivities.Rows(lane, wanted, remainder, work.Corners, chosen);
            rows.AddRange(all[..query.Rows.Length]);
            var regulation = all[query.Rows.Length..];
            double[] intact = workspace.Corrected.Intact;
            actions.Add(ActionModel.Of(query.State, chosen, regulation, workspace.Problem.Corrections, intact));

            WantedRow Wanted(Finding limit)
            {
                double multiplier =
                    query.Lagrangian!.Where(row => row.Quantity == limit.Quantity).Sum(row => row.Weight);
                return new WantedRow(limit.Quantity, multiplier, MayBind: multiplier > 0
                    || limit.Quantity.Role == QuantityRole.Governor);
            }
        }
    }
}
