using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Results;

/// <summary>A result's tables of buses and branches: the intact state, beside its extremes over the outages.</summary>
internal static class NetworkReport
{
    /// <summary>In p.u. An outage that moves a value by less may owe that to the power flow's tolerance.</summary>
    private const double LeastEffect = 1e-6;

    public static BusState[] Buses(OpfProblem problem, double[] voltages, ElementExtremes extremes)
    {
        var model = problem.Model;
        return [.. model.BusVoltages(voltages).Select(Describe)];

        BusState Describe(BusVoltage voltage, int row)
        {
            var bus = model.Network.Buses[row];
            double? vmax = double.IsFinite(bus.Vmax) ? bus.Vmax : null;
            double vmin = double.IsFinite(bus.Vmin) ? bus.Vmin : 0;
            int node = model.Pattern.NodeOf[row];
            var lowest = extremes.Lowest(node);
            var highest = extremes.Height[node];
            return new BusState(bus.Number, voltage.Vm, voltage.Va, vmin, vmax, lowest?.Value, highest?.Value)
            {
                Name = bus.Name,
                Kv = bus.IsStar ? null : Given(bus.BaseKv),
                Area = (int)bus.Area,
                Zone = (int)bus.Zone,
                LowestOutage = voltage.Vm - lowest?.Value > LeastEffect ? OutageOf(problem, lowest) : null,
                HighestOutage = highest?.Value - voltage.Vm > LeastEffect ? OutageOf(problem, highest) : null,
            };
        }
    }

    /// <summary>Given those of what was minimised. An isolated bus has no price.</summary>
    public static BusState[] WithPrices(
        OpfProblem problem, IReadOnlyList<BusState> buses, double[] prices, PriceParts?[]? parts)
    {
        var model = problem.Model;
        int sense = problem.Study.Objectives[0].Sense();
        return [.. buses.Select((bus, row) => model.Topology.Live[row] ? Priced(bus, model.Pattern.NodeOf[row]) : bus)];

        BusState Priced(BusState bus, int node) => bus with
        {
            Price = AsRead(prices[2 * node]),
            ReactivePrice = AsRead(prices[2 * node + 1]),
            PriceParts = parts?[node] is var (energy, losses, congestion, penalties)
                ? new PriceParts(AsRead(energy), AsRead(losses), AsRead(congestion), AsRead(penalties))
                : null,
        };

        double AsRead(double price) => LimitReports.WithoutNegativeZero(sense * price);
    }

    /// <summary>The numbers of the case's buses at which an outage acts.</summary>
    public static int[] BusesOf(Outage outage, GridModel model)
    {
        var ends = outage.Changes.Select(change => change.BusesIn(model.Topology));
        var buses = ends.SelectMany(rows => new[] { model.Network.Buses[rows.From], model.Network.Buses[rows.To] });
        return [.. buses.Where(bus => !bus.IsStar).Select(bus => bus.Number).Distinct()];
    }

    /// <summary>Without what only a report's tables need.</summary>
    public static BusState Brief(BusState bus) =>
        bus with { Kv = null, Area = null, Zone = null, LowestOutage = null, HighestOutage = null };

    public static BranchState[] Branches(
        OpfProblem problem, BranchFlow[] flows, BusState[] buses, ElementExtremes extremes)
    {
        var model = problem.Model;
        var voltageAt = buses.ToDictionary(bus => bus.Bus, bus => bus.Vm);
        var identities = new ElementIds(model.Network);
        var open = model.ModelledBranches.Except(model.ClosedBranches).Select(WithoutFlow);
        return [.. flows.Concat(open).OrderBy(flow => flow.Row).Select(Describe)];

        BranchFlow WithoutFlow(int row)
        {
            var branch = model.Network.Branches[row];
            return new BranchFlow(row + 1, branch.From, branch.To, 0, 0, 0, 0) { Circuit = branch.Circuit };
        }

        BranchState Describe(BranchFlow flow)
        {
            int row = flow.Row - 1;
            double atFrom = double.Hypot(flow.Pf, flow.Qf);
            double atTo = double.Hypot(flow.Pt, flow.Qt);
            double mva = Math.Max(atFrom, atTo);
            bool isCurrent = mva > 0 && problem.IntactLimits.Rules.Ratings.IsCurrent(row);
            double rated = isCurrent ? Math.Max(atFrom / voltageAt[flow.From], atTo / voltageAt[flow.To]) : mva;

            double rating = model.Network.Branches[row].RateA;
            double? loading = rating > 0 ? rated / rating : null;
            var worstLoading = extremes.Loading[row];
            var worstFlow = extremes.Flow[row];
            bool isRaised =
                worstFlow?.Value - mva / model.BaseMva > LeastEffect || worstLoading?.Value - loading > LeastEffect;
            return new BranchState(flow.Row, flow.From, flow.To, mva, loading, worstLoading?.Value)
            {
                Circuit = flow.Circuit ?? identities.NumberAfterFirst(Element.Branch(row)),
                NormallyOpen = model.Topology.Closed[row] ? null : true,
                Pf = flow.Pf,
                Qf = flow.Qf,
                Pt = flow.Pt,
                Qt = flow.Qt,
                Rating = Given(rating),
                OutageRating = problem.Outages.Length == 0 ? null : OutageRating(problem, row),
                WorstMva = worstFlow?.Value * model.BaseMva,
                WorstOutage = isRaised ? OutageOf(problem, worstLoading ?? worstFlow) : null,
            };
        }
    }

    /// <summary>To the digits of the case, which the way through p.u. would blur.</summary>
    private static double? OutageRating(OpfProblem problem, int row) =>
        Given(Math.Round(problem.OutageLimits.Rules.Ratings[row] * problem.Model.BaseMva, digits: 9));

    /// <summary>A case writes 0 for a rating or a base voltage that it does not give.</summary>
    private static double? Given(double value) => value > 0 && double.IsFinite(value) ? value : null;

    private static OutageName? OutageOf(OpfProblem problem, Extreme? extreme) =>
        extreme is { Outage: int place } ? OutageName.Of(problem.Outages[place]) : null;
}
