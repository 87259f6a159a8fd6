using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Search.Algebra;

namespace OpfCluster.Opf.Solvers.Sqp;

/// <summary>A problem's derivatives at one setting, over the controls that are free to move.</summary>
/// <param name="Rows">The limits that are modelled. The objectives' own kinks are among them.</param>
/// <param name="Gradients">The gradient of each row.</param>
/// <param name="Objective">The gradient of the goal's smooth part.</param>
/// <param name="Hessian">The lower triangle of the Lagrangian's Hessian.</param>
internal sealed record Linearisation(Row[] Rows, double[][] Gradients, double[] Objective, double[][] Hessian)
{
    private const int StatesInBlock = 8;

    private const int FewestNearRows = 500;

    /// <summary>Buses × controls × states for which exact curvature is worth its time. The other states borrow the intact network's.</summary>
    private const double CurvatureBudget = 8e6;

    public static async Task<Linearisation> AtAsync(Descent descent, int[] free, Merit merit, Evaluations evaluations)
    {
        var problem = evaluations.Problem;
        var here = descent.Here!;
        Row[] rows = [.. merit.Caps(here), .. Choose(descent)];
        Weighted[] objectives = [.. descent.Goal.Weights.Select((weight, k) => new Weighted(new Limit(LimitKind.Objective, k, true), weight))];
        var states = Queries(rows, objectives, descent, problem, free.Length);
        var blocks = await evaluations.RunAsync<Derivatives>(states.Skip(1).Chunk(StatesInBlock)
            .Prepend([states[0]]).Select(chunk => new DerivativeWork(descent.Point(problem), chunk, free)));

        double[][] all = [.. blocks.SelectMany(block => block.Gradients).Select(gradient => Pick(gradient, free, free.Length))];
        double[][] smooth = all[..objectives.Length], gradients = all[objectives.Length..];
        var objective = new double[free.Length];
        for (int k = 0; k < objectives.Length; k++)
            Dense.AddScaled(objective, objectives[k].Weight, smooth[k]);
        foreach (var (place, cap) in rows.Index().TakeWhile(row => row.Item.Limit.Kind == LimitKind.Objective))
        {
            // A cap is on the whole objective, so its row also has the slopes of the kinks that are passed.
            foreach (var (term, row) in rows.Index().Where(row => row.Item.Excess > 0))
                Dense.AddScaled(smooth[cap.Limit.Index], problem.Objectives.Jump(row.Limit, cap.Limit.Index), gradients[term]);
            gradients[place] = Array.ConvertAll(smooth[cap.Limit.Index], slope => slope / problem.Objectives.Scales[cap.Limit.Index]);
        }

        double[][] hessian = [.. Enumerable.Range(1, free.Length).Select(length => new double[length])];
        foreach (double[][] part in blocks.Select(block => block.Hessian).OfType<double[][]>())
        {
            for (int i = 0; i < free.Length; i++)
                Dense.AddScaled(hessian[i], 1, Pick(part[free[i]], free, i + 1));
        }
        var slopes = new Linearisation(rows, gradients, objective, hessian);
        return Array.IndexOf(problem.Study.Objectives, Studies.Objective.LIndex) is >= 0 and var peaked
            ? slopes.UnderCeiling(here.Objectives[peaked], descent.Goal.Weights[peaked]) : slopes;
    }

    /// <summary>The present height of the ceiling, if the last variable is one.</summary>
    public double Ceiling { get; private init; }

    /// <summary>The largest of several values is least where a ceiling over them all is lowest. The ceiling's rise becomes one more variable.</summary>
    private Linearisation UnderCeiling(double height, double weight) => new(
        [.. Rows.Select(row => row.Limit.Kind == LimitKind.Peak ? row with { Excess = row.Excess - height } : row)],
        [.. Gradients.Zip(Rows, (gradient, row) => (double[])[.. gradient, row.Limit.Kind == LimitKind.Peak ? -1 : 0])],
        [.. Objective, weight], [.. Hessian, [.. new double[Hessian.Length], 1e-3]])
    { Ceiling = height };

    private static double[] Pick(double[] values, int[] places, int count)
    {
        if (count == values.Length)
            return values;
        var picked = new double[count];
        for (int i = 0; i < count; i++)
            picked[i] = values[places[i]];
        return picked;
    }

    /// <summary>
    /// The terms of the objectives, the limits that were active, and those that are passed or nearest to it. After outages a
    /// limit is modelled only in the states that press it hardest, and harder than the intact state does.
    /// </summary>
    private static IEnumerable<Row> Choose(Descent descent)
    {
        var here = descent.Here!;
        int most = Math.Max(FewestNearRows, 2 * descent.Position.Length);
        var intact = here.Intact.Findings!.ToDictionary(finding => finding.Limit.Code(), finding => finding.Excess);
        var pressed = Screening.Worst(here.Outages, double.NegativeInfinity, Merit.OutagesPerLimit)
            .Where(entry => entry.Finding.Excess > Math.Min(0, intact.GetValueOrDefault(entry.Finding.Limit.Code(), double.MinValue) + 1e-5))
            .Select(entry => new Row(entry.Outage, entry.Finding.Limit, entry.Finding.Excess));
        var chosen = Nearest(here.Intact.Findings!.Select(finding => new Row(default, finding.Limit, finding.Excess))).Concat(Nearest(pressed))
            .Select(row => row.Key).Concat(descent.Multipliers.Keys).ToHashSet();

        foreach (var (limit, excess) in here.Terms)
            yield return new Row(default, limit, excess);
        foreach (var state in here.Outages.Prepend(here.Intact))
        {
            foreach (var (limit, excess) in state.Findings!)
            {
                if (limit.Kind == LimitKind.Strain || chosen.Contains(Row.KeyOf(state.Outage, limit)))
                    yield return new Row(state.Outage, limit, excess);
            }
        }

        IEnumerable<Row> Nearest(IEnumerable<Row> rows) => rows.OrderByDescending(row =>
            row.Excess * Merit.Worth(row.Limit)).TakeWhile((row, place) => place < most || row.Excess > 0);
    }

    private static StateQuery[] Queries(Row[] rows, Weighted[] objectives, Descent descent, OpfProblem problem, int controls)
    {
        var outages = rows.Where(row => row.Outage.Kind != OutageKind.None).GroupBy(row => row.Outage)
            .Select(state => new StateQuery(state.Key, [.. state.Select(row => row.Limit)], [.. Curvature(state)])).ToArray();
        var borrowing = outages.Where(state => state.Curvature.Length > 0).OrderByDescending(state => state.Curvature.Sum(term => term.Weight))
            .Skip((int)(CurvatureBudget / problem.Model.Size / Math.Max(1, controls))).ToArray();
        Row[] intact = [.. rows.Where(row => row.Outage.Kind == OutageKind.None)];
        var borrowed = borrowing.SelectMany(state => state.Curvature).Where(term => term.Limit.Kind is not (LimitKind.Reserve or LimitKind.Strain));
        var light = borrowing.Select(state => state.Outage).ToHashSet();
        return
        [
            new StateQuery(default, [.. objectives.Select(term => term.Limit), .. intact.Select(row => row.Limit)],
                [.. objectives, .. Curvature(intact), .. borrowed]),
            .. outages.Select(state => light.Contains(state.Outage) ? state with { Curvature = [] } : state),
        ];

        IEnumerable<Weighted> Curvature(IEnumerable<Row> state) => state
            .Select(row => new Weighted(row.Limit,
                descent.Multipliers.GetValueOrDefault(row.Key) / (row.Limit.Kind == LimitKind.Objective ? problem.Objectives.Scales[row.Limit.Index] : 1)))
            .Where(term => term.Weight > 0);
    }
}
