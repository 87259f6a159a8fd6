using OpfCluster.Client.Output;
using OpfCluster.Grid.Cases.Matpower;
using OpfCluster.Reports.Pages;
using OpfCluster.Reports.Results;
using OpfCluster.Reports.Tables;

namespace OpfCluster.Tests.Reports;

public sealed class ReportTests : IDisposable
{
    private const string Markup = "</script><b id=\"named\">a & b</b>";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory, FullSuite]
    [InlineData("security: {branches: all}\n", 6, 1200)]
    [InlineData("objectives: [cost, loss]\n", 6, 390)]
    public async Task A_report_draws_its_charts_offline_and_fits_the_window(string yaml, int charts, int width)
    {
        await SolveAsync(Tiny.Study(scratch, yaml));

        await using var browser = await Browser.OpenAsync(scratch["out/report.html"], width, dark: width < 600);

        Assert.Equal(charts, await browser.ChartsAsync());
        Assert.Matches("easible.*: cost", await browser.Page.Locator(".verdict").InnerTextAsync());
        Assert.True(await browser.Page.EvaluateAsync<bool>("document.documentElement.scrollWidth <= innerWidth"));
        browser.AssertClean();
    }

    [Theory]
    [InlineData("""
        controls:
          taps: [{branches: off-nominal, min: 0.9, max: 1.1}]
          shunts: [{buses: existing, onOff: true}]

        """)]
    [InlineData("controls:\n  shunts: [{buses: [7, 44], min: 5, max: 20, model: injection}]\n")]
    [InlineData("reactiveLimits: switch\nsearch: {algorithm: pso, evaluations: 100}\n")]
    public async Task Flow_on_the_solved_case_gives_the_voltages_of_the_result(string yaml)
    {
        string narrowReactiveRange = Tiny.Case.Replace("20 60 0 100 -100", "20 60 0 1 -1");
        var result = await SolveAsync(Tiny.Study(scratch, yaml, narrowReactiveRange));
        var best = result.Best;

        var flow = PowerFlow.Solve(CaseReader.Read(scratch["out/solved.m"]));

        Assert.Equal(4, flow.Buses.Count);
        bool leftItsSetPoint = Math.Abs(best.Generators[1].Vg - best.Buses[1].Vm) > 1e-6;
        Assert.Equal(yaml.Contains("switch"), leftItsSetPoint);
        foreach (var (reported, solved) in best.Buses.Zip(flow.Buses))
            Assert.Equal(0, Math.Abs(reported.Vm - solved.Vm) + Math.Abs(reported.Va - solved.Va), 1e-6);
        foreach (var (reported, solved) in best.Generators.Zip(flow.Generators))
            Assert.Equal(reported.Qg, solved.Qg, 1e-4);
        Assert.Equal(5, File.ReadAllLines(scratch["out/tables/buses.csv"]).Length);
    }

    [Fact, FullSuite]
    public async Task Names_stay_text_in_a_page()
    {
        var line = Plot.Line(Markup, [1, 2, 3], [1, double.NaN, 2], Plot.Blue);
        var page = new Page(Markup)
            .Heading(Markup)
            .Paragraph(Markup)
            .Table([Markup], [[Markup]])
            .Chart(Markup, [line], Plot.Layout(Plot.Axis("x"), Plot.Axis("y")));

        await using var browser = await Browser.OpenAsync(scratch.Write("page.html", page.ToHtml()));

        Assert.Equal(1, await browser.ChartsAsync());
        Assert.Equal(0, await browser.Page.Locator("#named").CountAsync());
        Assert.Equal(Markup, await browser.Page.Locator(".legendtext").TextContentAsync());
        browser.AssertClean();
    }

    [Fact]
    public void Names_stay_text_in_a_table_and_in_a_case()
    {
        string csv = Csv.Of([["=1+1", "-2.5", "-a", " @b", "c,\"d\"", "e;=1"]]);
        Assert.Equal("'=1+1,-2.5,'-a,' @b,\"c,\"\"d\"\"\",\"e;=1\"\n", csv);

        // The DC line would get a warning if it got out of its comment.
        var network = CaseReader.Read(scratch.Write("tiny.m", Tiny.Case));
        string matlab = CaseWriter.ToMatlab(network, "copy", ["{", "a\nmpc.dcline = [1 2];\r"]);
        Assert.Empty(CaseReader.Read(scratch.Write("copy.m", matlab)).Warnings);
    }

    [Fact, FullSuite]
    public async Task The_report_of_three_thousand_buses_is_small_and_light()
    {
        var result = await SolveAsync(Tiny.Study(scratch));
        var numbers = Enumerable.Range(1, 3000);
        var large = result.Best with
        {
            Buses = [.. numbers.Select(MadeUpBus)],
            Branches = [.. numbers.Select(MadeUpBranch)],
        };

        string file = scratch.Write("large.html", ResultReport.ToHtml(result with { Best = large }));
        Assert.InRange(new FileInfo(file).Length, 0, 6_000_000);

        await using var browser = await Browser.OpenAsync(file);
        Assert.Equal(5, await browser.ChartsAsync());
        Assert.InRange(await browser.Page.Locator("*").CountAsync(), 0, 5000);
        browser.AssertClean();
    }

    private static BusState MadeUpBus(int bus) =>
        new(bus, Vm: 1 + Math.Sin(bus) / 30, Va: 0, Vmin: 0.9, Vmax: 1.1, Lowest: 0.95, Highest: 1.05);

    /// <summary>A chain, in which every fiftieth branch leads back to an earlier bus.</summary>
    private static BranchState MadeUpBranch(int row)
    {
        int to = row % 50 == 0 ? row / 2 : row + 1;
        return new BranchState(row, From: row, To: to, Mva: 50, Loading: 0.5, WorstLoading: 0.9);
    }

    /// <summary>Writes the result's files as the command does, without the time that a silo takes to start.</summary>
    private async Task<SolveResult> SolveAsync(string path)
    {
        var study = Study.Load(path);
        var result = await study.SolveAsync(TestContext.Current.CancellationToken);
        OutputFile[] files =
        [
            OutputFile.OfText(OutputFolder.ReportFile, () => ResultReport.ToHtml(result)),
            ResultFiles.Case(study.Spec, () => result),
            .. ResultFiles.Tables(result),
        ];
        OutputFolder.Prepare(scratch["out"], new Claim([.. files.Select(file => file.Name)], InputLog.Start()))
            .Write(files);
        return result;
    }
}
