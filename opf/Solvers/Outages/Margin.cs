using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Limits;

namespace OpfCluster.Opf.Solvers.Outages;

/// <summary>How far the intact state is to stay inside a voltage or reactive limit of the outages, in p.u.</summary>
internal sealed record Margin(Quantity Limit, double Width)
{
    /// <summary>How much of it a sweep's intact state lacks: 0 or below once it is kept.</summary>
    public double Shortfall(OpfProblem problem, Sweep sweep)
    {
        // A reactive limit is the same in the intact state, which has a finding for it if it is near.
        if (problem.OutageLimits.FamilyOf(Limit) is not VoltageLimits band)
        {
            var far = new Finding(Limit, double.NegativeInfinity);
            return Width + sweep.Intact.Findings!.FirstOrDefault(found => found.Quantity == Limit, far).Excess;
        }
        double voltage = double.Hypot(sweep.Voltages[2 * Limit.Index], sweep.Voltages[2 * Limit.Index + 1]);
        return Width + (Limit.Upper ? voltage - band.BoundOf(Limit) : band.BoundOf(Limit) - voltage);
    }

    public bool IsKept(OpfProblem problem, Sweep sweep) => Shortfall(problem, sweep) <= Feasibility.Tolerance;
}
