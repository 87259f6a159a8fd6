using System.IO.Compression;
using System.Xml.Linq;
using OpfCluster.Client.Output;
using OpfCluster.Opf.Studies;
using OpfCluster.Reports.Results;
using OpfCluster.Reports.Tables;

namespace OpfCluster.Tests.Reports;

/// <summary>The tables that are handed in, held against the state after each outage as it is solved alone.</summary>
public sealed class TableTests : IDisposable
{
    private static readonly XNamespace Excel = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";

    private readonly Scratch scratch = new();

    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, 12)];

    public void Dispose() => scratch.Dispose();

    [Theory, MemberData(nameof(Seeds))]
    public void The_worst_outage_of_each_bus_and_branch_is_that_which_solving_them_all_finds(int seed)
    {
        string file = scratch.Write("random.m", RandomNetwork.Matlab(seed));
        var solution = Checked.Of(file).Check.Solution;
        var states = StatesAfterOutages(file).Where(state => state.Converged).ToArray();

        foreach (var bus in solution.Buses)
        {
            var voltages = ByOutage(state => state.Buses.FirstOrDefault(other => other.Bus == bus.Bus)?.Vm);
            Assert.Equal(Math.Min(voltages.Values.Min(), bus.Vm), At(bus.LowestOutage, voltages, bus.Vm), 1e-5);
            Assert.Equal(Math.Max(voltages.Values.Max(), bus.Vm), At(bus.HighestOutage, voltages, bus.Vm), 1e-5);
        }
        foreach (var branch in solution.Branches)
        {
            var loadings = ByOutage(state => state.Branches.FirstOrDefault(other => other.Row == branch.Row)?.Loading);
            double worst = loadings.Values.Append(branch.Loading.Value).Max();
            Assert.Equal(worst, At(branch.WorstOutage, loadings, branch.Loading.Value), 1e-5);
            Assert.Equal(branch.WorstLoading.Value * branch.OutageRating.Value, branch.WorstMva.Value, 1e-6);
        }

        Dictionary<OutageName, double> ByOutage(Func<StateAfterOutage, double?> value) => states
            .Where(state => value(state) is not null)
            .ToDictionary(state => state.Outage, state => value(state).Value);

        static double At(OutageName outage, Dictionary<OutageName, double> values, double intact) =>
            outage is null ? intact : values[outage];
    }

    [Fact]
    public void A_branch_with_no_rating_has_a_worst_outage_too()
    {
        string study = Tiny.Study(scratch, "edit: {branches: [{select: all, rateA: 0}]}\nsecurity: {branches: all}");

        var row = Table("branches", Checked.Of(study, everyOutage: false))[4];

        Assert.Equal(("branch 4 (44-10)", null, null), (row["worst_outage"], row["rating_mva"], row["worst_loading"]));
        Assert.True((double)row["worst_mva"] > (double)row["mva"]);
    }

    [Fact]
    public void A_violation_has_its_names_kv_area_rating_and_its_values_before_and_after()
    {
        string file = scratch.Write("tiny.raw", TinyRaw.Case.Replace("80, 90, 100, 1, 5", "28, 30, 40, 1, 5"));
        var run = Checked.Of(file);
        var intact = run.Check.Solution.Branches.Single(branch => branch is { From: 3, To: 5 });
        var worst = StatesAfterOutages(file).Single(state => state.Outage == intact.WorstOutage);
        double flow = worst.Violations.Single(limit => limit.Branch == intact.Row).Value.Value;

        var row = Table("violations", run).First(row => $"{row["element"]}".Contains("3 TOWN to 5 TOWN LV"));

        string[] names = ["state", "violation", "name", "kv", "area", "to_name", "to_kv", "circuit", "rating_or_limit"];
        var cells = names.Select(name => row[name]);
        Assert.Equal("after outage,overload,TOWN,230,2,TOWN LV,115,1,30", string.Join(',', cells));
        Assert.Equal(intact.Mva, (double)row["before"], 0.005);
        Assert.Equal(flow, (double)row["after"], 0.005);
        Assert.Equal(100 * flow / 30, (double)row["percent"], 0.005);
    }

    [Fact]
    public void Collapses_lost_load_and_a_lack_of_generation_are_violations()
    {
        string radial = Tiny.Case
            .Replace("7  44 0.010 0.07 0.02 100 0 0 0    0 1", "7  44 0.010 0.07 0.02 100 0 0 0 0 0")
            .Replace("1.02 100 1 250", "1.02 100 1 100");

        var rows = Table("violations", Checked.Of(scratch.Write("radial.m", radial)));

        var lost = rows.Single(row => row["violation"] is "lost load");
        Assert.Equal(("branch 4 (44-10)", 40.0, 17.0), ($"{lost["outage"]}", lost["after"], lost["rating_or_limit"]));
        var shortfall = rows.Single(row => row["violation"] is "lack of generation");
        Assert.Equal("generator 1 (bus 10)", $"{shortfall["outage"]}");

        string weak = Tiny.Case.Replace("7  44 0.010 0.07", "7  44 0.010 3");
        var collapse = Table("violations", Checked.Of(scratch.Write("weak.m", weak)))
            .Single(row => row["violation"] is "no power flow");
        Assert.Equal(("branch 4 (44-10)", 230.0), ($"{collapse["outage"]}", collapse["kv"]));
    }

    [Theory, MemberData(nameof(Seeds))]
    public void The_table_has_each_hard_limit_that_each_outage_passes_once(int seed)
    {
        scratch.Write("random.m", RandomNetwork.Matlab(seed));
        string study = scratch.Write("study.yaml", """
            case: random.m
            interfaces: [{name: tie, branches: [1, -2], min: -20, max: 20}]
            security: {branches: all, ratingScale: 0.5, voltage: {min: 0.99, max: 1.03}, deviation: {drop: 0.002}}
            """);

        var findings = new Findings(Checked.Of(study, everyOutage: false).Check);

        var passed = StatesAfterOutages(study, everyOutage: false).SelectMany(state => state.Violations);
        var expected = passed.Select(limit => $"{findings.Names.Of(limit.Outage)}: {limit.Identity()}");
        var listed = findings.AfterOutages.Select(violation => $"{violation.Outage}: {violation.Limit.Identity()}");
        Assert.NotEmpty(listed);
        Assert.Equal(expected.Order(), listed.Order());
        Assert.Distinct(findings.Standing.Select(violation => violation.Identity));
    }

    [Fact]
    public void Categories_deviations_standing_violations_and_unknown_elements_are_in_the_tables()
    {
        scratch.Write("extra.con", "CONTINGENCY GHOST\nOPEN BRANCH FROM BUS 1 TO BUS 99\nEND\nEND\n");
        string study = TinyRaw.Study(scratch, """
            edit: {branches: [{select: [2], rateA: 30, rateB: 30, rateC: 30}]}
            security:
              file: extra.con
              generators: all
              response: automatic
              categories: [{name: P7, file: [tiny.con, tiny.sub], deviation: {drop: 0.001}}]
            """, con: TinyRaw.Contingencies.Replace("SINGLE UNIT IN SUBSYSTEM PLANTS\n", ""));
        var run = Checked.Of(study, everyOutage: false);

        var rows = Table("violations", run);

        var standing = Assert.Single(rows, row => row["state"] is "standing" && row["violation"] is "overload");
        Assert.Equal((2, 3, null), (standing["bus"], standing["to_bus"], standing["outage"]));
        var drop = rows.First(row => row["violation"] is "voltage drop");
        Assert.Equal(("P7", -0.001), (drop["category"], drop["rating_or_limit"]));
        Assert.Equal((double)drop["percent"] / 1e5, (double)drop["before"] - (double)drop["after"], 1e-4);
        Assert.StartsWith("extra.con:2: ", (string)Assert.Single(Table("excluded", run))["detail"]);
    }

    [Theory]
    [InlineData("psse")]
    [InlineData("front")]
    public void The_columns_of_a_release_keep_their_places_and_their_values(string sample)
    {
        Released.Unpack(sample, scratch, "out");
        var tables = ResultFiles.Sheets(ResultReader.Load(scratch["out/result.json"]));

        var stored = tables.Where(table => File.Exists(scratch[$"out/{table.File}"])).ToArray();

        Assert.InRange(stored.Length, 12, 13);
        Assert.All(stored, table =>
        {
            string text = File.ReadAllText(scratch[$"out/{table.File}"]);
            Assert.Equal(text, table.Sheet().FirstColumns(text.Split('\n')[0].Split(',').Length).ToCsv());
        });
    }

    [Fact]
    public void Names_stay_text_in_the_workbook_and_a_long_table_goes_on_in_another_sheet()
    {
        string[] names = ["007", "1-2", "=A1", "1E5", "<b>&", "bell\a"];
        var sheet = Sheet.Of(names, ("name", name => name), ("number", name => name.Length / 2.0));
        using var file = new MemoryStream();

        Workbook.Write(file, [("buses", sheet)], mostRows: 4);

        using var zip = new ZipArchive(file);
        var sheets = Part("workbook").Descendants(Excel + "sheet").Select(each => (string)each.Attribute("name"));
        Assert.Equal(["buses", "buses 2"], sheets);
        XElement[][] rows = [.. RowsOf("worksheets/sheet1").Skip(1), .. RowsOf("worksheets/sheet2").Skip(1)];
        Assert.Equal(["007", "1-2", "=A1", "1E5", "<b>&", "bell"], rows.Select(row => row[0].Value));
        Assert.All(rows, row => Assert.Equal("inlineStr", (string)row[0].Attribute("t")));
        Assert.Equal(("1.5", null), (rows[0][1].Value, rows[0][1].Attribute("t")));

        XDocument Part(string name) => XDocument.Load(zip.GetEntry($"xl/{name}.xml").Open());

        IEnumerable<XElement[]> RowsOf(string part) =>
            Part(part).Descendants(Excel + "row").Select(row => row.Elements().ToArray());
    }

    private static Dictionary<string, object>[] Table(string name, StoredRun run)
    {
        var sheet = ResultTables.OfSetting.Single(table => table.Name == name).Of(new Findings(run.Check));
        return [.. sheet.Rows.Select(row => sheet.Header.Zip(row).ToDictionary())];
    }

    /// <summary>As <c>check --outage</c> gives them.</summary>
    private static IEnumerable<StateAfterOutage> StatesAfterOutages(string file, bool everyOutage = true)
    {
        var study = new Study(StudyReader.Load(file, added: everyOutage ? AddedOutages.Every : default));
        var (evaluator, certifier) = study.Given(solutionPath: null, scenario: null);
        return evaluator.Problem.Outages.Select((_, place) => evaluator.Use(new OutageView(certifier, place)));
    }
}
