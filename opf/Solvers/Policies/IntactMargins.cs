using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Limits;
using OpfCluster.Opf.Solvers.Outages;
using static OpfCluster.Opf.Solvers.SolverConstants;

namespace OpfCluster.Opf.Solvers.Policies;

/// <summary>
/// Keeps a corrective study from leaning on actions for trifles. Actions cost nothing, so the very optimum has voltages
/// and reactive outputs right at their limits, and then almost every outage needs an action. A limit that many outages
/// pass is therefore given a small margin in the intact state, and never more than preventive security would give it.
/// </summary>
internal static class IntactMargins
{
    /// <summary>The margins that a sweep calls for, where they are wider than the intact state has.</summary>
    /// <param name="problem">The problem.</param>
    /// <param name="unaided">A sweep of outages without their corrections.</param>
    public static IEnumerable<Margin> CalledFor(OpfProblem problem, Sweep unaided)
    {
        var passed = OutageRanking.WorstRows(unaided.Outages, Feasibility.SearchTolerance, MostOutagesOfLimit + 1);
        foreach (var ofLimit in passed.GroupBy(row => row.Quantity).Where(rows => rows.Count() > MostOutagesOfLimit))
        {
            double widest = problem.OutageLimits.FamilyOf(ofLimit.Key) switch
            {
                VoltageLimits => WidestMarginOfVoltage,
                ReactiveLimits => WidestMarginOfReactivePower,
                _ => 0,
            };
            if (widest == 0)
                continue;
            double present = -new Margin(ofLimit.Key, Width: 0).Shortfall(problem, unaided);
            double wanted = Math.Min(present + ofLimit.Last().Excess + MarginAllowance * widest, widest);
            if (wanted > present + MarginAllowance * widest / 2)
                yield return new Margin(ofLimit.Key, wanted);
        }
    }
}
