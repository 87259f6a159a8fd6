using System.Diagnostics;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Solvers;

namespace OpfCluster.Opf.Strategies.Auto;

/// <summary>
/// Takes one setting to a secure local optimum with every stepped control on a step. Local solves alternate with
/// rounding: first the switches one at a time, then the fine steps in stages, then single-step moves for as long as
/// they gain. Its properties are its whole state.
/// </summary>
internal sealed class Refinement
{
    /// <summary>Each round of single-step moves costs a solve, and gains less than the last.</summary>
    public const int MostPolishes = 6;

    /// <summary>While switches or actions are open, a solve need only show which way they lean.</summary>
    private const double SwitchingTolerance = 3e-5;

    /// <summary>While fine steps are open, rounding will cost more than this share of the goal anyway.</summary>
    private const double RelaxedTolerance = 2e-6;

    /// <summary>The last solve goes on to about the precision of a power flow.</summary>
    private const double FinalTolerance = 1e-8;

    /// <summary>
    /// Outages that are this share as severe as the worst are waived with it. A milder one may only be suffering from
    /// the efforts that were made for those.
    /// </summary>
    private const double WaivedSeverity = 0.3;

    /// <summary>
    /// A solve is given up once it misses its mark by this many times the last change of its forecast.
    /// </summary>
    private const double ForecastMargin = 3;

    /// <summary>A switch within this share of a step has chosen it.</summary>
    private const double DecidedSwitch = 0.01;

    /// <summary>Half of the undecided switches are set at once, or on a strained network one in this many.</summary>
    private const int SwitchesPerCarefulChoice = 8;

    /// <summary>A stage rounds half of the open controls, so solves grow with their logarithm, or this many.</summary>
    private const int SmallestStage = 32;

    /// <summary>A round that promises less than this share of the goal is not worth that solve.</summary>
    private const double SmallestPolishGain = 2e-7;

    public required LocalSolve Solve { get; set; }

    /// <summary>False until a first optimum is reached: the outages violated on the way there say little.</summary>
    public bool Screens { get; set; }

    /// <summary>Whether it has taken a step since then.</summary>
    public bool HasFacedOutages { get; set; }

    /// <summary>Whether outages in the way may be waived. If not, the refinement ends where it meets them.</summary>
    public bool MayWaive { get; init; }

    /// <summary>For each outage that was waived, what stood in its way.</summary>
    public Obstacle[] Obstacles { get; set; } = [];

    /// <summary>It is dropped if, with steps still relaxed, it cannot get below this value of the goal.</summary>
    public double Cutoff { get; init; } = double.PositiveInfinity;

    /// <summary>Draws the order of rounding. With null, the controls nearest to a step go first.</summary>
    public Rng? RoundingOrder { get; set; }

    /// <summary>What to try if the solve stalls, such as the same with the last switch the other way.</summary>
    public LocalSolve? Alternative { get; set; }

    /// <summary>The goal's value with the switches set and the fine steps relaxed.</summary>
    public double? RelaxedValue { get; set; }

    /// <summary>The best finished solve, or the least violating one.</summary>
    public LocalSolve? Result { get; set; }
    public int Polishes { get; set; }
    public bool IsDone { get; set; }

    /// <summary>The last step, for the iteration log. A checkpoint has no need of it.</summary>
    public LogLine? LastLine { get; private set; }

    /// <summary>Its result if it is done, else where it has got to.</summary>
    public LocalSolve? Latest => IsDone ? Result : Solve;

    /// <summary>That of the <see cref="Latest"/> point.</summary>
    public Completion Completion => this switch
    {
        { IsDone: true } => Result?.Status == SolverStatus.OutOfSteps ? Completion.OutOfSteps : Completion.Finished,
        { HasFacedOutages: true } => Completion.UnderWay,
        _ => Completion.BeforeOutages,
    };

    /// <summary>Whether it may go on from a stalled solve. Once it has a result, it has no need to.</summary>
    private bool ToleratesStall => MayWaive && Result is null;

    /// <summary>
    /// What the solve must get below to be of use: the cutoff while steps are relaxed, and later the result.
    /// </summary>
    private double ValueToBeat => Result switch
    {
        null => RelaxedValue is null ? Cutoff : double.PositiveInfinity,
        _ => Result.Problem.Goal.Value(Result.Objectives!),
    };

    /// <summary>One whose steps leave this one as it is.</summary>
    public Refinement Copy()
    {
        var copy = (Refinement)MemberwiseClone();
        copy.RoundingOrder = RoundingOrder is null ? null : new Rng(RoundingOrder.State);
        return copy;
    }

    /// <summary>The latest point, for others to set out from. Null if it ended with none.</summary>
    public WarmStart? ToWarmStart()
    {
        if (Latest is null)
            return null;

        // A solve that has only begun has let go of its states, which would be most of the message.
        var restarted = LocalSolver.Start(Latest.Problem, Latest.Iterate);
        return new WarmStart(Latest.Problem.Goal, restarted.Iterate)
        {
            Waived = Latest.Problem.Waived,
            Obstacles = Obstacles,
            Screens = Screens,
            RelaxedValue = RelaxedValue ?? double.PositiveInfinity,
        };
    }

    public async Task StepAsync(SearchPolicies policies, ProblemEvaluator evaluator)
    {
        long began = Stopwatch.GetTimestamp();
        LastLine = null;
        var controls = evaluator.Problem.Controls.Searched;
        int[] open = [.. Where(controls, control => control.Steps > 0).Where(j => !Solve.Problem.Fixed[j])];
        try
        {
            double? lastForecast = Solve.Forecast;
            Solve = await policies.Solver.StepAsync(Solve, Tolerance(open, controls, policies), evaluator, Screens);
            LastLine = LogLine.Of(Solve, open.Length, Stopwatch.GetElapsedTime(began));
            HasFacedOutages |= Screens;
            if (IsFarFromGain(lastForecast) || IsRestoringAtLoss())
            {
                IsDone = true;
                return;
            }
            await ScreenAsync(policies.Solver, evaluator);
            if (Solve.Status == SolverStatus.Stalled)
                RecoverFromStall();
            if (Solve.HasArrived || Solve.Status == SolverStatus.Stalled)
                await NextStageAsync(open, policies, evaluator);
        }
        catch (ArithmeticException)
        {
            // There is no slope to follow from a singular state. Other refinements start elsewhere.
            IsDone = true;
        }
        catch (OperationCanceledException) when (evaluator.Stop.IsCancellationRequested)
        {
            // The search is ending, with the solve as it last stood.
        }
    }

    private double Tolerance(int[] open, Control[] controls, SearchPolicies policies)
    {
        if (open.Length == 0)
            return policies.Solver.Recourse.WillRevise(Solve.Problem) ? SwitchingTolerance : FinalTolerance;
        bool isSwitching = Array.Exists(open, j => Rounding.IsSwitch(controls[j]));
        return isSwitching && !policies.SwitchesCarefully ? SwitchingTolerance : RelaxedTolerance;
    }

    private static int[] Where(Control[] controls, Func<Control, bool> test) =>
        [.. Enumerable.Range(0, controls.Length).Where(j => test(controls[j]))];

    /// <summary>Begins a solve from a setting, with some more controls fixed on their nearest steps.</summary>
    private LocalSolve StartOnSteps(double[] setting, IEnumerable<int> rounded, Control[] controls)
    {
        double[] onSteps = [.. setting];
        bool[] isFixed = [.. Solve.Problem.Fixed];
        foreach (int j in rounded)
        {
            onSteps[j] = controls[j].Nearest(setting[j]);
            isFixed[j] = true;
        }
        return LocalSolver.Start(Solve.Problem with { Fixed = isFixed }, Solve.Iterate with { Setting = onSteps });
    }

    /// <summary>Whether the forecasts have settled, well above the value to beat.</summary>
    private bool IsFarFromGain(double? lastForecast) =>
        Solve.Forecast is double forecast
        && lastForecast is double last
        && Alternative is null
        && forecast - ValueToBeat > ForecastMargin * Math.Abs(forecast - last);

    /// <summary>Whether it is too dear even while it breaks limits. To meet them will only cost more.</summary>
    private bool IsRestoringAtLoss() =>
        Solve is { Status: SolverStatus.Restoring, Objectives: { } objectives }
        && Alternative is null
        && Solve.Problem.Goal.Value(objectives) > ValueToBeat;

    /// <summary>Looks at the other outages, once a first optimum has been reached.</summary>
    private async Task ScreenAsync(LocalSolver solver, ProblemEvaluator evaluator)
    {
        bool converged = Solve.HasArrived;
        Screens |= converged;
        if (!Screens || Solve.Objectives is null)
            return;

        // More outages only cost more, so they cannot save a solve that is heading for a loss.
        double? heading = converged ? Solve.Problem.Goal.Value(Solve.Objectives!) : Solve.Forecast;
        if (heading > ValueToBeat)
            return;

        Solve = await solver.Screener.ScreenAsync(Solve, evaluator);
    }

    /// <summary>Goes back on the last switch, or else waives the worst outages, if it can.</summary>
    private void RecoverFromStall()
    {
        if (Alternative is not null)
        {
            Solve = Alternative;
            Alternative = null;
            return;
        }
        if (!ToleratesStall || Solve.Obstacles.Length == 0)
            return;

        double worst = Solve.Obstacles.Max(obstacle => obstacle.Severity);
        var severe = Array.FindAll(Solve.Obstacles, obstacle => obstacle.Severity >= WaivedSeverity * worst);
        int[] outages = Array.ConvertAll(severe, obstacle => obstacle.Outage);
        Obstacles = [.. Obstacles.Where(earlier => !outages.Contains(earlier.Outage)), .. severe];
        Solve = LocalSolver.Waive(Solve, outages);
    }

    /// <summary>After a solve has ended: puts more controls on their steps, or finishes.</summary>
    private async Task NextStageAsync(int[] open, SearchPolicies policies, ProblemEvaluator evaluator)
    {
        Alternative = null;
        bool hasPowerFlow = Solve.Objectives is not null;
        if (!hasPowerFlow || (Solve.Status == SolverStatus.Stalled && !ToleratesStall))
        {
            IsDone = true;
            return;
        }

        // Rounding only costs, so a relaxed value above the cutoff cannot lead to a gain.
        double value = Solve.Problem.Goal.Value(Solve.Objectives!);
        if (value > ValueToBeat)
        {
            IsDone = true;
            return;
        }

        var controls = evaluator.Problem.Controls.Searched;
        int[] openSwitches = Array.FindAll(open, j => Rounding.IsSwitch(controls[j]));
        if (openSwitches.Length > 0)
        {
            SetSwitches(openSwitches, controls, policies);
            return;
        }

        RelaxedValue ??= value;
        if (open.Length > 0)
        {
            await RoundStageAsync(open, policies.Solver, evaluator);
            return;
        }

        if (Solve.HasArrived)
            Solve = await policies.Solver.Recourse.ReviseAsync(Solve, evaluator);
        if (Solve.Status != SolverStatus.Running)
            IsDone = !await TryPolishAsync(value, policies.Solver, evaluator);
    }

    /// <summary>
    /// Fixes the switches that are on a step already, and the nearest of the others. The last one's other step
    /// is kept in reserve. After a stall there is nothing to choose by, and all are rounded.
    /// </summary>
    private void SetSwitches(int[] open, Control[] controls, SearchPolicies policies)
    {
        double[] relaxed = Solve.Iterate.Setting;
        int[] undecided = Solve.HasArrived
            ? [.. open.Where(j => StepsOff(j) > DecidedSwitch).OrderBy(StepsOff)]
            : [];
        int perExtraChoice = policies.SwitchesCarefully ? SwitchesPerCarefulChoice : 2;
        int[] chosen = [.. undecided.Take(1 + undecided.Length / perExtraChoice)];
        Solve = StartOnSteps(relaxed, open.Except(undecided).Concat(chosen), controls);
        if (chosen.Length == 0)
            return;

        int last = chosen[^1];
        double[] other = [.. Solve.Iterate.Setting];
        other[last] = controls[last].OtherStep(relaxed[last]);
        Alternative = StartOnSteps(other, [last], controls);

        double StepsOff(int j) => controls[j].StepsOff(relaxed[j]);
    }

    private async Task RoundStageAsync(int[] open, LocalSolver solver, ProblemEvaluator evaluator)
    {
        var controls = evaluator.Problem.Controls.Searched;
        var inOrder = open.OrderBy(j => RoundingOrder?.Uniform() ?? controls[j].StepsOff(Solve.Iterate.Setting[j]));
        int[] stage = [.. inOrder.Take(Math.Max(SmallestStage, open.Length / 2))];

        int[] modelled = [.. stage.TakeLast(Rounding.MostModelled)];
        var model = await solver.ModelAsync(Solve, modelled, evaluator);
        double[] setting = model is null ? Solve.Iterate.Setting : new Rounding(model, controls).Dive(modelled);
        Solve = StartOnSteps(setting, stage, controls);
    }

    /// <summary>Keeps the solve if it is the best so far, and begins another if single steps promise more.</summary>
    private async Task<bool> TryPolishAsync(double value, LocalSolver solver, ProblemEvaluator evaluator)
    {
        if (Result is not null && value >= Result.Problem.Goal.Value(Result.Objectives!))
            return false;
        Result = Solve;

        var controls = evaluator.Problem.Controls.Searched;
        int[] fine = Where(controls, Rounding.IsFine);
        if (!Solve.HasArrived || fine.Length == 0 || Polishes == MostPolishes)
            return false;

        Polishes++;
        double[] setting = Solve.Iterate.Setting;
        int[] promising = [.. fine.OrderByDescending(GainOfStep).Take(Rounding.MostModelled)];
        if (await solver.ModelAsync(Solve, promising, evaluator) is not { } model)
            return false;

        double wantedGain = SmallestPolishGain * Math.Abs(value);
        if (new Rounding(model, controls).Improve(promising, setting, wantedGain) is not { } better)
            return false;

        Solve = StartOnSteps(better, promising, controls);
        return true;

        // To first order, by the multipliers that hold the control on its step.
        double GainOfStep(int j)
        {
            int variable = evaluator.Problem.Space.OfControl[j];
            double slope = Solve.Memory.Duals is { } duals ? duals.Lower[variable] - duals.Upper[variable] : 0;
            double next = controls[j].Nearest(setting[j] - Math.Sign(slope) * controls[j].Step);
            return -slope * controls[j].ChangeBetween(setting[j], next);
        }
    }
}
