using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Evaluation.Corrections;
using OpfCluster.Opf.Evaluation.Derivatives;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Corrective;
using OpfCluster.Opf.Solvers.Policies;
using OpfCluster.Opf.Solvers.Programs;
using OpfCluster.Search.Algebra;
using static OpfCluster.Opf.Solvers.SolverConstants;

namespace OpfCluster.Opf.Solvers.Outages;

/// <summary>A row with its excess at one solved state, and how that changes with the intact state.</summary>
internal sealed record ModelledRow(Row Row, SparseRow Model);

/// <summary>What a program knows of the outages, and of the L-index: rows that hold near one solved state.</summary>
/// <param name="Rows">The rows.</param>
/// <param name="Remainder">What they leave out: see <see cref="ProximalTerm"/>.</param>
internal sealed record OutageModel(ModelledRow[] Rows, double[] Remainder)
{
    public static OutageModel None { get; } = new([], []);

    /// <summary>The cuts from which the last of its rows were made.</summary>
    public Cut[] Cuts { get; private init; } = [];

    /// <summary>The outages whose corrections may change. Their own rows are among the model's.</summary>
    public ActionModel[] Actions { get; private init; } = [];

    /// <summary>The intact state and the corrections at which the rows were taken.</summary>
    private double[] Centre { get; init; } = [];
    private Playbook Playbook { get; init; } = Playbook.Empty;

    /// <summary>Whether a program needs modelled rows, and so is exact only where they were taken.</summary>
    public static bool IsNeeded(OpfProblem problem, Iterate iterate) =>
        iterate.WorkingSet.States.Length > 0 || Array.Exists(problem.Objectives, objective => objective.IsLargestTerm);

    /// <summary>Models the findings of the trimmed states at an iterate. A cold one has none.</summary>
    public static async Task<OutageModel> BuildAsync(LocalSolve at, Recourse recourse, ProblemEvaluator evaluator)
    {
        var problem = evaluator.Problem;
        if (!IsNeeded(problem, at.Iterate) || at.Memory.Current is not { } trimmed)
            return None;

        var multipliers = at.Iterate.Multipliers;
        var states = trimmed.Outages.Prepend(new StateReport(StateId.Intact, trimmed.Terms));
        var (rows, pooled) = recourse.Pool(problem, [.. OutageRanking.AllRows(states)], at.Iterate);
        var acting = recourse.Acting(problem, rows.Where(MayBind), at.Iterate);

        var spare = new SpareModels(at, problem);
        List<Row> wanted = [];
        List<ModelledRow> known = [];
        foreach (var row in rows)
        {
            bool isCorrected = acting.Contains(row.State.Outage) && RowChoice.IsCorrectable(problem, row);
            if (!isCorrected && spare.For(row, MayBind(row)) is { } model)
                known.Add(new ModelledRow(row, model));
            else
                wanted.Add(row);
        }
        var fresh = await ModelAsync(at, wanted, Wanted, acting.Contains, evaluator);
        return (fresh with { Rows = [.. fresh.Rows, .. known, .. pooled] }).With(at.Memory.Cuts, problem.Corrections);

        bool MayBind(Row row) => multipliers.Of(row) > 0 || RowChoice.IsClose(problem, row);

        WantedRow Wanted(Row row) => new(row.Quantity, multipliers.Of(row), MayBind(row));
    }

    /// <summary>Models some rows. They come first in the model, and those of any actions follow.</summary>
    /// <param name="at">The solve.</param>
    /// <param name="rows">The rows.</param>
    /// <param name="wanted">How well to model each.</param>
    /// <param name="acts">Whether an outage's correction may change.</param>
    /// <param name="evaluator">Where the work is done.</param>
    public static async Task<OutageModel> ModelAsync(
        LocalSolve at,
        IEnumerable<Row> rows,
        Func<Row, WantedRow> wanted,
        Func<int, bool> acts,
        ProblemEvaluator evaluator)
    {
        var problem = evaluator.Problem;
        var point = at.Iterate.Point();
        var states =
            rows.GroupBy(row => (row.State, IsBefore: problem.OutageLimits.HoldsBeforeAction(row.Quantity))).ToArray();
        var regulation = at.Iterate.Multipliers.OfRows
            .Where(row => row.Key.Quantity.Role
                is QuantityRole.Regulation or QuantityRole.Governor or QuantityRole.BusRecovery)
            .ToLookup(row => row.Key.Outage, row => new Weighted(row.Key.Quantity, row.Value));
        var rules = at.Memory.Descent.CornerRules(at.GoalScale(), problem);
        int acting = states.Count(ofState => acts(ofState.Key.State.Outage));
        int mostActions = Math.Max(FewestActions, ActionsTimesBuses / problem.Model.Size / Math.Max(1, acting));
        var queries = states.Select(ofState => Query(ofState.Key.State, ofState.Key.IsBefore, [.. ofState]));
        bool areDear = acting > 0 || problem.Model.Size >= BusesOfLargeNetwork;
        var blocks = await evaluator.RunAsync<SparseRows>(
            queries.Chunk(areDear ? DearOutagesInBlock : OutagesInBlock).Select(Work));

        var remainder = new double[problem.Space.Count];
        foreach (var block in blocks)
            Dense.AddScaled(remainder, 1, block.Remainder);
        StateRows[] answers = [.. blocks.SelectMany(block => block.States)];
        ActionModel[] actions = [.. answers.Select(answer => answer.Actions).OfType<ActionModel>()];
        var own = states.Zip(answers, (ofState, answer) => ofState.Zip(answer.Rows, Modelled));
        var ofActions = actions.Select(ofOutage => ofOutage.Rows.Zip(ofOutage.Models, Modelled));
        var ofCorners = states.Zip(answers, (ofState, answer) => answer.Corners.Select(corner =>
            Modelled(new Row(ofState.Key.State, corner.Finding) { CornerPrice = corner.Price }, corner.Model)));
        return new OutageModel([.. own.Concat(ofActions).Concat(ofCorners).SelectMany(some => some)], remainder)
        {
            Actions = actions,
            Centre = StartingState.At(problem, at.Iterate).X,
            Playbook = point.Playbook.With(actions.Select(ofOutage => (ofOutage.Outage, ofOutage.Centre))),
        };

        static ModelledRow Modelled(Row row, SparseRow model) => new(row, model);

        RowQuery Query(StateId state, bool isBefore, Row[] ofState) => new(state, [.. ofState.Select(wanted)])
        {
            IsBeforeAction = isBefore,
            OfCorners = isBefore ? [] : [.. regulation[state.Outage]],
            Lagrangian = acts(state.Outage) && !isBefore
                ? [.. ofState.Select(Weigh), .. regulation[state.Outage].Where(IsNoRecovery)]
                : null,
        };

        static bool IsNoRecovery(Weighted row) => row.Quantity.Role != QuantityRole.BusRecovery;

        Weighted Weigh(Row row)
        {
            double least = RowChoice.IsClose(problem, row) ? WeightOfCloseLimit * problem.ScaleOf(row.Quantity) : 0;
            return new Weighted(row.Quantity, Math.Max(least, at.Iterate.Multipliers.Of(row)));
        }

        SparseRowWork Work(RowQuery[] block, int place) =>
            new(point.For(block.Select(query => query.State.Outage)), block, rules)
            {
                MostActions = mostActions,
                KeepsActions = at.Problem.Revisions > 0,
                IsContinuation = place > 0,
            };
    }

    public bool Acts(int outage) => Array.Exists(Actions, actions => actions.Outage == outage);

    /// <summary>With each row and its cuts moved by what they missed at one point.</summary>
    /// <param name="predicted">Each row's excess there, going by the model.</param>
    /// <param name="real">The states there.</param>
    public OutageModel ShiftedBy(double[] predicted, Sweep real)
    {
        var highest = Enumerable.Range(0, Rows.Length)
            .GroupBy(i => Rows[i].Row.Key, i => predicted[i])
            .ToDictionary(ofRow => ofRow.Key, ofRow => ofRow.Max());
        var errors = OutageRanking.AllRows(real.Outages)
            .Where(row => highest.ContainsKey(row.Key))
            .ToDictionary(row => row.Key, row => row.Excess - highest[row.Key]);
        return this with { Rows = Array.ConvertAll(Rows, modelled => modelled with { Row = Shifted(modelled.Row) }) };

        Row Shifted(Row row) => row with { Excess = row.Excess + errors.GetValueOrDefault(row.Key) };
    }

    /// <summary>Those of some rows that it has models of, as cuts.</summary>
    public Cut[] CutsOf(Row[] rows)
    {
        var keys = rows.Select(row => row.Key).ToHashSet();
        var found = OwnRows().Where(own => keys.Contains(own.Row.Key));
        return [.. found.Select(own => Cut.At(CentreOf(own.Row.Key, own.Model), own.Row, own.Model))];
    }

    /// <summary>The models that may serve again.</summary>
    public Dictionary<RowKey, SparseRow> ByKey() =>
        OwnRows().Where(own => !Acts(own.Row.State.Outage)).ToDictionary(own => own.Row.Key, own => own.Model);

    private IEnumerable<ModelledRow> OwnRows() =>
        Rows.Where(any => any.Row is { IsCut: false, Pooled: null, CornerPrice: null });

    private OutageModel With(Cut[] cuts, CorrectiveSpace corrections)
    {
        int firstSlack = corrections.ActionOn(corrections.SaturationOf(0));
        var byKey = OwnRows().ToDictionary(own => own.Row.Key, own => own.Row);
        var kept = Array.FindAll(cuts, cut => byKey.ContainsKey(cut.Key) && HasItsSaturationSlacks(cut));
        var added = kept.Select(cut => cut.Around(CentreOf(cut.Key, cut.Model), byKey[cut.Key]));
        return this with { Rows = [.. Rows, .. added], Cuts = kept };

        bool HasItsSaturationSlacks(Cut cut) => cut.Model.Along.Variables.All(
            variable => variable < firstSlack || Playbook.For(cut.Key.Outage).Moves(variable - Centre.Length));
    }

    /// <summary>The intact state, followed by those actions of a row's outage that a model has slopes by.</summary>
    private double[] CentreOf(RowKey row, SparseRow model)
    {
        int actions = model.Along.Variables.Append(0).Max() + 1 - Centre.Length;
        var correction = Playbook.For(row.Outage);
        return actions <= 0 ? Centre : [.. Centre, .. Enumerable.Range(0, actions).Select(correction.ChangeOf)];
    }
}
