using System.Numerics;
using OpfCluster.Opf.Evaluation.Derivatives;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Corrective;

namespace OpfCluster.Opf.Evaluation.Corrections;

/// <summary>
/// Finds the one branch whose switching does most for an outage. All are ranked by the slope of what the outage passes
/// by their status. That misses how much of a branch's flow has no other way, so power flows then try the best.
/// </summary>
internal sealed class SwitchChoice<T>(Workspace<T> workspace, CorrectionTargets targets, int outage)
    where T : unmanaged, ILanes<T>
{
    /// <summary>Beside the branches that are overloaded themselves.</summary>
    private const int MostTried = 24;

    private readonly OpfProblem problem = workspace.Problem;
    private readonly CorrectiveSpace space = workspace.Problem.Corrections;

    /// <summary>Null if none helps.</summary>
    public Correction? Find()
    {
        var ladder = new OutageLadder();
        while (Solve(new StateId(outage, ladder.Homotopy), [Correction.None]) == 0)
        {
            if (!ladder.TryEase())
                return null;
        }

        var aims = AimsIn(lane: 0);
        double least = ladder.IsEased ? double.PositiveInfinity : targets.MeritOf(Correction.None, aims, space);
        Correction? best = null;
        foreach (var batch in Candidates(ladder.IsEased ? [.. aims, CorrectionTargets.AwayFromCollapse] : aims))
        {
            int converged = Solve(new StateId(outage), batch);
            foreach (var (lane, candidate) in batch.Index().Where(each => converged.Has(each.Index)))
            {
                double merit = targets.MeritOf(candidate, AimsIn(lane), space);
                if (merit < least)
                    (least, best) = (merit, candidate);
            }
        }
        return best;
    }

    private int Solve(StateId state, Correction[] corrections)
    {
        int converged = workspace.Corrected.Solve(Array.ConvertAll(corrections, _ => state), corrections);
        workspace.Scan(problem.OutageLimits, converged, CorrectionTargets.Reach);
        return converged;
    }

    private Aim[] AimsIn(int lane) => targets.Aims(problem, outage, workspace.FindingsIn(lane), everPassed: []);

    /// <summary>In batches that fill the lanes. The first lane holds the outage with no action.</summary>
    private Correction[][] Candidates(Aim[] aims)
    {
        Aim[] passed = Array.FindAll(aims, aim => aim.Excess > 0);
        var overloaded = passed
            .SelectMany(aim => problem.PartsOf(aim.Quantity, workspace.States[0]))
            .Where(part => part.IsFlow || part.Kind == PartKind.ActiveFlow)
            .Select(part => part.Index)
            .ToHashSet();
        workspace.Sensitivities.Load(lane: 0);
        var lagrangian = passed.Select(aim => new Weighted(aim.Quantity, aim.Weight));
        var weights = workspace.Sensitivities.BalanceWeights(lagrangian);

        int[] allowed = space.SwitchesAfter(problem.Outages[outage]);
        var tried = allowed.Where(k => overloaded.Contains(space.Controls[k].Target)).Take(MostTried)
            .Union(allowed.Where(k => Slope(k) < 0).OrderBy(Slope).Take(MostTried));
        return [.. tried.Select(k => new Correction([k], [SwitchAt(k).Toggle])).Chunk(T.Count)];

        // A branch draws its flows from its two ends, as loads would.
        double Slope(int k)
        {
            var branch = problem.Model.Branches[SwitchAt(k).Target];
            var (from, to) = workspace.Lanes.Flows(SwitchAt(k).Target, lane: 0);
            return SwitchAt(k).Toggle * (Weighed(from, branch.From) + Weighed(to, branch.To));
        }

        double Weighed(Complex power, int node) =>
            power.Real * weights[2 * node, 0] + power.Imaginary * weights[2 * node + 1, 0];
    }

    private BranchSwitch SwitchAt(int k) => (BranchSwitch)space.Controls[k].Intact;
}
