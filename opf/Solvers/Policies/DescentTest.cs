using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Evaluation.Derivatives;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Solvers.Outages;
using OpfCluster.Opf.Solvers.Programs;
using static OpfCluster.Opf.Solvers.SolverConstants;

namespace OpfCluster.Opf.Solvers.Policies;

/// <summary>How a step has fared in a <see cref="DescentTest"/>.</summary>
/// <param name="IsTaken">Whether the solve has moved to the trial point.</param>
/// <param name="Promised">What the model had expected the merit to fall by.</param>
/// <param name="After">The states at the trial point.</param>
internal sealed record Descent(bool IsTaken, double Promised, Sweep After)
{
    /// <summary>Null unless it was the descent's last step. Otherwise, whether too little was left to gain.</summary>
    public bool? HasConverged { get; init; }
}

/// <summary>
/// Holds a step under priced limits against what its model promised, as a proximal bundle method does (Kiwiel, 1990).
/// A step that loses is not taken, and the rows that erred get a <see cref="Cut"/>, so the next model knows better.
/// <para>
/// A price is many times a generator's cost, so at that price a small error of a row would outweigh a step's whole
/// gain. But the next step mends such an error at the cost of the row's multiplier. So the merit of a point is its
/// goal, less most of the gap between what a limit pays and Σ y·h over its rows, while that gap is small.
/// </para>
/// </summary>
/// <param name="trial">The step.</param>
/// <param name="mostCuts">How many of the rows that erred get a cut.</param>
/// <param name="evaluator">Where their slopes are found.</param>
internal sealed class DescentTest(TrialStep trial, int mostCuts, ProblemEvaluator evaluator)
{
    private readonly OpfProblem problem = evaluator.Problem;
    private readonly LocalSolve from = trial.From;
    private readonly ProgramResult program = trial.Program;

    private Standing Start => field ??= StandingOf(trial.Before);
    private Standing Reached => field ??= StandingOf(trial.After);

    /// <summary>The excess that each payer pays for in the model.</summary>
    private Dictionary<RowKey, double> PaidInModel => field ??= program.Paid
        .UnionBy(Paying(trial.Before).ToDictionary(PayerOf, Paid), payer => payer.Key)
        .ToDictionary();

    /// <summary>What the model has expected the merit to fall by.</summary>
    public double Promised => Start.Merit - program.Value;

    /// <summary>Rounded corners lead uphill on purpose.</summary>
    public bool IsPassed =>
        Reached.Merit < Start.Merit || Reached.Goal < Start.Goal || from.Memory.Descent.Rounding > 0;

    /// <summary>The goal at the trial point.</summary>
    public double Goal => Reached.Goal;

    /// <summary>What the goal pays at the trial point beyond its merit.</summary>
    public double Gap => Reached.Goal - Reached.Merit;

    public TrialStep Trial => trial;

    /// <summary>Whether the gap is a trifle, and no limit pays at the trial point that the model has met.</summary>
    public bool IsClean(double trifle) => Gap < trifle && !Paying(trial.After).Any(IsResidualViolation);

    /// <summary>The solve at the trial point.</summary>
    public LocalSolve Taken()
    {
        bool keptPromise = Start.Merit - Reached.Merit > KeptPromise * Promised;
        var damping = from.Memory.Damping!.After(program.Move).Times(keptPromise ? DampingAfterSuccess : 1);
        return Next(Erring(), damping, newCuts: []);
    }

    /// <summary>The solve where it was, with what the step has taught. Its states are out of date.</summary>
    public async Task<LocalSolve> RefusedAsync()
    {
        Row[] erring = Erring();
        double error = Math.Max(0, Reached.Merit - program.Value);
        double unexplained = error - erring.Sum(CostOfError);
        double curvature = Math.Max(CurvatureShareOfError * error, unexplained);
        var next = Next(erring, from.Memory.Damping!.Charging(program.Move, curvature), await CutsAtTrialAsync(erring));
        return next.With(next.Iterate with
        {
            Setting = from.Iterate.Setting,
            Voltages = from.Iterate.Voltages,
            Playbook = from.Iterate.Playbook,
        });
    }

    private LocalSolve Next(Row[] erring, Damping damping, Cut[] newCuts) =>
        trial.To.With(trial.To.Iterate.WorkingSet.Watching(erring)).With(trial.To.Memory with
        {
            Cuts = [.. program.BindingCuts.Select(place => trial.Model.Cuts[place]), .. newCuts],
            Damping = damping,
        });

    private Standing StandingOf(Sweep sweep)
    {
        var limits = problem.OutageLimits;
        double weight = from.Problem.Goal.Weights[0];
        var gaps = Paying(sweep).ToDictionary(PayerOf, row => weight * limits.TariffOf(row.Quantity).Charge(Paid(row)));
        double violation = sweep.Outages.Sum(report => report.Violation());
        double goal = weight * sweep.Objectives[0] + gaps.Values.Sum() + program.Penalty * violation;

        foreach (var row in OutageRanking.AllRows(sweep.Outages))
        {
            if (program.Iterate.Multipliers.Of(row) is > 0 and double y && limits.PriceOf(row.Quantity) is not null)
                gaps[PayerOf(row)] = gaps.GetValueOrDefault(PayerOf(row)) - y * Paid(row);
        }

        // A pool of outages has no multiplier of its own.
        var mended = gaps.Where(gap => gap.Value > 0 && !limits.PaysInEachOutage(gap.Key.Quantity));
        return new Standing(goal, goal - mended.Sum(gap => Forgiven(gap.Key.Quantity, gap.Value)));

        double Forgiven(Quantity limit, double gap)
        {
            double most = weight * limits.PriceOf(limit)!.Value * MendedExcess / problem.ScaleOf(limit);
            return gap * most / (gap + most);
        }
    }

    /// <summary>The worst row of each payer, if that pays.</summary>
    private IEnumerable<Row> Paying(Sweep sweep) => OutageRanking.AllRows(sweep.Outages, threshold: -PaidMargin)
        .Where(row => problem.OutageLimits.PriceOf(row.Quantity) is not null && Paid(row) > 0)
        .GroupBy(PayerOf)
        .Select(sides => sides.MaxBy(row => row.Excess)!);

    /// <summary>The rows that have cost much more than the model had them cost, the dearest first.</summary>
    private Row[] Erring()
    {
        var erring = Paying(trial.After).Where(row => CostOfError(row) > MaterialError * Math.Abs(Promised));
        return [.. erring.OrderByDescending(CostOfError).Take(mostCuts)];
    }

    private double CostOfError(Row row)
    {
        var tariff = problem.OutageLimits.TariffOf(row.Quantity);
        double error = tariff.Charge(Paid(row)) - tariff.Charge(PaidInModel.GetValueOrDefault(PayerOf(row)));
        return from.Problem.Goal.Weights[0] * error;
    }

    private RowKey PayerOf(Row row) => problem.OutageLimits.PayerOf(row.Quantity, row.State.Outage);

    private double Paid(Row row) => row.Excess + Relaxations.MarginOf(problem, row);

    /// <summary>A limit that pays in each outage decides no verdict, so its violation is only what it costs.</summary>
    private bool IsResidualViolation(Row row) => !problem.OutageLimits.PaysInEachOutage(row.Quantity)
        && row.Excess > Feasibility.SearchTolerance
        && program.Paid.GetValueOrDefault(PayerOf(row)) < Relaxations.MarginOf(problem, row);

    private async Task<Cut[]> CutsAtTrialAsync(Row[] erring)
    {
        var at = await OutageModel.ModelAsync(trial.To, erring, Wanted, trial.Model.Acts, evaluator);
        return at.CutsOf(erring);

        static WantedRow Wanted(Row row) => new(row.Quantity, Multiplier: 0, MayBind: true);
    }

    /// <param name="Goal">The goal as a program sees it, which pays from a margin inside each limit.</param>
    /// <param name="Merit">The same without the gaps that the next step will mend.</param>
    private sealed record Standing(double Goal, double Merit);
}
