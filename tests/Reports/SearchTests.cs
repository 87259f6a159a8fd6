using OpfCluster.Reports.Pages;
using OpfCluster.Reports.Results;

namespace OpfCluster.Tests.Reports;

/// <summary>The questions that a planner asks of a report, in a real browser.</summary>
public sealed class SearchTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact, FullSuite]
    public async Task One_outage_and_one_bus_are_found_among_two_thousand_buses()
    {
        var run = Checked.Of("demo:2000");
        var solution = run.Check.Solution;
        var branch = solution.Branches.Last(branch => branch.WorstOutage?.Branch is not null);
        var outage = solution.Outages.Single(state => state.Branch == branch.Row);
        var bus = solution.Buses.First(bus => bus is { Bus: > 100, LowestOutage.Branch: not null });
        await using var browser = await OpenAsync(run);

        var outages = new ShownTable(browser, "outages");
        await outages.TypeAsync("outage", $"{branch.To}-{branch.From}");
        Assert.Contains($"branch {branch.Row} ({branch.From}-{branch.To})", await outages.ColumnAsync("outage"));
        await outages.TypeAsync("outage", $"Branch {branch.Row}");
        Assert.Equal([$"{outage.LowestVoltage:0.0000}"], await outages.ColumnAsync("lowest voltage"));
        Assert.Equal($"1 to 1 of 1 found among {solution.Outages.Count:N0}", await outages.StatusAsync());

        var buses = new ShownTable(browser, "buses");
        await buses.TypeAsync("bus", $"{bus.Bus}");
        Assert.Equal([$"{bus.Lowest:0.0000}"], await buses.ColumnAsync("lowest"));
        Assert.StartsWith($"{bus.LowestOutage} (", Assert.Single(await buses.ColumnAsync("after losing")));

        var branches = new ShownTable(browser, "branches");
        await branches.TypeAsync("branch", $"branch {branch.Row}");
        Assert.StartsWith($"{branch.WorstOutage} (", Assert.Single(await branches.ColumnAsync("worst outage")));
        Assert.Equal(2000, solution.Buses.Count);
        browser.AssertClean();
    }

    [Fact, FullSuite]
    public async Task Violations_are_reached_from_the_outage_and_from_the_limit_and_are_drawn()
    {
        var run = Checked.Of(scratch.Write("tiny.m", Tiny.Case.Replace("0.02  80 0", "0.02  65 0")));
        var chord = run.Check.Solution.Relaxed.Single(limit => limit.Branch == 5);
        await using var browser = await OpenAsync(run);
        var violations = new ShownTable(browser, "violations");

        var limits = new ShownTable(browser, "limits");
        await limits.TypeAsync("element", "branch 5");
        await limits.PressAsync($"{chord.Outages.Count}");
        var names = (await violations.ColumnAsync("outage")).Select(label => label.Split(" (")[0]);
        Assert.Equal(chord.Outages.Select(outage => $"{outage}"), names);

        var outages = new ShownTable(browser, "outages");
        await outages.TypeAsync("outage", "branch 4");
        await outages.PressAsync(Assert.Single(await outages.ColumnAsync("violations")));
        Assert.Equal(["branch 4 (44-10)"], (await violations.ColumnAsync("outage")).Distinct());
        Assert.Contains("branch 5 (10-7)", await violations.ColumnAsync("element"));

        await browser.ChartsAsync();
        string[] marked = await browser.Page.EvaluateAsync<string[]>("""
            [...document.querySelectorAll('.chart')].flatMap(chart => chart.data)
              .find(trace => trace.name === 'violation').hovertext
            """);
        Assert.Contains(chord.Description, marked);
        browser.AssertClean();
    }

    [Fact, FullSuite]
    public async Task A_hundred_thousand_rows_are_filtered_sorted_and_paged()
    {
        int[] rows = [.. Enumerable.Range(0, 100_000)];
        string[] levels = ["69", "138 / 69", "230", "500 / 230"];
        var page = new Page("rows").SearchTable("rows", "Rows", rows,
            new("name", row => $"line {row % 1000} (A{row % 7}+)", Filter.Search),
            new("category", row => row % 5 == 0 ? "P1 / P2" : "P1", Filter.Choice),
            new("kV", row => levels[row % 4], Filter.Level),
            new("value", row => row == 0 ? null : row * 37 % 100_003));
        await using var browser = await Browser.OpenAsync(scratch.Write("page.html", page.ToHtml()));
        var table = new ShownTable(browser, "rows");

        await table.PressAsync("value");
        await table.PressAsync("next");
        var largestFirst = rows.Skip(1).Select(row => row * 37 % 100_003).OrderDescending();
        Assert.Equal(largestFirst.Skip(15).Take(15).Select(value => $"{value}"), await table.ColumnAsync("value"));
        await table.PressAsync("value");
        Assert.Equal($"{largestFirst.Last()}", (await table.ColumnAsync("value"))[0]);

        await table.ChooseAsync("kV", "138 and above");
        await AssertFindsAsync(row => row % 4 > 0);
        await table.ChooseAsync("kV", "69");
        await table.ChooseAsync("category", "P1");
        await AssertFindsAsync(row => row % 4 < 2 && row % 5 > 0);
        await table.PressAsync("clear");
        await table.TypeAsync("name", " (a3+  12 ");
        await AssertFindsAsync(row => row % 1000 == 12 && row % 7 == 3);
        await table.TypeAsync("name", "\"12 line\"");
        Assert.Equal("none found among 100,000", await table.StatusAsync());
        browser.AssertClean();

        async Task AssertFindsAsync(Func<int, bool> passes) =>
            Assert.EndsWith($" of {rows.Count(passes):N0} found among 100,000", await table.StatusAsync());
    }

    [Fact, FullSuite]
    public async Task Hostile_names_stay_text_in_every_table()
    {
        const string Markup = "</script><img id=named src=x onerror=alert(1)><!--";
        string raw = TinyRaw.Case.Replace("'TOWN'", $"'{Markup}'").Replace("150, 170, 190", "50, 55, 60");
        string con = TinyRaw.Contingencies.Replace("TOWER 4-1", Markup);
        string study = TinyRaw.Study(scratch, "security: {file: [tiny.con, tiny.sub], branches: all}", raw, con);
        await using var browser = await OpenAsync(Checked.Of(study, everyOutage: false));

        var violations = new ShownTable(browser, "violations");
        await violations.TypeAsync("outage", Markup);
        var buses = new ShownTable(browser, "buses");
        await buses.TypeAsync("bus", "<img");
        await browser.ChartsAsync();

        Assert.Equal([Markup], (await violations.ColumnAsync("outage")).Distinct());
        Assert.Equal([$"bus 3 ({Markup})"], await buses.ColumnAsync("bus"));
        Assert.Equal(0, await browser.Page.Locator("#named, img").CountAsync());
        browser.AssertClean();
    }

    private Task<Browser> OpenAsync(StoredRun run) =>
        Browser.OpenAsync(scratch.Write("report.html", CheckReport.ToHtml(run.Check, run.Study)));
}
