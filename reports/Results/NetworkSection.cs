using OpfCluster.Reports.Pages;
using static OpfCluster.Reports.Results.ViolationSection;

namespace OpfCluster.Reports.Results;

/// <summary>The parts of a report that show the network, and in which a bus or a branch is looked up.</summary>
internal sealed class NetworkSection(Page page, Findings findings)
{
    private readonly Solution solution = findings.Solution;
    private readonly Identities names = findings.Names;

    private readonly Dictionary<string, int> violationsAt =
        findings.AfterOutages.CountBy(violation => violation.Element.Label).ToDictionary();

    /// <summary>There is nothing to show of a setting that has no power flow.</summary>
    private bool HasFlow => solution.Objectives.Count > 0;

    public void AddDrawing()
    {
        if (solution.Branches.Count == 0)
            return;
        page.Heading("The network");
        if (ObjectiveWords.PriceRange(solution) is { } prices)
            page.Paragraph($"{prices}.");
        new NetworkDrawing(findings).AddTo(page);
    }

    public void AddBuses()
    {
        if (!HasFlow)
            return;
        page.Heading("Buses");
        page.SearchTable("buses", "Every bus, with its voltage in p.u.", solution.Buses,
        [
            .. Where<BusState>("bus", bus => names.OfBus(bus.Bus)),
            new("intact", bus => bus.Vm) { Decimals = 4 },
            new("lowest", bus => bus.Lowest) { Decimals = 4 },
            new("after losing", bus => names.LabelOf(bus.LowestOutage)),
            new("highest", bus => bus.Highest) { Decimals = 4 },
            new("after losing", bus => names.LabelOf(bus.HighestOutage)),
            Count<BusState>(bus => names.OfBus(bus.Bus)),
            new("price", bus => bus.Price) { Decimals = 2 },
        ]);
        ResultCharts.Voltages(page, solution.Buses);
    }

    public void AddBranches()
    {
        if (solution.Branches.Count == 0)
            return;
        page.Heading("Branches");
        var heaviestFirst = solution.Branches.OrderByDescending(branch => branch.WorstLoading ?? branch.Loading);
        page.SearchTable("branches", "Every branch in service, the most loaded first", [.. heaviestFirst],
        [
            .. Where<BranchState>("branch", branch => names.OfBranch(branch.Row)),
            new("MW", branch => branch.Pf) { Decimals = 1 },
            new("MVAr", branch => branch.Qf) { Decimals = 1 },
            new("rating", branch => branch.Rating) { Decimals = 1 },
            new("loading (%)", branch => 100 * branch.Loading) { Decimals = 1 },
            new("worst outage", branch => names.LabelOf(branch.WorstOutage)),
            new("worst MVA", branch => branch.WorstMva) { Decimals = 1 },
            new("outage rating", branch => branch.OutageRating) { Decimals = 1 },
            new("worst loading (%)", branch => 100 * branch.WorstLoading) { Decimals = 1 },
            Count<BranchState>(branch => names.OfBranch(branch.Row)),
        ]);
        page.SearchTable("interfaces", "Interfaces, in MW", solution.Interfaces ?? [],
            new("interface", state => state.Name, Filter.Search),
            new("intact", state => state.Mw) { Decimals = 1 },
            new("minimum", state => state.Min) { Decimals = 1 },
            new("maximum", state => state.Max) { Decimals = 1 },
            new("lowest after an outage", state => state.Lowest) { Decimals = 1 },
            new("highest after an outage", state => state.Highest) { Decimals = 1 });
        ResultCharts.Loadings(page, solution.Branches);
    }

    private static Column<T>[] Where<T>(string title, Func<T, Place> placeOf) =>
    [
        new(title, placeOf, Filter.Search) { Field = ElementField },
        new("area", item => placeOf(item).Areas, Filter.AnyOf),
        new("kV", item => placeOf(item).Kv, Filter.Level),
    ];

    private Column<T> Count<T>(Func<T, Place> placeOf) =>
        new("violations", item => violationsAt.TryGetValue(placeOf(item).Label, out int count) ? count : null)
        {
            Link = new(Table, ElementField),
        };
}
