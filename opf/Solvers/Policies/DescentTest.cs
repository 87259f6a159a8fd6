using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Evaluation.Derivatives;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Solvers.Outages;
using OpfCluster.Opf.Solvers.Programs;
using static OpfCluster.Opf.Solvers.SolverConstants;

namespace OpfCluster.Opf.Solvers.Policies;

/// <summary>How a step has fared in a <see cref="DescentTest"/>.</summary>
/// <param name="IsTaken">Whether the solve has moved to the trial point.</param>
/// <param name="Promised">What the model had expected the goal to fall by.</param>
/// <param name="After">The states at the trial point.</param>
/// <param name="LeavesResidualViolations">Whether a limit pays where the solve is, though the model has it met.</param>
internal sealed record Descent(bool IsTaken, double Promised, bool LeavesResidualViolations, Sweep After);

/// <summary>
/// Holds a step under priced limits against what its model promised, as a proximal bundle method does (Kiwiel, 1990).
/// A price is many times a generator's cost, so a small error of a row outweighs a step's whole gain. A step that loses
/// is not taken. Either way the rows that erred get a <see cref="Cut"/>, so the next model knows better.
/// </summary>
internal sealed class DescentTest(PricedDescent rules, TrialStep trial, ProblemEvaluator evaluator)
{
    private readonly OpfProblem problem = evaluator.Problem;
    private readonly LocalSolve from = trial.From;
    private readonly ProgramResult program = trial.Program;

    private double? start, reached;

    /// <summary>The merit at the trial point.</summary>
    public double Reached => reached ??= Merit(trial.After);

    /// <summary>Whether it would not be taken, though its model promised a gain.</summary>
    public bool LosesByItsErrors => !IsTaken && program.Value < Start;

    private double Start => start ??= Merit(trial.Before);

    private bool IsTaken => Reached < Start || from.Memory.Round.IsRounded;

    /// <summary>The solve to go on with, at the trial point or where it was. Its states are out of date.</summary>
    public async Task<(LocalSolve, Descent)> JudgeAsync()
    {
        double promised = Start - program.Value;
        Row[] erring = Erring(promised);

        var newCuts = IsTaken ? trial.Model.CutsOf(erring) : await CutsAtTrialAsync(erring);
        var damping = from.Memory.Damping!;
        var next = trial.To.With(trial.To.Iterate.WorkingSet.Watching(erring)).With(trial.To.Memory with
        {
            Cuts = [.. program.BindingCuts.Select(place => trial.Model.Cuts[place]), .. newCuts],
            Damping = IsTaken
                ? damping.After(program.Move)
                : damping.Charging(program.Move, CurvatureShareOfError * (Reached - program.Value)),
        });
        var stayed = next.Iterate with
        {
            Setting = from.Iterate.Setting,
            Voltages = from.Iterate.Voltages,
            Playbook = from.Iterate.Playbook,
        };
        bool leavesViolations = Paying(IsTaken ? trial.After : trial.Before).Any(IsResidualViolation);
        return (IsTaken ? next : next.With(stayed), new Descent(IsTaken, promised, leavesViolations, trial.After));
    }

    /// <summary>The goal as a program sees it, which pays from a margin inside each limit.</summary>
    private double Merit(Sweep sweep)
    {
        double paid = Paying(sweep).Sum(row => rules.MeritOf(problem, trial, row, Paid(row)));
        double violation = sweep.Outages.Sum(report => report.Violation());
        return from.Problem.Goal.Value([sweep.Objectives[0] + paid]) + program.Penalty * violation;
    }

    /// <summary>The worst row of each payer, if that pays.</summary>
    private IEnumerable<Row> Paying(Sweep sweep) => OutageRanking.AllRows(sweep.Outages, threshold: -PaidMargin)
        .Where(row => problem.OutageLimits.PriceOf(row.Quantity) is not null && Paid(row) > 0)
        .GroupBy(PayerOf)
        .Select(sides => sides.MaxBy(row => row.Excess)!);

    /// <summary>The rows that have cost much more than the model had them cost, the dearest first.</summary>
    private Row[] Erring(double promised)
    {
        var inModel = Paying(trial.Before).ToDictionary(PayerOf, Paid);
        foreach (var (payer, paid) in program.Paid)
            inModel[payer] = paid;

        var erring = Paying(trial.After).Where(row => CostOfError(row) > MaterialError * Math.Abs(promised));
        return [.. erring.OrderByDescending(CostOfError).Take(rules.MostCuts)];

        double CostOfError(Row row)
        {
            var tariff = problem.OutageLimits.TariffOf(row.Quantity);
            double error = tariff.Charge(Paid(row)) - tariff.Charge(inModel.GetValueOrDefault(PayerOf(row)));
            return from.Problem.Goal.Weights[0] * error;
        }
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
}
