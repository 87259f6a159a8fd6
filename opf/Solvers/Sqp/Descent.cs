using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Solvers.Sqp;

internal enum DescentStatus
{
    Moving,

    /// <summary>At a local optimum that survives every outage that has not been given up.</summary>
    Converged,

    /// <summary>At a setting that breaks limits, and that no step improves.</summary>
    Stuck,
}

/// <summary>
/// Sequential quadratic programming in the space of the controls: Fletcher's Sℓ₁QP, with a trust region, the exact Hessian
/// and second-order corrections. Every iterate is a solved power flow, and need not be feasible. Steps are ignored: a stepped
/// control is either continuous or pinned. The properties are the whole state, so a checkpoint can fall between any two steps.
/// </summary>
internal sealed record Descent
{
    /// <summary>No step evaluates more settings than this.</summary>
    public const int MostEvaluations = 40;

    private const double FirstPenalty = 100, LastPenalty = 10_000;
    private const double FirstRadius = 0.25, ShortStep = 0.01, SmallestRadius = 1e-7;
    private const int MostIterations = 200;
    private const int MostProposals = 5, MostCorrections = 3;
    private const int StepsBetweenSweeps = 3;

    /// <summary>A step is slow if it foretells a gain of less than this share of the penalty.</summary>
    private const double SlowShare = 0.02;

    public required Goal Goal { get; set; }
    public required double[] Position { get; set; }
    public required double[] Voltages { get; set; }
    public required bool[] Pinned { get; set; }
    public required int[] AtBound { get; set; }
    public Dictionary<long, double> Multipliers { get; set; } = [];

    /// <summary>The outages that each trial setting is held against.</summary>
    public Outage[] Carried { get; set; } = [];
    public Outage[] GivenUp { get; set; } = [];

    /// <summary>For each outage that was given up, by its code, the limit that stayed most broken.</summary>
    public Dictionary<int, Limit> Obstacles { get; set; } = [];

    /// <summary>By <see cref="Outage.Code"/>, the strain at which an outage was found to be about to collapse.</summary>
    public Dictionary<int, double> StrainCaps { get; set; } = [];

    /// <summary>False until the intact network's optimum is reached: the outages that bite on the way there say little.</summary>
    public bool Screens { get; set; }

    /// <summary>Power that props up an intact state which has no flow of its own: see <see cref="Footing"/>.</summary>
    public double[]? Support { get; set; }

    /// <summary>The states at <see cref="Position"/>; null when they must be solved anew.</summary>
    public Sweep? Here { get; set; }
    public double Radius { get; set; } = FirstRadius;
    public double Penalty { get; set; } = FirstPenalty;

    /// <summary>What the last Hessian needed to be convex: along its diagonal, and across the active limits.</summary>
    public double Shift { get; set; }
    public double Stiffness { get; set; }
    public int Iterations { get; set; }

    /// <summary>The steps in a row that have hardly lowered the violation.</summary>
    public int SlowSteps { get; set; }

    public static Descent From(double[] position, double[] voltages, Goal goal) =>
        new() { Goal = goal, Position = position, Voltages = voltages, Pinned = new bool[position.Length], AtBound = new int[position.Length] };

    public Merit Merit(OpfProblem problem) => new(problem, Goal, Penalty);

    public OperatingPoint Point(OpfProblem problem, double[]? position = null) =>
        new(problem.Controls.Values(position ?? Position, relaxed: true), Voltages, Support, KeepsRegulating: true);

    /// <summary>Begins again after the position, the pins or the outages were changed from outside.</summary>
    public void Restart() => (Here, Iterations, SlowSteps, Radius) = (null, 0, 0, Math.Max(Radius, FirstRadius / 4));

    /// <param name="evaluations">Where the power flows are solved.</param>
    /// <param name="tolerance">The foretold gain, as a share of the goal's value, below which the descent has converged.</param>
    public async Task<DescentStatus> StepAsync(Evaluations evaluations, double tolerance)
    {
        if (!await Footing.FindAsync(this, evaluations))
            return DescentStatus.Stuck;
        var model = await LocalModel.AtAsync(this, evaluations);
        double enough = tolerance * Math.Max(Math.Abs(Goal.Value(Here!.Objectives)), 0.01);
        double foretold = await SearchAsync(model, enough, evaluations), broken = model.Merit.Penalty(Here!);
        bool feasible = Support is null && !Array.Exists(Carried, outage => outage.Remaining > 0)
            && !model.Merit.Broken(Here!).Any(row => row.Excess > LimitTable.SearchTolerance);
        SlowSteps = !feasible && foretold < Math.Max(enough, SlowShare * broken) ? SlowSteps + 1 : 0;
        bool ended = ++Iterations >= MostIterations || Radius < SmallestRadius;

        bool converged = feasible && (foretold * model.Understatement < enough || ended);
        bool stalled = !feasible && (SlowSteps >= 3 || ended);
        Screens |= converged;
        if (Screens && Support is null && (converged || Iterations % StepsBetweenSweeps == 0) && !stalled && await Carrying.UpdateAsync(this, evaluations))
        {
            (Iterations, Radius) = (converged ? 0 : Iterations, Math.Max(Radius, converged ? FirstRadius / 4 : 0));
            return DescentStatus.Moving;
        }
        if (stalled && Penalty < LastPenalty)
        {
            (Penalty, SlowSteps, Iterations, Radius) = (10 * Penalty, 1, Math.Min(Iterations, MostIterations - 30), Math.Max(Radius, 0.01));
            return DescentStatus.Moving;
        }
        return converged ? DescentStatus.Converged : stalled ? DescentStatus.Stuck : DescentStatus.Moving;
    }

    /// <summary>Stops trying to secure some outages. The limits that remain no longer need the weight that these had driven them to.</summary>
    public void GiveUp(IReadOnlyCollection<Outage> outages)
    {
        Obstacles = new(Obstacles);
        foreach (var state in Here!.Outages.Where(state => outages.Contains(state.Outage)))
            Obstacles[state.Outage.Code()] = state.Findings!.MaxBy(finding => finding.Excess).Limit;
        Carried = [.. Carried.Except(outages)];
        GivenUp = [.. GivenUp, .. outages.Select(outage => outage with { Remaining = 0 })];
        (Penalty, Multipliers) = (FirstPenalty, []);
        Restart();
    }

    /// <summary>Tries proposals in ever smaller regions until one is taken. Gives what the last one foretold.</summary>
    private async Task<double> SearchAsync(LocalModel model, double enough, Evaluations evaluations)
    {
        double foretold = 0;
        for (int proposals = 0; proposals < MostProposals && Radius >= SmallestRadius; proposals++)
        {
            model.ForgetCorrections();
            model.Trust(Radius);
            double[] position = model.Propose();
            foretold = model.Foretell();
            double before = model.Merit.Of(Here!), length = model.StepLength;
            var duals = model.Duals();
            if (foretold * model.Understatement < enough && model.Merit.Penalty(Here!) == 0)
            {
                (Multipliers, AtBound) = duals;
                break;
            }

            var seen = await Footing.ProbeAsync(this, position, evaluations);
            double after = model.Merit.Of(seen);
            if (double.IsInfinity(after) && length < ShortStep && Footing.BackOff(this, seen))
            {
                (Here, Radius) = (await Footing.ProbeAsync(this, Position, evaluations), Math.Max(Radius, ShortStep));
                return double.PositiveInfinity;
            }
            for (int corrections = 0; corrections < MostCorrections && double.IsFinite(after)
                && (before - after < 0.8 * foretold || (foretold < 100 * enough && model.Merit.Penalty(seen) > 0)); corrections++)
            {
                model.Correct(seen);
                double[] corrected = model.Propose();
                var again = await Footing.ProbeAsync(this, corrected, evaluations);
                if (!(model.Merit.Of(again) < after))
                    break;
                (position, seen, after) = (corrected, again, model.Merit.Of(again));
            }

            double gain = before - after;
            Radius = gain > 0.6 * foretold && foretold > 0 ? Math.Min(1, Math.Max(Radius, 2.5 * length))
                : gain > 0.2 * foretold && foretold > 0 ? Radius : Math.Min(Radius, length) / 3;
            if (gain > 0.01 * foretold && gain > 0)
            {
                (Position, Voltages, Here, (Multipliers, AtBound)) = (position, seen.Voltages, seen, duals);
                break;
            }
        }
        return foretold;
    }
}
