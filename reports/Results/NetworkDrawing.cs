using System.Text.Json.Nodes;
using OpfCluster.Reports.Pages;
using static OpfCluster.Reports.Pages.Plot;

namespace OpfCluster.Reports.Results;

/// <summary>The network as a chart, with its nodal prices, and the limits that bind or are broken marked.</summary>
internal sealed class NetworkDrawing
{
    /// <summary>Up to so many buses, each shows its number.</summary>
    private const int MostLabels = 60;

    /// <summary>Up to so many buses, each has a marker. A browser draws markers one by one.</summary>
    private const int MostMarkers = 1000;

    /// <summary>For the ends of branches. A branch is about 1 long.</summary>
    private const int Decimals = 2;

    /// <summary>
    /// The colours leave out one price in this many at each end, or one spike would wash out the rest.
    /// </summary>
    private const int PricesPerOutlier = 50;

    private const int NoBus = -1;

    private readonly Findings findings;
    private readonly Solution solution;
    private readonly int[] buses;
    private readonly Identities names;
    private readonly Dictionary<int, int> nodeOfBus;
    private readonly Dictionary<int, double> priceAt;
    private readonly double[] x;
    private readonly double[] y;

    public NetworkDrawing(Findings findings)
    {
        this.findings = findings;
        solution = findings.Solution;
        var branchEnds = solution.Branches.SelectMany(branch => new[] { branch.From, branch.To });
        buses = [.. branchEnds.Union(solution.Generators.Select(unit => unit.Bus))];
        names = findings.Names;
        nodeOfBus = Enumerable.Range(0, buses.Length).ToDictionary(node => buses[node]);
        var priced = solution.Buses.Where(bus => bus.Price is not null && nodeOfBus.ContainsKey(bus.Bus));
        priceAt = priced.ToDictionary(bus => bus.Bus, bus => bus.Price!.Value);
        (x, y) = NetworkLayout.Of(Neighbours());
    }

    private string PriceUnit => ObjectiveWords.PriceUnit(solution.Objectives.Keys.First());
    private bool LabelsEachBus => buses.Length <= MostLabels;
    private bool MarksEachBus => buses.Length <= MostMarkers;

    /// <summary>In pixels. Markers and lines shrink as the network grows.</summary>
    private double Size => buses.Length switch
    {
        <= MostLabels => 8,
        <= MostMarkers => 5,
        _ => 3,
    };

    public void AddTo(Page page)
    {
        int[] unitBuses = [.. solution.Generators.Select(unit => unit.Bus).Distinct()];
        JsonObject[] traces =
        [
            Branches("branch", solution.Branches, Grey, Size / 6).With("showlegend", false),
            Branches("critical outage", CriticalOutages(), Green, width: 3, dash: "dot"),
            priceAt.Count > 0 ? PricedBuses() : PlainBuses(),
            Generators(unitBuses),
            .. Marks("binds", solution.Binding, Orange, "circle-open"),
            .. Marks("standing violation", Worst(findings.Standing), Purple, "x"),
            .. Marks("violation", Worst(findings.AfterOutages), Red, "x"),
        ];

        var layout = Layout(HiddenAxis(), HiddenAxis())
            .With("height", LabelsEachBus ? 460 : 620)
            .With("margin", new JsonObject { ["l"] = 5, ["r"] = 5, ["b"] = 5 });
        page.Chart("The network, laid out by its connections", traces, layout);
    }

    private static JsonObject HiddenAxis() => new() { ["visible"] = false };

    private List<int>[] Neighbours()
    {
        var neighbours = Array.ConvertAll(buses, _ => new List<int>());
        foreach (var branch in solution.Branches)
        {
            int from = nodeOfBus[branch.From];
            int to = nodeOfBus[branch.To];
            neighbours[from].Add(to);
            neighbours[to].Add(from);
        }
        return neighbours;
    }

    /// <summary>Each limit once, in the words of its worst outage.</summary>
    private static LimitReport[] Worst(Violation[] violations) =>
        [.. violations.Select(violation => violation.Limit).Distinct<LimitReport>(ReferenceEqualityComparer.Instance)];

    /// <summary>The branches whose outage makes a limit bind, or is the worst for a violated one.</summary>
    private IEnumerable<BranchState> CriticalOutages()
    {
        var violated = findings.AfterOutages.DistinctBy(violation => violation.LimitIdentity);
        var limits = solution.Binding.Concat(violated.Select(violation => violation.Limit));
        var rows = limits.Select(limit => limit.Outage?.Branch).OfType<int>().ToHashSet();
        return solution.Branches.Where(branch => rows.Contains(branch.Row));
    }

    private JsonObject PlainBuses() =>
        WithLabels(Buses("bus", MarksEachBus ? buses : [], Grey, "circle", Size - 2, Describe), buses);

    /// <summary>A large network shows a sample of its buses, evenly from the cheapest to the dearest.</summary>
    private JsonObject PricedBuses()
    {
        int[] byPrice = [.. priceAt.Keys.OrderBy(bus => priceAt[bus])];
        int stride = (byPrice.Length + MostMarkers - 1) / MostMarkers;
        int[] shown = [.. byPrice.Where((_, rank) => rank % stride == 0 || rank == byPrice.Length - 1)];
        int outliers = byPrice.Length / PricesPerOutlier;

        var trace = Buses("bus", shown, Grey, "circle", Size + 2, Describe).With("showlegend", false);
        var marker = trace["marker"]!;
        marker["color"] = Numbers(shown.Select(bus => (double?)priceAt[bus]));
        marker["colorscale"] = "Viridis";
        marker["cmin"] = priceAt[byPrice[outliers]];
        marker["cmax"] = priceAt[byPrice[^(outliers + 1)]];
        var title = new JsonObject { ["text"] = $"price ({PriceUnit})", ["side"] = "right" };
        marker["colorbar"] = new JsonObject { ["title"] = title, ["thickness"] = 10, ["len"] = 0.6 };
        return WithLabels(trace, shown);
    }

    /// <summary>Around a price, only an outline, so that its colour shows.</summary>
    private JsonObject Generators(int[] at)
    {
        var (symbol, size) = priceAt.Count > 0 ? ("square-open", Size + 4) : ("square", Size + 1);
        return Buses("generator", at, Blue, symbol, size, bus => $"generator at {Describe(bus)}");
    }

    private string Describe(int bus) => priceAt.TryGetValue(bus, out double price)
        ? $"bus {names.Bus(bus)}: {Figures.Rounded(price, digits: 5)} {PriceUnit}"
        : $"bus {names.Bus(bus)}";

    private JsonObject WithLabels(JsonObject trace, int[] numbers)
    {
        if (LabelsEachBus)
        {
            trace["mode"] = "markers+text";
            trace["text"] = Texts(numbers.Select(bus => $"{bus}"));
            trace["textposition"] = "top right";
        }
        return trace;
    }

    /// <summary>Marks the limits' branches and buses. The pointer over a mark shows the first limit there.</summary>
    private JsonObject[] Marks(string name, IReadOnlyList<LimitReport> limits, string colour, string symbol)
    {
        var onBranch = limits.Where(limit => limit.Branch is not null).ToLookup(limit => limit.Branch!.Value);
        BranchState[] branches = [.. solution.Branches.Where(branch => onBranch.Contains(branch.Row))];
        var lines = Branches($"{name} on a branch", branches, colour, width: 4);
        var midpoints = Points(name, branches, branch => Middle(x, branch), branch => Middle(y, branch),
            colour, "diamond", size: 8, hover: branch => onBranch[branch.Row].First().Description);
        midpoints["hoverinfo"] = "text";
        midpoints["showlegend"] = false;

        var atBus = limits.ToLookup(BusOf);
        var markers = Buses($"{name} at a bus", [.. buses.Where(atBus.Contains)], colour, symbol,
            size: MarksEachBus ? 12 : 8, hover: bus => atBus[bus].First().Description);
        markers["marker"]!["line"] = new JsonObject { ["width"] = symbol == "x" ? 0 : 2 };

        return [lines, markers, midpoints];
    }

    private int BusOf(LimitReport limit) =>
        limit.Bus ?? solution.Generators.FirstOrDefault(unit => unit.Row == limit.Generator)?.Bus ?? NoBus;

    private double Middle(double[] axis, BranchState branch) =>
        (axis[nodeOfBus[branch.From]] + axis[nodeOfBus[branch.To]]) / 2;

    private JsonObject Buses(
        string name, int[] numbers, string colour, string symbol, double size, Func<int, string> hover)
    {
        return Points(name, numbers, bus => x[nodeOfBus[bus]], bus => y[nodeOfBus[bus]], colour, symbol, size, hover)
            .With("hoverinfo", "text");
    }

    private JsonObject Branches(
        string name, IEnumerable<BranchState> branches, string colour, double width, string dash = "solid")
    {
        return Line(name, Ends(x, branches), Ends(y, branches), colour, width, dash: dash).With("hoverinfo", "skip");
    }

    /// <summary>All the branches are one line, which a null breaks after each.</summary>
    private IEnumerable<double?> Ends(double[] axis, IEnumerable<BranchState> branches)
    {
        foreach (var branch in branches)
        {
            yield return Math.Round(axis[nodeOfBus[branch.From]], Decimals);
            yield return Math.Round(axis[nodeOfBus[branch.To]], Decimals);
            yield return null;
        }
    }
}
