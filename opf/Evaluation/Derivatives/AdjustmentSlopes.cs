using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Evaluation.Derivatives;

/// <summary>
/// What an intact value does to a quantity by way of an outage's <see cref="Adjustment"/>s. Where an outage moves half
/// of a unit's output to another bus, one more MW from that unit is half a MW less there, and half a MW more here.
/// </summary>
internal sealed class AdjustmentSlopes<T>(OpfProblem problem, FlowLanes<T> lanes) where T : unmanaged, ILanes<T>
{
    private readonly GridModel model = problem.Model;
    private readonly Dictionary<int, List<Link>> byVariable = [];
    private readonly Dictionary<int, List<Link>> byLoad = [];

    /// <summary>The variables of the <see cref="FullSpace"/> that the adjustments depend on.</summary>
    public ICollection<int> Variables => byVariable.Keys;

    /// <summary>The places of the loads that they depend on, among the balances.</summary>
    public IEnumerable<int> Loads => byLoad.Keys;

    /// <summary>Turns to the state in a lane, which the governors' slopes have turned to.</summary>
    public void Load(int lane, GovernorSlopes<T> governors)
    {
        byVariable.Clear();
        byLoad.Clear();
        var (outage, homotopy) = lanes.OutageIn(lane);
        foreach (var (target, by, _) in outage?.Adjustments ?? [])
        {
            var whole = LinkTo(target, lane, governors);
            foreach (var (source, factor) in by.Terms)
                Add(source, whole with { Factor = (1 - homotopy) * factor * whole.Factor });
        }
    }

    /// <summary>The slope by one of those, from a lane's reduced slopes by outputs and by loads.</summary>
    public double ByVariable(int variable, GradientSum<T> reduced, int lane) =>
        Sum(byVariable[variable], reduced, lane);

    /// <summary>The same by one of the <see cref="Loads"/>.</summary>
    public double ByLoad(int balance, GradientSum<T> reduced, int lane) => Sum(byLoad[balance], reduced, lane);

    private static double Sum(List<Link> links, GradientSum<T> reduced, int lane) => links.Sum(link =>
        link.Factor * (link.IsOutput ? reduced.ByVariables : reduced.ByBalances)[link.Place, lane]);

    private Link LinkTo(PowerInput target, int lane, GovernorSlopes<T> governors)
    {
        if (target.Kind == PowerKind.Output)
            return new Link(IsOutput: true, problem.Space.Output[target.Row], governors.ShareOfChange(target.Row));

        int node = model.Pattern.NodeOf[target.Row];
        double squared = Lane.Of(lanes.SquaredMagnitude(node), lane);
        double load = target.Kind switch
        {
            PowerKind.Conductance => squared,
            PowerKind.Susceptance => -squared,
            _ => lanes.Served[node, lane],
        };
        return new Link(IsOutput: false, BalanceOf(target), load);
    }

    private int BalanceOf(PowerInput input) => 2 * model.Pattern.NodeOf[input.Row] + (input.IsActive() ? 0 : 1);

    private void Add(PowerInput source, Link link)
    {
        if (source.Kind == PowerKind.Output)
            ListOf(byVariable, problem.Space.Output[source.Row]).Add(link);
        if (source.Kind is PowerKind.ActiveLoad or PowerKind.ReactiveLoad)
            ListOf(byLoad, BalanceOf(source)).Add(link);
        if (source.Kind != PowerKind.Susceptance)
            return;
        foreach (var (node, variable, isInjection) in problem.Space.Shunts)
        {
            if (!isInjection && node == model.Pattern.NodeOf[source.Row])
                ListOf(byVariable, variable).Add(link);
        }

        static List<Link> ListOf(Dictionary<int, List<Link>> lists, int key) =>
            lists.TryGetValue(key, out var list) ? list : lists[key] = [];
    }

    /// <summary>What one p.u. more of a source adds to a unit's output, or to the load of a balance.</summary>
    private readonly record struct Link(bool IsOutput, int Place, double Factor);
}
