using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Strategies.Auto;

/// <summary>
/// The trials that are still worth making. Each gain renews the list, and the search stops when the list is empty, or when
/// a number of steps has brought no gain. Effort is counted in steps and not in time, so that the seed fixes the result.
/// </summary>
internal sealed class Agenda
{
    private const int MostRepeats = 4;

    /// <summary>Trials that are always made.</summary>
    public List<Trial> Duties { get; set; } = [];

    /// <summary>Trials that are made while patience lasts.</summary>
    public List<Trial> Options { get; set; } = [];
    public List<Trial> Tried { get; set; } = [];
    public int Patience { get; set; }

    public static int StepsInEpoch(OpfProblem problem) => (int)Math.Clamp(1e8 / StepCost(problem), 1, 40);

    public void Open(OpfProblem problem) => Duties = problem.Outages.Length > 0 ? [new(TrialKind.First), new(TrialKind.Unsecured)] : [new(TrialKind.First)];

    public void Spend(int steps) => Patience -= steps;

    public bool HasMore() => Duties.Count > 0 || (Options.Count > 0 && Patience > 0);

    public Trial? Next()
    {
        if (!HasMore())
            return null;
        var list = Duties.Count > 0 ? Duties : Options;
        var trial = list[0];
        list.RemoveAt(0);
        if (trial.Kind is TrialKind.Readmit or TrialKind.Flip)
            Tried.Add(trial);
        return trial;
    }

    /// <summary>An outage was secured, but from a foothold that another trial has since bettered.</summary>
    public void Repeat(Trial readmission)
    {
        if (Tried.Count(earlier => earlier == readmission) < MostRepeats)
            Duties.Add(readmission);
    }

    public void Renew(OpfProblem problem, Foothold foothold, Incumbent? verdict)
    {
        var controls = problem.Controls.Searched;
        Patience = (int)Math.Min(3e9 / StepCost(problem), 2000);
        if (!foothold.IsFeasible)
        {
            Options = problem.Shortfalls.Length > 0 ? [] : Several(TrialKind.Explore, 4);
            return;
        }
        Trial[] readmissions = [.. verdict!.Failed.Select(outage => new Trial(TrialKind.Readmit, Array.IndexOf(problem.Outages, outage)))];
        Duties = [.. Duties.Where(trial => trial.Kind != TrialKind.Readmit || readmissions.Contains(trial)).Union(readmissions.Except(Tried))];

        var flips = Enumerable.Range(0, 2 * controls.Length).Select(k => new Trial(TrialKind.Flip, k / 2, k % 2 * 2 - 1))
            .Where(flip => Refinement.IsSwitch(controls[flip.Target]) && foothold.Descent.Position[flip.Target] != (flip.Direction + 1) / 2)
            .OrderBy(flip => Tried.Count(earlier => earlier.Kind == flip.Kind && earlier.Target == flip.Target))
            .ThenByDescending(flip => controls[flip.Target].Step);
        Options =
        [
            .. problem.IsRugged ? Enumerable.Range(0, 120).Select(k => new Trial(k % 8 == 0 ? TrialKind.Explore : TrialKind.Hop)) : [],
            .. flips,
            .. Several(TrialKind.Reround, controls.Any(control => control.Steps > 0 && !Refinement.IsSwitch(control)) ? 4 : 0),
            .. Several(TrialKind.Explore, Patience >= 100 ? 1 : 0),
        ];
    }

    private static List<Trial> Several(TrialKind kind, int count) => [.. Enumerable.Repeat(new Trial(kind), count)];

    /// <summary>Roughly the operations of one step: the quadratic program, the sensitivities and the sweeps.</summary>
    private static double StepCost(OpfProblem problem)
    {
        double controls = problem.Controls.Dimension;
        return controls * controls * controls + problem.Model.Size * (30 * controls + 50.0 * problem.Outages.Length);
    }
}
