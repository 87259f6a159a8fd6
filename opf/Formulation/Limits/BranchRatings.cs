using System.Runtime.CompilerServices;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation.Limits;

/// <summary>The branches' ratings in one kind of state, in p.u. Loadings use them even where flows go free.</summary>
internal sealed class BranchRatings
{
    private readonly double[] ratings;

    public BranchRatings(GridModel model, Rating column, double scale)
    {
        ratings = [.. model.Network.Branches.Select(branch => scale / model.BaseMva * Mva(branch, column))];
        Rated = [.. model.ClosedBranches.Where(row => ratings[row] > 0 && double.IsFinite(ratings[row]))];
    }

    /// <summary>The closed branches that have a rating.</summary>
    public int[] Rated { get; }

    public double this[int branch] => ratings[branch];

    /// <summary>The square of a rated branch's loading, as a share of its rating, at its heavier end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T SquaredLoading<T>(FlowLanes<T> lanes, int branch) where T : unmanaged, ILanes<T>
    {
        lanes.SquaredFlows(branch, out T from, out T to);
        return T.Max(from, to) / T.All(ratings[branch] * ratings[branch]);
    }

    /// <summary>An emergency rating that the case leaves out is the normal one.</summary>
    private static double Mva(Branch branch, Rating column) => column switch
    {
        Rating.B when branch.RateB > 0 => branch.RateB,
        Rating.C when branch.RateC > 0 => branch.RateC,
        _ => branch.RateA,
    };
}
