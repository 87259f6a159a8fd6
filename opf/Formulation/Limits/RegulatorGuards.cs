namespace OpfCluster.Opf.Formulation.Limits;

/// <summary>
/// What stands for the reactive limits under the automatic response, where no unit passes them. A network may collapse
/// at the instant that one bus stops regulating (a limit-induced bifurcation: Dobson and Lu, 1992). A solver that meets
/// such an edge watches this limit, which keeps that bus a margin short of its maximum. No scan ever reports one.
/// </summary>
internal sealed class RegulatorGuards(LimitRules rules) : ReactiveLimits(rules)
{
    /// <summary>In p.u.: more than the error of a short step.</summary>
    public const double Margin = 0.01;

    public override IEnumerable<(int Index, bool Upper)> Members => [];

    public override void Scan<T>(FlowLanes<T> lanes, int active, double reach, LimitScan found)
    {
    }

    /// <summary>A bus that has stopped regulating, and has not brought the network down, needs no guard.</summary>
    public override double Excess(GridState state, Quantity limit) =>
        state.Regulates(limit.Index) ? base.Excess(state, limit) + Margin : -1;
}
