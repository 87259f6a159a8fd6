using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Evaluation.Derivatives;
using OpfCluster.Opf.Formulation;
using OpfCluster.Search.Algebra;

namespace OpfCluster.Opf.Solvers.Interior;

/// <summary>What a program knows of the outages, and of the L-index: rows that hold near one solved state.</summary>
/// <param name="Rows">Each with its excess there.</param>
/// <param name="Models">How each changes with the intact state.</param>
/// <param name="Remainder">What they leave out: see <see cref="Anchor"/>.</param>
/// <param name="Damping">The stiffness with which each control is held there.</param>
internal sealed record OutageModel(Row[] Rows, SparseRow[] Models, double[] Remainder, SparseVector Damping)
{
    /// <summary>A block solves the intact state anew, which this many outages repay.</summary>
    private const int OutagesInBlock = 32;

    /// <summary>
    /// A limit within this of its bound, in p.u. of power or its like, is likely to bind after the next step.
    /// </summary>
    private const double Close = 0.03;

    public static OutageModel None { get; } = new([], [], [], SparseVector.Empty);

    /// <summary>The cuts from which the last of its rows were made.</summary>
    public Cut[] Cuts { get; init; } = [];

    /// <summary>
    /// A sweep with only the findings that are worth a row: each limit's worst outage, its next worst where they are
    /// close, those that have ever had a multiplier, and the terms of an L-index.
    /// </summary>
    public static Sweep Trim(OpfProblem problem, Sweep sweep, Iterate iterate)
    {
        if (!sweep.Intact.Converged)
            return sweep;

        HashSet<long> chosen = [.. iterate.WorkingSet.Watched];
        Quantity? last = null;
        foreach (var row in OutageRanking.WorstRows(sweep.Outages, OutageRanking.AnyExcess, OutageRows.OutagesPerLimit))
        {
            if (row.Quantity != last || IsClose(problem, row))
                chosen.Add(row.Key);
            last = row.Quantity;
        }

        return sweep with
        {
            Terms = Array.FindAll(sweep.Terms, term => problem.Objectives[term.Quantity.Family].IsLargestTerm),
            Outages = Array.ConvertAll(sweep.Outages, Trimmed),
        };

        StateReport Trimmed(StateReport report)
        {
            var findings = report.Findings?.Where(finding => IsChosen(report.State, finding.Quantity));
            return report with { Findings = findings?.ToArray() };
        }

        bool IsChosen(StateId state, Quantity quantity) =>
            quantity.Role == QuantityRole.Stress || chosen.Contains(Row.KeyOf(state.Outage, quantity));
    }

    /// <summary>Models the findings of a trimmed sweep at the iterate.</summary>
    public static async Task<OutageModel> BuildAsync(
        InteriorState from, VariableState state, Sweep trimmed, ProblemEvaluator evaluator)
    {
        var problem = evaluator.Problem;
        var multipliers = from.Iterate.Multipliers;
        var watched = from.Iterate.WorkingSet.Watched.ToHashSet();
        var parts = new PartList(problem);

        var reports = trimmed.Outages.Prepend(new StateReport(StateId.Intact, trimmed.Terms));
        var rows = reports.SelectMany(report => report.Findings!.Select(finding => new Row(report.State, finding)));
        (Row Row, SparseRow? Model)[] all = [.. rows.Select(row => (row, MayBind(row) ? null : AtHand(row)))];
        Row[] wanted = [.. all.Where(entry => entry.Model is null).Select(entry => entry.Row)];
        var known = Array.FindAll(all, entry => entry.Model is not null);

        var blocks = await ModelAsync(from, wanted, Wanted, evaluator);
        var remainder = new double[state.Space.Count];
        foreach (var block in blocks)
            Dense.AddScaled(remainder, 1, block.Remainder);

        var model = new OutageModel(
            Rows: [.. wanted, .. known.Select(entry => entry.Row)],
            Models: [.. blocks.SelectMany(block => block.Rows), .. known.Select(entry => entry.Model!)],
            remainder,
            from.Memory.Damping!.ByVariable(problem, state.Space));
        return model.With(from.Memory.Cuts, state.X);

        bool MayBind(Row row) => multipliers.Of(row) > 0 || IsClose(problem, row);

        // Far from binding, the last model will do. A limit on one variable is even taken to move as that one does.
        SparseRow? AtHand(Row row)
        {
            bool isLimit = row.Quantity.Role == QuantityRole.Limit;
            if (!isLimit || problem.OutageLimits.FamilyOf(row.Quantity).NeedsOutage)
                return null;
            if (watched.Contains(row.Key) || parts.Of(row.Quantity, state) is not [{ IsFlow: false } part])
                return from.Memory.Rows.GetValueOrDefault(row.Key);

            double slope = part.Kind == PartKind.Voltage ? part.Slope * state.Magnitude(part.Index) : part.Slope;
            return new SparseRow(new SparseVector([state.Space.VariableOf(part)], [slope]), SparseVector.Empty);
        }

        WantedRow Wanted(Row row) => new(row.Quantity, multipliers.Of(row), MayBind(row));
    }

    /// <summary>Models rows that come state after state.</summary>
    public static Task<SparseRows[]> ModelAsync(
        InteriorState at, Row[] rows, Func<Row, WantedRow> wanted, ProblemEvaluator evaluator)
    {
        var point = at.Iterate.Relaxed(evaluator.Problem);
        var states = rows.GroupBy(row => row.State);
        var queries = states.Select(ofState => new RowQuery(ofState.Key, [.. ofState.Select(wanted)]));
        var corners = at.Memory.Round.Corners;
        var work = queries.Chunk(OutagesInBlock).Select(block => new SparseRowWork(point, block, corners));
        return evaluator.RunAsync<SparseRows>(work);
    }

    /// <summary>Each row's own model, without its cuts.</summary>
    public Dictionary<long, SparseRow> ByKey() =>
        Rows.Zip(Models).Where(row => !row.First.IsCut).ToDictionary(row => row.First.Key, row => row.Second);

    private OutageModel With(Cut[] cuts, double[] centre)
    {
        var byKey = Rows.ToDictionary(row => row.Key);
        var kept = Array.FindAll(cuts, cut => byKey.ContainsKey(cut.Key));
        var added = Array.ConvertAll(kept, cut => cut.Around(centre, byKey[cut.Key]));
        return this with
        {
            Rows = [.. Rows, .. added.Select(cut => cut.Row)],
            Models = [.. Models, .. added.Select(cut => cut.Model)],
            Cuts = kept,
        };
    }

    private static bool IsClose(OpfProblem problem, Row row) =>
        row.Excess * OutageRows.Scale(problem, row.Quantity) > -Close;
}
