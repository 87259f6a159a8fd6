using System.Text.Json.Nodes;
using OpfCluster.Reports.Pages;
using static OpfCluster.Opf.Results.ObjectiveWords;
using static OpfCluster.Reports.Pages.Plot;

namespace OpfCluster.Reports.Results;

/// <summary>The charts of a result's report.</summary>
internal static class ResultCharts
{
    private const int MostBars = 20;

    /// <summary>Above this many buses, lines stand in for markers, which a browser draws one by one.</summary>
    private const int MostMarkers = 400;

    public static void Convergence(Page page, IReadOnlyList<HistoryPoint> history, string objective)
    {
        double?[] spent = [.. history.Select(point => (double?)point.Evaluations)];
        var islands = Enumerable.Range(0, history.Max(point => point.Islands.Count)).Select(island =>
            Line("each island", spent, history.Select(point => point.Islands.ElementAtOrDefault(island)), Grey, 1, "hv")
                .With("legendgroup", "islands").With("showlegend", island == 0).With("hovertext", $"island {island + 1}"));
        var axis = Axis(Label(objective));
        double[] values = [.. history.SelectMany(point => point.Islands.Append(point.Objective)).OfType<double>().Where(double.IsFinite)];
        // Left to itself, the axis of a flat curve would magnify rounding noise.
        if (1e-4 * Math.Abs(values.Min()) is var least && values.Max() - values.Min() < least)
            axis["range"] = new JsonArray(values.Min() - least, values.Max() + least);
        page.Chart("Best setting so far",
        [
            .. islands, Line("best overall", spent, history.Select(point => point.Objective), Blue, 2.5, "hv")
                .With("mode", history.Count < 30 ? "lines+markers" : "lines"),
            Points("still breaks a limit", [.. history.Where(point => point.Violation > 1e-6)], point => point.Evaluations, point => point.Objective, Red, "x"),
        ], Layout(Axis("evaluations").With("rangemode", "tozero").With("exponentformat", "SI"), axis));
    }

    public static void Dispatch(Page page, IReadOnlyList<UnitSetting> units) => page.Chart("Output of each generator, within its range",
    [
        Bars("range", Numbers(units.Select(unit => (double?)unit.Row)), Numbers(units.Select(unit => (double?)(unit.Pmax - unit.Pmin))), Pale)
            .With("base", Numbers(units.Select(unit => (double?)unit.Pmin))).With("hoverinfo", "skip"),
        Points("output", units, unit => unit.Row, unit => unit.Pg, Blue, "diamond", units.Count > 40 ? 5 : 10,
            unit => $"bus {unit.Bus}: {unit.Pmin:0.##} to {unit.Pmax:0.##} MW"),
    ], Layout(NameAxis("generator"), Axis("active power (MW)")));

    public static void Voltages(Page page, IReadOnlyList<BusState> buses)
    {
        double?[] numbers = [.. buses.Select(bus => (double?)bus.Bus)];
        List<JsonObject> traces =
        [
            Line("intact limits", numbers, buses.Select(bus => (double?)bus.Vmin), Grey, 1, "hvh").With("legendgroup", "limits"),
            Line("intact limits", numbers, buses.Select(bus => bus.Vmax), Grey, 1, "hvh").With("legendgroup", "limits").With("showlegend", false),
        ];
        if (buses.Any(bus => bus.Lowest is not null))
        {
            page.Paragraph("The limits drawn are those of the intact network. After an outage the study may allow others.");
            traces.AddRange([Series("lowest after an outage", bus => bus.Lowest, Orange, "triangle-down"),
                Series("highest after an outage", bus => bus.Highest, Green, "triangle-up")]);
        }
        page.Chart("Voltage at each bus", [.. traces, Series("intact", bus => bus.Vm, Blue, "circle")],
            Layout(NameAxis("bus").With("nticks", 8), Axis("voltage (p.u.)")));

        JsonObject Series(string name, Func<BusState, double?> voltage, string colour, string symbol) => buses.Count > MostMarkers
            ? Line(name, numbers, buses.Select(voltage), colour, 1) : Points(name, buses, bus => bus.Bus, voltage, colour, symbol, buses.Count > 60 ? 4.5 : 8);
    }

    public static void Loadings(Page page, IReadOnlyList<BranchState> branches)
    {
        bool rated = branches.Any(branch => branch.Loading is not null);
        BranchState[] most = [.. branches.Where(branch => !rated || branch.Loading is not null)
            .OrderByDescending(branch => rated ? Math.Max(branch.Loading ?? 0, branch.WorstLoading ?? 0) : branch.Mva).Take(MostBars)];
        var layout = Ranking(rated ? "loading (% of rating)" : "flow (MVA)", "branch (from–to)", most.Length);
        List<JsonObject> traces =
            [Bars("intact", Numbers(most.Select(branch => rated ? 100 * branch.Loading : branch.Mva)), Names(), Blue).With("orientation", "h")];
        if (most.Any(branch => branch.WorstLoading is not null))
            traces.Add(Points("worst outage", most, branch => 100 * branch.WorstLoading, _ => null, Orange, "diamond", 9).With("y", Names()));
        if (rated)
            layout["shapes"] =
                new JsonArray(new JsonObject { ["type"] = "line", ["x0"] = 100, ["x1"] = 100, ["yref"] = "paper", ["y0"] = 0, ["y1"] = 1, ["line"] = new JsonObject { ["color"] = Red, ["dash"] = "dash", ["width"] = 1 } });
        page.Chart(rated ? "The most loaded branches" : "The largest flows (no branch has a rating)", [.. traces], layout);

        JsonArray Names() => Texts(most.Select(branch => $"{branch.Row} ({branch.From}–{branch.To})"));
    }

    public static void Margins(Page page, OutageState[] ranked)
    {
        (int Index, OutageState Item)[] near = [.. ranked.Index().Where(state => double.IsFinite(OutageWords.Margin(state.Item)))];
        if (near.Length > 0)
            page.Chart("The outages that come near a limit", [Series("secure", true, Blue, "circle"), Series("breaks a limit", false, Red, "x")],
                Layout(Axis("outages, tightest first"), Axis("margin (p.u.)").With("zeroline", true).With("zerolinecolor", Grey)));

        JsonObject Series(string name, bool secure, string colour, string symbol) =>
            Points(name, [.. near.Where(state => state.Item.Secure == secure).Take(5 * MostMarkers)],
            state => state.Index + 1, state => OutageWords.Margin(state.Item), colour, symbol, 6, state => OutageWords.Name(state.Item));
    }

    public static void Front(Page page, IReadOnlyList<Solution> front, Solution compromise)
    {
        string[] names = [.. front[0].Objectives.Keys];
        foreach (var (x, y) in names.SelectMany((first, place) => names.Skip(place + 1).Select(second => (first, second))))
        {
            page.Chart($"Trade-off of {x} and {y}",
            [
                Points("front", [.. front.Index()], point => point.Item.Objectives[x],
                    point => point.Item.Objectives[y], Blue, hover: point => $"point {point.Index + 1}"),
                Points("best compromise", [compromise], point => Objective(point, x), point => Objective(point, y), Orange, "star", 17),
            ], Layout(Axis(Label(x)), Axis(Label(y))));
        }
    }

    public static void Scenarios(Page page, IReadOnlyList<ScenarioResult> scenarios, string objective)
    {
        double likeliest = scenarios.Max(scenario => scenario.Probability);
        page.Chart("Each scenario, sized by its probability", [Series("feasible", true, Blue, "circle"), Series("infeasible", false, Red, "x")],
            Layout(Axis("load (% of the case's)"), Axis(Label(objective))));

        JsonObject Series(string name, bool feasible, string colour, string symbol)
        {
            (int Index, ScenarioResult Item)[] some = [.. scenarios.Index().Where(scenario => scenario.Item.Best.Feasible == feasible)];
            var trace = Points(name, some, scenario => 100 * scenario.Item.Load, scenario => Objective(scenario.Item.Best, objective),
                colour, symbol, hover: scenario => $"scenario {scenario.Index + 1}");
            trace["marker"]!["size"] = Numbers(some.Select(scenario => (double?)(5 + 20 * Math.Sqrt(scenario.Item.Probability / likeliest))));
            return trace;
        }
    }

    private static double? Objective(Solution solution, string name) => solution.Objectives.TryGetValue(name, out double value) ? value : null;

    private static JsonObject Ranking(string amount, string names, int rows) =>
        Layout(Axis(amount), Axis(names).With("type", "category").With("autorange", "reversed").With("dtick", 1)).With("height", 130 + 20 * rows);
}
