namespace OpfCluster.Opf.Formulation.Objectives;

/// <summary>The largest L-index of a load bus (Kessel and Glavitsch, 1986). Each is a term, by its node.</summary>
internal sealed class LIndexObjective(GridModel model) : ObjectiveFunction(model)
{
    /// <summary>Each term costs a sparse solve, and only those near the top can be the largest after a step.</summary>
    private const int MostTerms = 60;

    public override double Scale => UsualVoltageChange;

    public override bool IsLargestTerm => true;

    public override double Value(GridState state)
    {
        double largest = 0;
        foreach (int node in Model.LoadNodes)
            largest = Math.Max(largest, state.LIndex(node));
        return largest;
    }

    public override IEnumerable<Finding> Terms(GridState state, int objective) => Model.LoadNodes
        .Select(node => new Finding(Quantity.Term(objective, node), state.LIndex(node)))
        .OrderByDescending(term => term.Excess)
        .Take(MostTerms);

    /// <summary>Anything above 1 makes it cheaper to raise a bound on all terms than to pass that bound.</summary>
    public override double SlopeOf(Quantity term) => 2;

    public override Part[] PartsOf(Quantity term) => [new Part(PartKind.LIndex, term.Index, 1)];
}
