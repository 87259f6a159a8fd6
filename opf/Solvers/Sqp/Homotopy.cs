using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Limits;

namespace OpfCluster.Opf.Solvers.Sqp;

/// <summary>
/// Gives the solver states that it can differentiate. A flow that does not converge has no slope to follow, so a milder
/// problem stands in for it, and is made harder as the setting improves: a continuation method (Allgower and Georg,
/// 1990). An outage keeps a share of its equipment. The intact state has its loads shifted by a share of its mismatch
/// at the starting voltages.
/// </summary>
internal sealed class Homotopy(ProblemEvaluator evaluator)
{
    /// <summary>
    /// How near a limit must be to be modelled: see <see cref="LimitFamily.Scan"/>. One step seldom crosses more.
    /// </summary>
    private const double Reach = 0.2;

    /// <summary>A cap lies this far below the stress on the edge of a collapse, so that a step has room.</summary>
    private const double StressMargin = 0.99;

    /// <summary>
    /// The shares of an outage's equipment that are tried, the hardest first. They crowd near 0, because a thousandth
    /// of a short line's admittance still carries real power. There are two vectors of them.
    /// </summary>
    private static readonly double[] OutageShares =
        [0, 0.001, 0.003, 0.01, 0.02, 0.04, 0.07, 0.1, 0.15, 0.22, 0.3, 0.4, 0.55, 0.7, 0.85, 0.97];

    /// <summary>The shares of the present load shift to try. Each costs an evaluation, so they are few.</summary>
    private static readonly double[] LoadShiftShares = [0, 0.3, 0.6, 0.8, 0.93];

    /// <summary>The intact state and those of the working set. This is what the budget counts.</summary>
    public async Task<Sweep> SweepAsync(SqpState state)
    {
        var workingSet = state.Iterate.WorkingSet;
        evaluator.Charge(1);
        var sweep = await evaluator.SweepAsync(state.Point(evaluator.Problem), workingSet.States, Reach);
        return sweep with { Outages = Array.ConvertAll(sweep.Outages, report => WithStressRow(report, workingSet)) };
    }

    /// <summary>
    /// Solves the states at the iterate, each as hard as it can be. The intact state may still not converge.
    /// </summary>
    public async Task<SqpState> SolveStatesAsync(SqpState state)
    {
        if (state.Memory.LoadShift is not null)
            state = await ReduceLoadShiftAsync(state);
        if (state.Memory.Current is null)
            state = state.WithCurrent(await SweepAsync(state));
        if (!state.Current.Intact.Converged)
            state = await ShiftLoadAsync(state);
        if (!state.Current.Intact.Converged)
            return state;

        state = state with { Iterate = state.Iterate with { Voltages = state.Current.Voltages } };
        return await EaseOutagesAsync(state);
    }

    /// <summary>
    /// After a short step has collapsed some outages: caps their stress just below where it stands. Null if all of them
    /// are eased, or already past a cap.
    /// </summary>
    public async Task<SqpState?> CapStressAsync(SqpState state, Sweep trial)
    {
        var workingSet = state.Iterate.WorkingSet;
        Dictionary<int, double> caps = new(workingSet.StressCaps);
        bool changed = false;
        foreach (var (before, after) in state.Current.Outages.Zip(trial.Outages))
        {
            bool isWithinCap = before.Stress <= caps.GetValueOrDefault(before.State.Outage, double.MaxValue);
            if (after.Converged || before.State.IsEased || !isWithinCap)
                continue;
            caps[before.State.Outage] = StressMargin * before.Stress;
            changed = true;
        }
        if (!changed)
            return null;

        var capped = state.WithWorkingSet(workingSet with { StressCaps = caps });
        return capped.WithCurrent(await SweepAsync(capped));
    }

    /// <summary>An eased outage is to be stressed as little as can be, and a capped one no more than its cap.</summary>
    private static StateReport WithStressRow(StateReport report, WorkingSet workingSet)
    {
        bool isCapped = workingSet.StressCaps.TryGetValue(report.State.Outage, out double cap);
        if (!report.Converged || !(isCapped || report.State.IsEased))
            return report;

        double allowed = report.State.IsEased ? 0 : cap;
        var row = new Finding(Quantity.Stress(report.State.Outage), report.Stress - allowed);
        return report with { Findings = [.. report.Findings, row] };
    }

    /// <summary>Of one outage's forms, the hardest first, the one to go on with. Null if none converges.</summary>
    private static StateReport? ChooseForm(StateReport[] forms)
    {
        var converged = Array.FindAll(forms, form => form.Converged);

        // The hardest eased form that converges is on the edge itself, where any step could topple it.
        bool hardestIsOnEdge = converged.Length > 1 && converged[0].State.IsEased;
        return hardestIsOnEdge ? converged[1] : converged.FirstOrDefault();
    }

    private static SqpState WithLoadShift(SqpState state, double[]? shift) =>
        state with { Memory = state.Memory with { LoadShift = shift } };

    /// <summary>Shifts the loads so that the starting voltages solve, and takes back as much as it can.</summary>
    private async Task<SqpState> ShiftLoadAsync(SqpState state)
    {
        var unshifted = state.Iterate.Relaxed(evaluator.Problem);
        var mismatches = await evaluator.RunAsync<Mismatch>([new MismatchWork(unshifted)]);
        var shifted = WithLoadShift(state, mismatches[0].Power);
        return await ReduceLoadShiftAsync(shifted.WithCurrent(await SweepAsync(shifted)));
    }

    private async Task<SqpState> ReduceLoadShiftAsync(SqpState state)
    {
        foreach (double share in LoadShiftShares)
        {
            double[]? shift = share == 0 ? null : Array.ConvertAll(state.Memory.LoadShift!, power => share * power);
            var harder = WithLoadShift(state, shift);
            var sweep = await SweepAsync(harder);
            if (!sweep.Intact.Converged)
                continue;

            var solved = harder.WithCurrent(sweep).WithSlowSteps(0);
            return solved with { Iterate = solved.Iterate with { Voltages = sweep.Voltages } };
        }
        return state;
    }

    /// <summary>Finds a form of each eased or collapsed outage that converges, and waives those with none.</summary>
    private async Task<SqpState> EaseOutagesAsync(SqpState state)
    {
        var hard = Array.FindAll(state.Current.Outages, report => !report.Converged || report.State.IsEased);
        if (hard.Length == 0)
            return state;

        var forms = hard.SelectMany(report => OutageShares.Select(share => report.State with { Homotopy = share }));
        var tried = await evaluator.SweepAsync(state.Point(evaluator.Problem), [.. forms], Reach);
        var chosenForm = tried.Outages.Chunk(OutageShares.Length)
            .ToDictionary(ofOutage => ofOutage[0].State.Outage, ChooseForm);

        var workingSet = state.Iterate.WorkingSet;
        List<StateReport> reports = [];
        List<int> waived = [.. state.Problem.Waived];
        foreach (var report in state.Current.Outages)
        {
            if (!chosenForm.TryGetValue(report.State.Outage, out var chosen))
                reports.Add(report);
            else if (chosen is null)
                waived.Add(report.State.Outage);
            else
                reports.Add(WithStressRow(chosen, workingSet));
        }

        // To reach a real outage is progress, though the violation may not show it.
        if (chosenForm.Values.Any(chosen => chosen is { State.IsEased: false }))
            state = state.WithSlowSteps(0);
        var eased = state
            .WithCurrent(state.Current with { Outages = [.. reports] })
            .WithWorkingSet(workingSet with { States = [.. reports.Select(report => report.State)] });
        return eased with { Problem = state.Problem with { Waived = [.. waived] } };
    }
}
