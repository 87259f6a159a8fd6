using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using static OpfCluster.Opf.Solvers.SolverConstants;

namespace OpfCluster.Opf.Solvers.Outages;

/// <summary>
/// Finds the outages that should join a working set. Few outages ever bind, so a search carries only those that it has
/// seen violated, and sweeps the rest now and then: iterative contingency selection (Alsac and Stott, 1974).
/// </summary>
internal static class OutageScreening
{
    /// <summary>How many may join a set at once. It grows by half, so that a large set takes few rounds.</summary>
    public static int MostAdmitted(int setSize) => Math.Max(FewestAdmitted, setSize / 2);

    /// <summary>The outages that collapse, and the worst for each broken limit. The most severe come first.</summary>
    public static IEnumerable<int> Violated(IReadOnlyList<StateReport> states) =>
        OutageRanking.MostSevere(states, Feasibility.SearchTolerance, perLimit: 1);

    /// <summary>Sweeps the outages outside a solve's working set, with their corrections as they are.</summary>
    public static async Task<Screening> ScreenAsync(LocalSolve solve, SweepWork work, ProblemEvaluator evaluator)
    {
        var sweep = await evaluator.SweepAsync(work);
        int expectedSize = solve.Iterate.WorkingSet.States.Length + work.Outages.Length / OutagesPerExpectedMember;
        int[] violated = [.. Violated(sweep.Outages).Take(MostAdmitted(expectedSize))];
        return new Screening(violated, sweep.Outages, work.Point.Playbook);
    }
}
