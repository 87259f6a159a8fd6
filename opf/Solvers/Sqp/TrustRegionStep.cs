using OpfCluster.Opf.Evaluation;

namespace OpfCluster.Opf.Solvers.Sqp;

/// <summary>The state after a step, and the merit reduction that the model predicted for its last trial.</summary>
internal sealed record StepOutcome(SqpState State, double PredictedReduction)
{
    /// <inheritdoc cref="LocalSolve.Forecast"/>
    public double? Forecast { get; init; }
}

/// <summary>
/// One step: minimises the model in ever smaller regions until a trial point lowers the merit (Nocedal and Wright,
/// algorithm 4.1). Thresholds are on the ratio of the actual reduction to the predicted one.
/// </summary>
/// <param name="model">The model at the current iterate.</param>
/// <param name="negligible">A reduction that is not worth a trial.</param>
/// <param name="evaluator">Where trial points are solved.</param>
internal sealed class TrustRegionStep(QuadraticModel model, double negligible, ProblemEvaluator evaluator)
{
    /// <summary>Below this, a step changes less than a power flow's own last digits do.</summary>
    public const double SmallestRadius = 1e-7;

    /// <summary>If a step this short collapses an outage, that outage is on the very edge.</summary>
    public const double ShortStep = 0.01;

    /// <summary>The whole range of a control.</summary>
    private const double LargestRadius = 1;

    /// <summary>A model costs far more than a trial point, so it gets several before it is built anew.</summary>
    private const int MostTrials = 5;

    /// <summary>Each correction leaves a fraction of the last one's error, so a few are all that pay.</summary>
    private const int MostCorrections = 3;

    /// <summary>Any real progress is kept, since the trial point has been paid for.</summary>
    private const double AcceptanceRatio = 0.01;

    /// <summary>Up to the first ratio the model is poor and the region shrinks. Above the second it may grow.</summary>
    private const double PoorRatio = 0.2, GoodRatio = 0.6;

    /// <summary>The new radius against the step's length. The two differ, so that the radius does not cycle.</summary>
    private const double Shrinkage = 3, Growth = 2.5;

    /// <summary>Below this ratio, the limits' curvature has probably spoilt the step: the Maratos effect.</summary>
    private const double CorrectionRatio = 0.8;

    /// <summary>Within this many negligible reductions of the end, a step should land on its limits exactly.</summary>
    private const double EndGame = 100;

    private readonly OutageEasing easing = new(evaluator);
    private readonly MeritFunction merit = model.Merit;

    public async Task<StepOutcome> TakeAsync()
    {
        var state = model.State;
        double predicted = 0;
        for (int trials = 0; trials < MostTrials && state.Memory.Radius >= SmallestRadius; trials++)
        {
            model.ForgetCorrections();
            model.SetTrustRadius(state.Memory.Radius);
            double[] position = model.Minimise();
            double length = model.StepLength;
            var multipliers = model.Multipliers();
            model.UpdateMeritWeights();
            predicted = model.PredictedReduction();
            double forecast = model.Forecast();

            bool isStationary = predicted * model.Understatement < negligible;
            if (isStationary && merit.PenaltyTerm(state.Current) == 0)
                return new StepOutcome(state.WithMultipliers(multipliers), predicted);

            var trial = await SolveAsync(state, position);
            if (double.IsInfinity(trial.Merit) && length < ShortStep)
            {
                var capped = OutageEasing.CapStress(state.Iterate.WorkingSet, state.Current, trial.States);
                if (capped is not null)
                    return await AwayFromCollapseAsync(state.WithWorkingSet(capped));
            }

            double meritBefore = merit.Of(state.Current);
            trial = await CorrectAsync(state, trial, meritBefore, predicted);
            double actual = meritBefore - trial.Merit;
            state = state.WithRadius(NextRadius(state.Memory.Radius, length, actual, predicted));
            if (actual > 0 && actual > AcceptanceRatio * predicted)
            {
                var moved = MoveTo(trial, state).WithMultipliers(multipliers);
                return new StepOutcome(moved, predicted) { Forecast = forecast };
            }
        }
        return new StepOutcome(state, predicted);
    }

    private static double NextRadius(double radius, double length, double actual, double predicted)
    {
        if (predicted > 0 && actual > GoodRatio * predicted)
            return Math.Min(LargestRadius, Math.Max(radius, Growth * length));
        if (predicted > 0 && actual > PoorRatio * predicted)
            return radius;
        return Math.Min(radius, length) / Shrinkage;
    }

    private static SqpState MoveTo(TrialPoint trial, SqpState state)
    {
        var moved = state.Iterate with { Position = trial.Position, Voltages = trial.States.Voltages };
        return state.WithCurrent(trial.States) with { Iterate = moved };
    }

    /// <summary>A new cap makes a new problem, which has room to move and cannot have converged.</summary>
    private async Task<StepOutcome> AwayFromCollapseAsync(SqpState capped)
    {
        var again = await SolveAsync(capped, capped.Iterate.Position);
        var state = capped.WithCurrent(again.States).WithRadius(Math.Max(capped.Memory.Radius, ShortStep));
        return new StepOutcome(state, double.PositiveInfinity);
    }

    /// <summary>Fletcher's second-order correction, repeated for as long as it helps.</summary>
    private async Task<TrialPoint> CorrectAsync(SqpState state, TrialPoint trial, double meritBefore, double predicted)
    {
        for (int corrections = 0; corrections < MostCorrections && NeedsCorrection(trial); corrections++)
        {
            model.CorrectBy(trial.States);
            var corrected = await SolveAsync(state, model.Minimise());
            if (!(corrected.Merit < trial.Merit))
                break;
            trial = corrected;
        }
        return trial;

        bool NeedsCorrection(TrialPoint point)
        {
            if (!double.IsFinite(point.Merit))
                return false;
            if (meritBefore - point.Merit < CorrectionRatio * predicted)
                return true;
            return predicted < EndGame * negligible && merit.PenaltyTerm(point.States) > 0;
        }
    }

    private async Task<TrialPoint> SolveAsync(SqpState state, double[] position)
    {
        var moved = state.Iterate with { Position = position };
        var states = await easing.SweepAsync(moved.Relaxed(evaluator.Problem), moved.WorkingSet);
        return new TrialPoint(position, states, merit.Of(states));
    }

    private sealed record TrialPoint(double[] Position, Sweep States, double Merit);
}
