using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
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

    /// <summary>While switches are open, a solve need only show which way they lean.</summary>
    private const double SwitchingTolerance = 3e-5;

    /// <summary>While fine steps are open, rounding will cost more than this share of the goal anyway.</summary>
    private const double RelaxedTolerance = 2e-6;

    /// <summary>The last solve goes on to about the precision of a power flow.</summary>
    private const double FinalTolerance = 1e-8;

    /// <summary>A sweep of all outages costs as much as several steps on the working set.</summary>
    private const int StepsBetweenSweeps = 3;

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
    private const int SmallestStage = 8;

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

    /// <summary>The solve as it would be had the last switch gone the other way.</summary>
    public LocalSolve? Alternative { get; set; }

    /// <summary>The goal's value with the switches set and the fine steps relaxed.</summary>
    public double? RelaxedValue { get; set; }

    /// <summary>The best finished solve, or the least violating one.</summary>
    public LocalSolve? Result { get; set; }
    public int Polishes { get; set; }
    public bool IsDone { get; set; }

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
    public WarmStart? ToWarmStart(ILocalSolver solver)
    {
        if (Latest is null)
            return null;

        // A solve that has only begun has let go of its states, which would be most of the message.
        var restarted = solver.Start(Latest.Problem, Latest.Iterate);
        return new WarmStart(Latest.Problem.Goal, restarted.Iterate)
        {
            Waived = Latest.Problem.Waived,
            Obstacles = Obstacles,
            Screens = Screens,
            RelaxedValue = RelaxedValue ?? double.PositiveInfinity,
        };
    }

    public async Task StepAsync(ILocalSolver solver, ProblemEvaluator evaluator)
    {
        var controls = evaluator.Problem.Controls.Searched;
        int[] open = [.. Where(controls, control => control.Steps > 0).Where(j => !Solve.Problem.Fixed[j])];
        try
        {
            double? lastForecast = Solve.Forecast;
            Solve = await solver.StepAsync(Solve, Tolerance(open, evaluator.Problem), evaluator);
            HasFacedOutages |= Screens;
            if (IsFarFromGain(lastForecast))
            {
                IsDone = true;
                return;
            }
            await ScreenAsync(solver, evaluator);
            if (Solve.Status == SolverStatus.Stalled)
                RecoverFromStall(solver);
            if (Solve.HasArrived || Solve.Status == SolverStatus.Stalled)
                await NextStageAsync(open, solver, evaluator);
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

    /// <summary>Where a study expects to give up outages, a hasty choice of switches may cost another.</summary>
    private static bool IsStrained(OpfProblem problem) =>
        problem.Study.Security is { ExcludesUnsecurable: true, Prices: null };

    private static double Tolerance(int[] open, OpfProblem problem)
    {
        if (open.Length == 0)
            return FinalTolerance;
        bool isSwitching = Array.Exists(open, j => Rounding.IsSwitch(problem.Controls.Searched[j]));
        return isSwitching && !IsStrained(problem) ? SwitchingTolerance : RelaxedTolerance;
    }

    private static int[] Where(Control[] controls, Func<Control, bool> test) =>
        [.. Enumerable.Range(0, controls.Length).Where(j => test(controls[j]))];

    /// <summary>Begins a solve from a position, with some more controls fixed on their nearest steps.</summary>
    private static LocalSolve StartOnSteps(
        ILocalSolver solver, Subproblem problem, Iterate start, IEnumerable<int> rounded, Control[] controls)
    {
        double[] position = [.. start.Position];
        bool[] isFixed = [.. problem.Fixed];
        foreach (int j in rounded)
        {
            position[j] = Math.Clamp(controls[j].NearestStep(position[j]), 0, 1);
            isFixed[j] = true;
        }
        return solver.Start(problem with { Fixed = isFixed }, start with { Position = position });
    }

    /// <summary>Whether the forecasts have settled, well above the value to beat.</summary>
    private bool IsFarFromGain(double? lastForecast) =>
        Solve.Forecast is double forecast
        && lastForecast is double last
        && Alternative is null
        && forecast - ValueToBeat > ForecastMargin * Math.Abs(forecast - last);

    /// <summary>Sweeps the other outages now and then, and always before a solve may count as converged.</summary>
    private async Task ScreenAsync(ILocalSolver solver, ProblemEvaluator evaluator)
    {
        bool converged = Solve.HasArrived;
        bool isDue = Solve.Status == SolverStatus.Running && Solve.Iterations % StepsBetweenSweeps == 0;
        Screens |= converged;
        if (!Screens || Solve.Objectives is null || !(converged || isDue))
            return;

        // More outages only cost more, so they cannot save a solve that is heading for a loss.
        double? heading = converged ? Solve.Problem.Goal.Value(Solve.Objectives!) : Solve.Forecast;
        if (heading > ValueToBeat)
            return;

        var screening = await OutageScreening.ScreenAsync(Solve, solver.ScreeningReach, evaluator);
        var withMargins = Solve.Iterate.WorkingSet.With(screening.Margins);
        Solve = Solve with
        {
            Iterate = Solve.Iterate with { Playbook = screening.Playbook, WorkingSet = withMargins },
            Status = screening.Margins.Length > 0 ? SolverStatus.Running : Solve.Status,
        };
        Solve = solver.Admit(Solve, screening, evaluator.Problem);
    }

    /// <summary>Goes back on the last switch, or else waives the worst outages, if it can.</summary>
    private void RecoverFromStall(ILocalSolver solver)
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
        Solve = solver.Waive(Solve, outages);
    }

    /// <summary>After a solve has ended: puts more controls on their steps, or finishes.</summary>
    private async Task NextStageAsync(int[] open, ILocalSolver solver, ProblemEvaluator evaluator)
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
            SetSwitches(openSwitches, solver, evaluator.Problem);
            return;
        }

        RelaxedValue ??= value;
        if (open.Length > 0)
            await RoundStageAsync(open, solver, evaluator);
        else
            IsDone = !await TryPolishAsync(value, solver, evaluator);
    }

    /// <summary>
    /// Fixes the switches that are on a step already, and the nearest of the others. The last one's other step
    /// is kept in reserve. After a stall there is nothing to choose by, and all are rounded.
    /// </summary>
    private void SetSwitches(int[] open, ILocalSolver solver, OpfProblem problem)
    {
        var controls = problem.Controls.Searched;
        double[] relaxed = Solve.Iterate.Position;
        int[] undecided = Solve.HasArrived
            ? [.. open.Where(j => StepsOff(j) > DecidedSwitch).OrderBy(StepsOff)]
            : [];
        int perExtraChoice = IsStrained(problem) ? SwitchesPerCarefulChoice : 2;
        int[] chosen = [.. undecided.Take(1 + undecided.Length / perExtraChoice)];
        Solve = StartOnSteps(solver, Solve.Problem, Solve.Iterate, open.Except(undecided).Concat(chosen), controls);
        if (chosen.Length == 0)
            return;

        int last = chosen[^1];
        double[] other = [.. Solve.Iterate.Position];
        other[last] = Rounding.OtherStep(controls[last], relaxed[last]);
        Alternative = StartOnSteps(solver, Solve.Problem, Solve.Iterate with { Position = other }, [last], controls);

        double StepsOff(int j) => controls[j].StepsOff(relaxed[j]);
    }

    private async Task RoundStageAsync(int[] open, ILocalSolver solver, ProblemEvaluator evaluator)
    {
        var controls = evaluator.Problem.Controls.Searched;
        var inOrder = open.OrderBy(j => RoundingOrder?.Uniform() ?? controls[j].StepsOff(Solve.Iterate.Position[j]));
        int[] stage = [.. inOrder.Take(Math.Max(SmallestStage, open.Length / 2))];

        var model = await solver.ModelAsync(Solve, released: [], evaluator);
        double[] position = new Rounding(model, controls).Dive(stage);
        Solve = StartOnSteps(solver, Solve.Problem, model.Centre with { Position = position }, stage, controls);
    }

    /// <summary>Keeps the solve if it is the best so far, and begins another if single steps promise more.</summary>
    private async Task<bool> TryPolishAsync(double value, ILocalSolver solver, ProblemEvaluator evaluator)
    {
        if (Result is not null && value >= Result.Problem.Goal.Value(Result.Objectives!))
            return false;
        Result = Solve;

        var controls = evaluator.Problem.Controls.Searched;
        int[] fine = Where(controls, Rounding.IsFine);
        if (!Solve.HasArrived || fine.Length == 0 || Polishes == MostPolishes)
            return false;

        Polishes++;
        var model = await solver.ModelAsync(Solve, released: fine, evaluator);
        double[]? better = new Rounding(model, controls).Improve(fine, SmallestPolishGain * Math.Abs(value));
        if (better is null)
            return false;
        Solve = StartOnSteps(solver, Solve.Problem, model.Centre with { Position = better }, fine, controls);
        return true;
    }
}
