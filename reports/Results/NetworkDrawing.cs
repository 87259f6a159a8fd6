using System.Text.Json.Nodes;
using OpfCluster.Reports.Pages;
using static OpfCluster.Reports.Pages.Plot;

namespace OpfCluster.Reports.Results;

/// <summary>The network as a chart, with the limits that bind or are broken marked.</summary>
internal sealed class NetworkDrawing
{
    private const int MostLabels = 60, MostMarkers = 1000;

    private readonly Solution solution;
    private readonly int[] buses;
    private readonly Dictionary<int, int> place;
    private readonly double[] x, y;

    public NetworkDrawing(Solution solution)
    {
        this.solution = solution;
        buses = [.. solution.Branches.SelectMany(branch => new[] { branch.From, branch.To }).Concat(solution.Generators.Select(unit => unit.Bus)).Distinct()];
        place = Enumerable.Range(0, buses.Length).ToDictionary(node => buses[node]);
        var neighbours = Array.ConvertAll(buses, _ => new List<int>());
        foreach (var branch in solution.Branches)
        {
            neighbours[place[branch.From]].Add(place[branch.To]);
            neighbours[place[branch.To]].Add(place[branch.From]);
        }
        (x, y) = NetworkLayout.Of(neighbours);
    }

    public void AddTo(Page page)
    {
        double size = buses.Length <= MostLabels ? 8 : buses.Length <= MostMarkers ? 5 : 3;
        var outages = solution.Binding.Concat(solution.Violations).Select(limit => limit.Outage?.Branch).OfType<int>().ToHashSet();
        var nodes = Buses("bus", buses.Length <= MostMarkers ? buses : [], Grey, "circle", size - 2, bus => $"bus {bus}");
        if (buses.Length <= MostLabels)
            nodes.With("mode", "markers+text").With("text", Texts(buses.Select(bus => $"{bus}"))).With("textposition", "top right");
        page.Chart("The network, laid out by its connections",
        [
            Branches("branch", solution.Branches, Grey, size / 6).With("showlegend", false),
            Branches("critical outage", solution.Branches.Where(branch => outages.Contains(branch.Row)), Green, 3, "dot"), nodes,
            Buses("generator", [.. solution.Generators.Select(unit => unit.Bus).Distinct()], Blue, "square", size + 1, bus => $"generator at bus {bus}"),
            .. Marks("binds", solution.Binding, Orange, "circle-open"), .. Marks("broken", solution.Violations, Red, "x"),
        ], Layout(new JsonObject { ["visible"] = false }, new JsonObject { ["visible"] = false }).With("height", buses.Length <= MostLabels ? 460 : 620)
            .With("margin", new JsonObject { ["l"] = 5, ["r"] = 5, ["b"] = 5 }));
    }

    private JsonObject[] Marks(string name, IReadOnlyList<LimitReport> limits, string colour, string symbol)
    {
        var onBranch = limits.Where(limit => limit.Branch is not null).ToLookup(limit => limit.Branch!.Value);
        var onBus = limits.ToLookup(limit => limit.Bus ?? solution.Generators.FirstOrDefault(unit => unit.Row == limit.Generator)?.Bus ?? -1);
        BranchState[] branches = [.. solution.Branches.Where(branch => onBranch.Contains(branch.Row))];
        var marks = Buses($"{name} at a bus", [.. buses.Where(onBus.Contains)], colour, symbol,
            buses.Length <= MostMarkers ? 12 : 8, bus => onBus[bus].First().Description);
        marks["marker"]!["line"] = new JsonObject { ["width"] = symbol == "x" ? 0 : 2 };
        return
        [
            Branches($"{name} on a branch", branches, colour, 4), marks,
            Points(name, branches, branch => (x[place[branch.From]] + x[place[branch.To]]) / 2,
                branch => (y[place[branch.From]] + y[place[branch.To]]) / 2, colour, "diamond", 8,
                branch => onBranch[branch.Row].First().Description).With("hoverinfo", "text").With("showlegend", false),
        ];
    }

    private JsonObject Buses(string name, int[] numbers, string colour, string symbol, double size, Func<int, string> hover) =>
        Points(name, numbers, bus => x[place[bus]], bus => y[place[bus]], colour, symbol, size, hover).With("hoverinfo", "text");

    private JsonObject Branches(string name, IEnumerable<BranchState> branches, string colour, double width, string dash = "solid")
    {
        return Line(name, Ends(x), Ends(y), colour, width, dash: dash).With("hoverinfo", "skip");

        IEnumerable<double?> Ends(double[] axis) =>
            branches.SelectMany(branch => new double?[] { Math.Round(axis[place[branch.From]], 2), Math.Round(axis[place[branch.To]], 2), null });
    }
}
