using System.Runtime.CompilerServices;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation.Limits;

/// <summary>The branches' ratings in one kind of state, in p.u. Loadings use them even where flows go free.</summary>
internal sealed class BranchRatings
{
    private readonly double[] ratings;
    private readonly bool[] isRated;
    private readonly bool[] isCurrent;

    public BranchRatings(StudySpec study, GridModel model, Security criteria, bool isIntact)
    {
        double scale = criteria.RatingScale / model.BaseMva;
        ratings = [.. model.Network.Branches.Select(branch =>
            scale * criteria.Rating.Among(branch.RateA, branch.RateB, branch.RateC))];
        var monitored = (isIntact ? model.ClosedBranches : model.ModelledBranches).Where(criteria.MonitorsBranch);
        Rated = [.. monitored.Where(row => ratings[row] > 0 && double.IsFinite(ratings[row]))];
        isRated = new bool[ratings.Length];
        foreach (int row in Rated)
            isRated[row] = true;

        // A line has no ratio, and no tap changer to give it one.
        isCurrent = [.. model.Network.Branches.Select(branch =>
            branch.Ratio == 0 ? study.RatesLinesByCurrent : study.RatesTransformersByCurrent)];
        foreach (var tap in study.Taps)
            isCurrent[tap.Branch] = study.RatesTransformersByCurrent;
    }

    /// <summary>The monitored branches that have a rating, and are closed or that an outage closes.</summary>
    public int[] Rated { get; }
    public int[] RatedByCurrent => Array.FindAll(Rated, IsCurrent);
    public int[] RatedByPower => Array.FindAll(Rated, branch => !IsCurrent(branch));

    public double this[int branch] => ratings[branch];

    public bool IsRated(int branch) => isRated[branch];

    public bool IsCurrent(int branch) => isCurrent[branch];

    /// <summary>The square of a rated branch's loading, as a share of its rating, at its heavier end.</summary>
    /// <param name="lanes">The states.</param>
    /// <param name="branch">Its row.</param>
    /// <param name="from">The square of the apparent power at its from end.</param>
    /// <param name="to">The same at its to end.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T SquaredLoading<T>(FlowLanes<T> lanes, int branch, T from, T to) where T : unmanaged, ILanes<T>
    {
        if (isCurrent[branch])
        {
            from /= lanes.SquaredMagnitude(lanes.Model.Branches[branch].From);
            to /= lanes.SquaredMagnitude(lanes.Model.Branches[branch].To);
        }
        return T.Max(from, to) / T.All(ratings[branch] * ratings[branch]);
    }
}
