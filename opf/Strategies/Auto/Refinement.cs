using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Solvers.Sqp;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Strategies.Auto;

/// <summary>
/// Takes one setting to a local optimum with every stepped control on a step. Descents alternate with rounding: first the
/// switches one at a time, then the fine steps in stages, then single-step moves for as long as they gain. All of it is plain data.
/// </summary>
internal sealed class Refinement
{
    private const double Loose = 2e-6, Tight = 1e-8;
    private const int MostPolishes = 6;

    /// <summary>Outages that do this share of the worst one's harm are given up with it.</summary>
    private const double GivenUpShare = 0.3;

    /// <summary>A rounding stage takes half of the fine controls that are left, and at least this many.</summary>
    private const int SmallestStage = 8;

    public required Descent Descent { get; set; }

    /// <summary>Whether outages that stand in the way may be given up. If not, the refinement ends where they do.</summary>
    public bool MayGiveUp { get; init; }

    /// <summary>The refinement is dropped if, with steps still relaxed, it cannot get below this value of the goal.</summary>
    public double Bar { get; init; } = double.PositiveInfinity;

    /// <summary>Draws the order of rounding; with null, the controls nearest to a step go first.</summary>
    public Rng? Shuffle { get; init; }

    /// <summary>The descent as it would be had the last switch gone the other way.</summary>
    public Descent? Alternative { get; set; }

    /// <summary>The goal's value with the switches set and the fine steps relaxed.</summary>
    public double? RelaxedValue { get; set; }

    /// <summary>The best finished descent, or the least violating one.</summary>
    public Descent? Result { get; set; }
    public int Polishes { get; set; }
    public bool IsDone { get; set; }

    public static bool IsSwitch(Control control) => control.Steps is > 0 and <= 4;

    public async Task StepAsync(Evaluations evaluations)
    {
        var controls = evaluations.Problem.Controls.Searched;
        int[] open = [.. Enumerable.Range(0, controls.Length).Where(j => controls[j].Steps > 0 && !Descent.Pinned[j])];
        try
        {
            var status = await Descent.StepAsync(evaluations, open.Length == 0 ? Tight : Loose);
            if (status == DescentStatus.Moving)
                return;
            if (status == DescentStatus.Converged || !Recover())
                await ProceedAsync(status == DescentStatus.Converged, open, evaluations);
        }
        catch (ArithmeticException)
        {
            // There is no slope to follow from a singular state. Other refinements start elsewhere.
            IsDone = true;
        }
    }

    /// <summary>Looks for a way on from a descent that is stuck.</summary>
    private bool Recover()
    {
        if (Alternative is { } other)
        {
            (Descent, Alternative) = (other, null);
            return true;
        }
        if (!MayGiveUp || Result is not null || Descent.Here is not { Intact.Findings: not null } here)
            return false;
        // The worst go together, but a mild one may only be suffering from the efforts made for those.
        double[] harm = Array.ConvertAll(here.Outages, state => state.Violation() + (state.Outage.Remaining > 0 ? 1 : 0));
        double worst = harm.DefaultIfEmpty().Max();
        if (worst == 0)
            return false;
        Descent.GiveUp([.. here.Outages.Where((_, k) => harm[k] >= GivenUpShare * worst).Select(state => state.Outage)]);
        return true;
    }

    private async Task ProceedAsync(bool feasible, int[] open, Evaluations evaluations)
    {
        var controls = evaluations.Problem.Controls.Searched;
        Alternative = null;
        if (Descent.Here is not { Intact.Findings: not null } here || Descent.Support is not null || (!feasible && (!MayGiveUp || Result is not null)))
        {
            IsDone = true;
            return;
        }
        double value = Descent.Goal.Value(here.Objectives);
        if (open.Length > 0 && value > Bar && RelaxedValue is null)
        {
            IsDone = true;
        }
        else if (open.Any(j => IsSwitch(controls[j])))
        {
            SetSwitches([.. open.Where(j => IsSwitch(controls[j]))], controls, feasible);
        }
        else if (open.Length > 0)
        {
            RelaxedValue ??= value;
            await RoundAsync(open, controls, evaluations);
        }
        else
        {
            RelaxedValue ??= value;
            await PolishAsync(value, feasible, controls, evaluations);
        }
    }

    /// <summary>Pins the switches that are on a step already, and of the others the nearest to one. Its other step is kept in reserve.</summary>
    private void SetSwitches(int[] open, Control[] controls, bool feasible)
    {
        double[] before = Descent.Position;
        int[] undecided = [.. open.Where(j => feasible && Rounding.Gap(controls[j], before[j]) > 0.01).OrderBy(j => Rounding.Gap(controls[j], before[j]))];
        // With very many switches, one at a time would take too many descents.
        int[] chosen = [.. undecided.Take(1 + undecided.Length / 8)];
        Pin(Descent, before, open.Except(undecided).Concat(chosen), controls);
        if (chosen.Length == 0)
            return;
        int last = chosen[^1];
        double[] other = [.. Descent.Position];
        other[last] += Math.CopySign(1.0 / controls[last].Steps, before[last] - other[last]);
        Pin(Alternative = Descent with { }, other, [last], controls);
    }

    private async Task RoundAsync(int[] open, Control[] controls, Evaluations evaluations)
    {
        int[] stage =
            [.. open.OrderBy(j => Shuffle?.Uniform() ?? Rounding.Gap(controls[j], Descent.Position[j])).Take(Math.Max(SmallestStage, open.Length / 2))];
        Pin(Descent, Rounding.Dive(await LocalModel.AtAsync(Descent, evaluations), controls, stage), stage, controls);
    }

    private async Task PolishAsync(double value, bool feasible, Control[] controls, Evaluations evaluations)
    {
        int[] fine = [.. Enumerable.Range(0, controls.Length).Where(j => controls[j].Steps > 0 && !IsSwitch(controls[j]))];
        IsDone = true;
        if (Result is not null && value >= Result.Goal.Value(Result.Here!.Objectives))
            return;
        Result = Descent with { };
        if (!feasible || fine.Length == 0 || Polishes++ == MostPolishes)
            return;
        if (Rounding.Improve(await LocalModel.AtAsync(Descent, evaluations, fine), controls, fine, Descent.Position, 2e-7 * Math.Abs(value)) is not { } better)
            return;
        Pin(Descent, better, fine, controls);
        IsDone = false;
    }

    /// <summary>
    /// Moves a descent to a position, with some controls pinned on their nearest steps. Arrays are shared between copies, so they are
    /// replaced.
    /// </summary>
    private static void Pin(Descent descent, double[] position, IEnumerable<int> pinned, Control[] controls)
    {
        (descent.Position, descent.Pinned) = ([.. position], [.. descent.Pinned]);
        foreach (int j in pinned)
            (descent.Position[j], descent.Pinned[j]) = (Math.Clamp(Rounding.Nearest(controls[j], position[j]), 0, 1), true);
        descent.Restart();
    }
}
