using System.Text.Json.Nodes;
using OpfCluster.Opf.Strategies;
using OpfCluster.Reports.Pages;
using static OpfCluster.Opf.Results.ObjectiveWords;
using static OpfCluster.Reports.Pages.Plot;

namespace OpfCluster.Reports.Results;

/// <summary>The charts of a result's report. Sizes and heights are in pixels.</summary>
internal static class ResultCharts
{
    /// <summary>The branches that the chart of loadings ranks.</summary>
    private const int MostBars = 20;

    /// <summary>Above this many buses, lines stand in for markers, which a browser draws one by one.</summary>
    private const int MostBusMarkers = 400;

    /// <summary>For the same reason, each trace of the chart of margins ends after so many outages.</summary>
    private const int MostOutageMarkers = 2000;

    /// <summary>Above this many generators, markers are smaller.</summary>
    private const int ManyUnits = 40;

    /// <summary>Above this many buses, markers are smaller.</summary>
    private const int ManyBuses = 60;

    /// <summary>A history of fewer points than this has a marker on each.</summary>
    private const int LongHistory = 30;

    /// <summary>In p.u. A point of the history with a larger violation is marked as breaking a limit.</summary>
    private const double ViolationTolerance = 1e-6;

    /// <summary>
    /// A curve is flat if it varies by less than this share of its value. Left to itself, its axis would magnify
    /// rounding noise.
    /// </summary>
    private const double FlatShare = 1e-4;

    /// <summary>Plotly's shape for a line that holds each value until the next point.</summary>
    private const string Steps = "hv";

    /// <summary>Plotly's shape for a line that steps halfway between points.</summary>
    private const string CentredSteps = "hvh";

    public static void Convergence(Page page, IReadOnlyList<HistoryPoint> history, string label)
    {
        double?[] evaluations = [.. history.Select(point => point.Evaluations)];
        int islands = history.Max(point => point.Islands.Count);
        var objectives = history.Select(point => point.Objective);
        HistoryPoint[] infeasible = [.. history.Where(point => point.Violation > ViolationTolerance)];
        JsonObject[] traces =
        [
            .. Enumerable.Range(0, islands).Select(IslandLine),
            Line("best overall", evaluations, objectives, Blue, width: 2.5, Steps)
                .With("mode", history.Count < LongHistory ? "lines+markers" : "lines"),
            Points("still breaks a limit", infeasible, point => point.Evaluations, point => point.Objective, Red, "x"),
        ];

        var across = Axis("evaluations").With("rangemode", "tozero").With("exponentformat", "SI");
        page.Chart("Best setting so far", traces, Layout(across, ObjectiveAxis(history, label)));

        JsonObject IslandLine(int island)
        {
            var values = history.Select(point => point.Islands.ElementAtOrDefault(island));
            return Line("each island", evaluations, values, Grey, width: 1, Steps)
                .With("legendgroup", "islands")
                .With("showlegend", island == 0)
                .With("hovertext", $"island {island + 1}");
        }
    }

    public static void Dispatch(Page page, IReadOnlyList<UnitSetting> units)
    {
        var rows = Numbers(units.Select(unit => (double)unit.Row));
        var ranges = Bars("range", rows, Numbers(units.Select(unit => unit.Pmax - unit.Pmin)), Pale)
            .With("base", Numbers(units.Select(unit => unit.Pmin)))
            .With("hoverinfo", "skip");

        double size = units.Count > ManyUnits ? 5 : 10;
        var outputs = Points("output", units, unit => unit.Row, unit => unit.Pg, Blue, "diamond", size,
            hover: unit => $"bus {unit.Bus}: {unit.Pmin:0.##} to {unit.Pmax:0.##} MW");

        var layout = Layout(NameAxis("generator"), Axis("active power (MW)"));
        page.Chart("Output of each generator, within its range", [ranges, outputs], layout);
    }

    public static void Voltages(Page page, IReadOnlyList<BusState> buses)
    {
        double?[] numbers = [.. buses.Select(bus => bus.Bus)];
        List<JsonObject> traces = [Limit(bus => bus.Vmin), Limit(bus => bus.Vmax).With("showlegend", false)];
        if (buses.Any(bus => bus.Lowest is not null))
        {
            page.Paragraph(
                "The limits drawn are those of the intact network. After an outage the study may allow others.");
            traces.Add(Profile("lowest after an outage", bus => bus.Lowest, Orange, "triangle-down"));
            traces.Add(Profile("highest after an outage", bus => bus.Highest, Green, "triangle-up"));
        }
        traces.Add(Profile("intact", bus => bus.Vm, Blue, "circle"));
        page.Chart("Voltage at each bus", [.. traces], Layout(NameAxis("bus", ticks: 8), Axis("voltage (p.u.)")));

        JsonObject Limit(Func<BusState, double?> voltage) =>
            Line("intact limits", numbers, buses.Select(voltage), Grey, width: 1, CentredSteps)
                .With("legendgroup", "limits");

        JsonObject Profile(string name, Func<BusState, double?> voltage, string colour, string symbol)
        {
            if (buses.Count > MostBusMarkers)
                return Line(name, numbers, buses.Select(voltage), colour, width: 1);

            double size = buses.Count > ManyBuses ? 4.5 : 8;
            return Points(name, buses, bus => bus.Bus, voltage, colour, symbol, size);
        }
    }

    public static void Loadings(Page page, IReadOnlyList<BranchState> branches)
    {
        BranchState[] rated = [.. branches.Where(branch => branch.Loading is not null)];
        if (rated.Length == 0)
        {
            BranchState[] largest = [.. branches.OrderByDescending(branch => branch.Mva).Take(MostBars)];
            var flows = BranchBars(largest, branch => branch.Mva);
            page.Chart("The largest flows (no branch has a rating)", flows, Ranking("flow (MVA)", largest.Length));
            return;
        }

        BranchState[] mostLoaded = [.. rated.OrderByDescending(HighestLoading).Take(MostBars)];
        var layout = Ranking("loading (% of rating)", mostLoaded.Length).With("shapes", new JsonArray(RatingLine()));
        page.Chart("The most loaded branches", BranchBars(mostLoaded, branch => 100 * branch.Loading), layout);

        static double HighestLoading(BranchState branch) => Math.Max(branch.Loading ?? 0, branch.WorstLoading ?? 0);
    }

    public static void Margins(Page page, OutageState[] tightestFirst)
    {
        var ranked = tightestFirst.Select((state, index) => (Rank: index + 1, State: state));
        var near = ranked.Where(outage => double.IsFinite(OutageWords.Margin(outage.State))).ToArray();
        if (near.Length == 0)
            return;

        JsonObject[] traces =
        [
            Trace("secure", secure: true, Blue, "circle"),
            Trace("breaks a limit", secure: false, Red, "x"),
        ];
        var margin = Axis("margin (p.u.)").With("zeroline", true).With("zerolinecolor", Grey);
        page.Chart("The outages that come near a limit", traces, Layout(Axis("outages, tightest first"), margin));

        JsonObject Trace(string name, bool secure, string colour, string symbol)
        {
            var shown = near.Where(outage => outage.State.Secure == secure).Take(MostOutageMarkers).ToArray();
            return Points(name, shown, outage => outage.Rank, outage => OutageWords.Margin(outage.State),
                colour, symbol, size: 6, hover: outage => outage.State.ToString());
        }
    }

    /// <summary>A chart for each pair of objectives.</summary>
    public static void Front(Page page, IReadOnlyList<Solution> front, Solution compromise)
    {
        string[] names = [.. front[0].Objectives.Keys];
        for (int first = 0; first < names.Length; first++)
        {
            for (int second = first + 1; second < names.Length; second++)
                TradeOff(page, front, compromise, names[first], names[second]);
        }
    }

    public static void Scenarios(Page page, IReadOnlyList<ScenarioResult> scenarios, string objective)
    {
        double highestProbability = scenarios.Max(scenario => scenario.Probability);
        JsonObject[] traces =
        [
            Trace("feasible", feasible: true, Blue, "circle"),
            Trace("infeasible", feasible: false, Red, "x"),
        ];
        var layout = Layout(Axis("load (% of the case's)"), Axis(Label(objective)));
        page.Chart("Each scenario, sized by its probability", traces, layout);

        JsonObject Trace(string name, bool feasible, string colour, string symbol)
        {
            var solved = Enumerable.Range(0, scenarios.Count).Where(k => !scenarios[k].Unsolved);
            int[] shown = [.. solved.Where(k => scenarios[k].Best.Feasible == feasible)];
            var trace = Points(name, shown, k => 100 * scenarios[k].Load, k => Objective(scenarios[k].Best, objective),
                colour, symbol, hover: k => $"scenario {k + 1}");
            trace["marker"]!["size"] = Numbers(shown.Select(k => Diameter(scenarios[k])));
            return trace;
        }

        double Diameter(ScenarioResult scenario) => 5 + 20 * Math.Sqrt(scenario.Probability / highestProbability);
    }

    private static JsonObject ObjectiveAxis(IReadOnlyList<HistoryPoint> history, string label)
    {
        var drawn = history.SelectMany(point => point.Islands.Append(point.Objective));
        double[] values = [.. drawn.OfType<double>().Where(double.IsFinite)];
        double lowest = values.Min();
        double highest = values.Max();
        double leastSpan = FlatShare * Math.Abs(lowest);

        var axis = Axis(label);
        if (highest - lowest < leastSpan)
            axis["range"] = new JsonArray(lowest - leastSpan, highest + leastSpan);
        return axis;
    }

    /// <summary>A bar for each branch in the intact network and, where it is known, its worst loading.</summary>
    private static JsonObject[] BranchBars(BranchState[] branches, Func<BranchState, double?> amount)
    {
        string[] names = [.. branches.Select(branch => $"{branch.Row} ({branch.From}–{branch.To})")];
        var intact = Bars("intact", Numbers(branches.Select(amount)), Texts(names), Blue).With("orientation", "h");
        if (branches.All(branch => branch.WorstLoading is null))
            return [intact];

        var worst = Points("worst outage", branches, branch => 100 * branch.WorstLoading, y: _ => null,
            Orange, "diamond", size: 9);
        worst["y"] = Texts(names);
        return [intact, worst];
    }

    /// <summary>A layout with a row for each branch, the first on top.</summary>
    private static JsonObject Ranking(string amount, int rows)
    {
        var names = Axis("branch (from–to)").With("type", "category").With("autorange", "reversed").With("dtick", 1);
        return Layout(Axis(amount), names).With("height", 130 + 20 * rows);
    }

    /// <summary>An upright line at 100%, over the chart's whole height.</summary>
    private static JsonObject RatingLine() => new()
    {
        ["type"] = "line",
        ["x0"] = 100,
        ["x1"] = 100,
        ["yref"] = "paper",
        ["y0"] = 0,
        ["y1"] = 1,
        ["line"] = new JsonObject { ["color"] = Red, ["dash"] = "dash", ["width"] = 1 },
    };

    private static void TradeOff(Page page, IReadOnlyList<Solution> front, Solution compromise, string x, string y)
    {
        int[] indices = [.. Enumerable.Range(0, front.Count)];
        var points = Points("front", indices, k => front[k].Objectives[x], k => front[k].Objectives[y],
            Blue, hover: k => $"point {k + 1}");
        var star = Points("best compromise", [compromise], point => Objective(point, x), point => Objective(point, y),
            Orange, "star", size: 17);
        page.Chart($"Trade-off of {x} and {y}", [points, star], Layout(Axis(Label(x)), Axis(Label(y))));
    }

    private static double? Objective(Solution solution, string name) =>
        solution.Objectives.TryGetValue(name, out double value) ? value : null;
}
