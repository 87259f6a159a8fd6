using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Solvers.Sqp;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Studies;
using OpfCluster.Search.Algebra;
using OpfCluster.Search.Fronts;

namespace OpfCluster.Opf.Strategies.Auto;

/// <summary>A trial for one point of a front, from a point that is on it.</summary>
internal sealed record Aim(TrialKind Kind, Goal Goal, double[] Position, double[] Voltages);

/// <summary>
/// Coordinates <c>auto</c> for several objectives. It solves for the first objective as usual, then for each other, and then
/// fills the front's widest gaps: one objective is minimised with the others capped at the gap's middle. Caps reach the parts
/// of a front that are not convex, which no weighted sum does.
/// </summary>
internal sealed class FrontCoordination : AutoCoordination
{
    /// <summary>The weight of the objectives that are not being minimised: enough to settle ties in their favour.</summary>
    private const double TieBreak = 1e-6;
    private const int HopsAtEnd = 24, HopsInGap = 2;

    /// <summary>A gap narrower than this share of the front's extent is not worth a trial.</summary>
    private const double NarrowestGap = 2e-3;

    /// <summary>0 while the first objective is solved for, then 1 for the other ends, then 2 for the gaps.</summary>
    public int Stage { get; set; }
    public List<Aim> Aims { get; set; } = [];

    /// <summary>The objectives at the middle of each gap that has been tried.</summary>
    public List<double[]> Middles { get; set; } = [];

    protected override Order[] Plan(Evaluations evaluations, SearchPlan plan, double timeSpent) => Stage == 0 ? base.Plan(evaluations, plan, timeSpent)
        : Deal(evaluations, plan, () =>
        {
            if (Aims is not [var aim, ..])
                return null;
            Aims.RemoveAt(0);
            var descent =
                Foothold!.Descent with { Goal = aim.Goal, Position = aim.Position, Voltages = aim.Voltages, Multipliers = [], AtBound = new int[aim.Position.Length] };
            return new Assignment(new Trial(aim.Kind), new Foothold(descent, double.MaxValue, true), Assigned++);
        });

    protected override async Task MergeAsync(Report[] reports, Evaluations evaluations, SearchPlan plan, double progress)
    {
        var problem = evaluations.Problem;
        if (Stage == 0)
        {
            await base.MergeAsync(reports, evaluations, plan, progress);
            if (!IsDone || Front.Count == 0 || Foothold is not { IsFeasible: true })
                return;
            Stage = 1;
            Aims = [.. Enumerable.Range(1, problem.Study.Objectives.Length - 1)
                .SelectMany(k => Tries(problem, GoalOf(problem, k, null), [Front[0]], HopsAtEnd))];
        }
        else
        {
            await TakeResultsAsync(reports, evaluations);
        }
        if (Aims.Count == 0 && Array.TrueForAll(Busy, trial => trial is null))
            Stage = 2;
        if (Stage == 2 && Aims.Count < plan.Islands)
            AimAtGaps(problem, plan);
        IsDone = reports.Any(report => report.Trial!.IsExhausted) || (Aims.Count == 0 && Array.TrueForAll(Busy, trial => trial is null));
    }

    private static Goal GoalOf(OpfProblem problem, int minimised, double[]? caps) => new(
        [.. problem.Objectives.Scales.Select((scale, k) => (k == minimised ? 1 : TieBreak) / scale)],
        [.. problem.Objectives.Scales.Select((_, k) => k == minimised || caps is null ? double.PositiveInfinity : caps[k])]);

    /// <summary>One refinement from the first point. Where units have local optima of their own, one from each point, and some hops too.</summary>
    private static IEnumerable<Aim> Tries(OpfProblem problem, Goal goal, Incumbent[] from, int hops) =>
        Enumerable.Range(0, problem.IsRugged ? from.Length + hops : 1)
        .Select(k => new Aim(k < from.Length ? TrialKind.Aim : TrialKind.Hop, goal, from[k % from.Length].Position, from[k % from.Length].Voltages));

    private async Task TakeResultsAsync(Report[] reports, Evaluations evaluations)
    {
        Descent[] results = [.. reports.Where(report => report.Trial!.IsDone).Select(report => report.Trial!.Descent).OfType<Descent>()];
        await VerifyAsync([.. results.Select(descent => descent.Position)], evaluations, 0, [.. results.Select(descent => descent.Voltages)]);
        Busy = [.. Busy.Zip(reports, (trial, report) => report.Trial!.IsDone ? null : trial)];
        // What the latest trial has learnt of the outages spares the next ones a round of screening.
        if (results is [.., var latest])
            (Foothold, Critical) =
                (Foothold! with { Descent = Foothold.Descent with { Carried = latest.Carried, StrainCaps = latest.StrainCaps } }, latest.Carried);
    }

    /// <summary>A gap is a pair of points with nothing else, found or tried, in the ball between them.</summary>
    private void AimAtGaps(OpfProblem problem, SearchPlan plan)
    {
        double[][] points = [.. Front.Select(point => point.Objectives)], scaled = Pareto.Scale(points);
        List<double[]> taken = [.. scaled, .. Pareto.Scale(Middles, points)];
        var pairs = Enumerable.Range(0, points.Length)
            .SelectMany(a => Enumerable.Range(0, a).Select(b => (A: a, B: b, Width: Vectors.Distance(scaled[a], scaled[b]))));
        int most = (int)(plan.Spec.ArchiveSize * Math.Clamp(Agenda.StepsInEpoch(problem) / 16.0, 0.5, 2));
        foreach (var (a, b, width) in pairs.Where(pair => pair.Width > NarrowestGap).OrderByDescending(pair => pair.Width))
        {
            if (Aims.Count >= 2 * plan.Islands || Middles.Count >= most)
                return;
            double[] middle = Middle(scaled[a], scaled[b]);
            // A middle that was tried bars only its own surroundings, since the point that it gave may lie well off it.
            if (Enumerable.Range(0, taken.Count).Any(i => Vectors.Distance(taken[i], middle) < (i < scaled.Length ? 0.499 : 0.2) * width))
                continue;
            taken.Add(middle);
            Middles.Add(Middle(points[a], points[b]));
            // Capping the objectives that differ most across the gap lands nearest to its middle. A largest value cannot be capped.
            int peaked = Array.IndexOf(problem.Study.Objectives, Objective.LIndex);
            int minimised = peaked >= 0 ? peaked : Enumerable.Range(0, middle.Length).MinBy(k => Math.Abs(scaled[a][k] - scaled[b][k]));
            Aims.AddRange(Tries(problem, GoalOf(problem, minimised, Middles[^1]),
                [.. new[] { Front[a], Front[b] }.OrderByDescending(point => point.Objectives[minimised])], HopsInGap));
        }

        static double[] Middle(double[] a, double[] b) => [.. a.Zip(b, (x, y) => (x + y) / 2)];
    }
}
