using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Limits;
using OpfCluster.Opf.Solvers;
using OpfCluster.Opf.Solvers.Policies;

namespace OpfCluster.Opf.Competition;

/// <summary>
/// The competition's voltage limits are hard, and their price only stands for that. A step along one passes it a
/// little, by curvature, and the next step mends that at about its multiplier. At the price it would never be taken.
/// </summary>
internal sealed class CompetitionDescent : PricedDescent
{
    /// <summary>In p.u. A voltage that is further out is not there by curvature.</summary>
    private const double LargestMended = 2e-3;

    /// <summary>A merit function is exact only where a violation weighs more than its multiplier.</summary>
    private const double MendingMargin = 1.5;

    /// <summary>Thousands of pooled rows may err a little.</summary>
    public override int MostCuts => 40;

    /// <summary>A pool has no state of its own to be corrected by.</summary>
    protected override bool CorrectsSteps => false;

    public override double MeritOf(OpfProblem problem, TrialStep trial, Row row, double paid)
    {
        double charge = base.MeritOf(problem, trial, row, paid);
        if (!IsVoltage(row) || paid > LargestMended)
            return charge;

        var ofOutage = trial.Model.Rows.Select(modelled => modelled.Row).Where(other => other.State == row.State);
        double multiplier = ofOutage.Where(IsVoltage).Sum(trial.Program.Iterate.Multipliers.Of);
        double price = MendingMargin * multiplier / trial.From.Problem.Goal.Weights[0];
        return price > 0 ? Math.Min(charge, price * paid) : charge;

        bool IsVoltage(Row any) =>
            any.Quantity.Role == QuantityRole.Limit && problem.OutageLimits.FamilyOf(any.Quantity) is VoltageLimits;
    }
}
