using System.Text.Json.Nodes;
using OpfCluster.Reports.Pages;
using static OpfCluster.Reports.Pages.Plot;

namespace OpfCluster.Reports.Results;

/// <summary>The network as a chart, with the limits that bind or are broken marked.</summary>
internal sealed class NetworkDrawing
{
    /// <summary>Up to so many buses, each shows its number.</summary>
    private const int MostLabels = 60;

    /// <summary>Up to so many buses, each has a marker. A browser draws markers one by one.</summary>
    private const int MostMarkers = 1000;

    /// <summary>For the ends of branches. A branch is about 1 long.</summary>
    private const int Decimals = 2;

    private const int NoBus = -1;

    private readonly Solution solution;
    private readonly int[] buses;
    private readonly Dictionary<int, int> nodeOfBus;
    private readonly double[] x;
    private readonly double[] y;

    public NetworkDrawing(Solution solution)
    {
        this.solution = solution;
        var branchEnds = solution.Branches.SelectMany(branch => new[] { branch.From, branch.To });
        buses = [.. branchEnds.Union(solution.Generators.Select(unit => unit.Bus))];
        nodeOfBus = Enumerable.Range(0, buses.Length).ToDictionary(node => buses[node]);
        (x, y) = NetworkLayout.Of(Neighbours());
    }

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
            PlainBuses(),
            Buses("generator", unitBuses, Blue, "square", Size + 1, bus => $"generator at bus {bus}"),
            .. Marks("binds", solution.Binding, Orange, "circle-open"),
            .. Marks("broken", solution.Violations, Red, "x"),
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

    /// <summary>The branches after whose outage a limit binds or is broken.</summary>
    private IEnumerable<BranchState> CriticalOutages()
    {
        var limits = solution.Binding.Concat(solution.Violations);
        var rows = limits.Select(limit => limit.Outage?.Branch).OfType<int>().ToHashSet();
        return solution.Branches.Where(branch => rows.Contains(branch.Row));
    }

    private JsonObject PlainBuses()
    {
        var trace = Buses("bus", MarksEachBus ? buses : [], Grey, "circle", Size - 2, bus => $"bus {bus}");
        if (LabelsEachBus)
        {
            trace["mode"] = "markers+text";
            trace["text"] = Texts(buses.Select(bus => $"{bus}"));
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
