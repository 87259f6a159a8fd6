using OpfCluster.Opf.Studies;
using OpfCluster.Search;

namespace OpfCluster.Tests.Opf;

/// <summary>PSS/E's <c>.mon</c> files.</summary>
public sealed class MonitorFileTests : IDisposable
{
    private const string Whole = """
        /PSS(R)E 34
        COM as its builder writes one
        MONITOR BRANCHES IN SUBSYSTEM 'PLANTS'
        MONITOR TIES FROM SUBSYSTEM 'PLANTS'
        MONITOR VOLTAGE RANGE SUBSYSTEM 'PLANTS' 0.950 1.050
        MONITOR VOLTAGE DEVIATION SUBSYSTEM 'PLANTS' 0.030 0.060
        MONITOR INTERFACE 'To town' RATING 20 30 MW
          3 2 1
          1 3 PS
        END
        END
        """;

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("MONITOR BRANCHES IN SUBSYSTEM 'PLANTS'", "0")]
    [InlineData("monitor lines in area 2 in kvrange 100 200", "6 7 8 9")]
    [InlineData("MONITOR BRANCHES IN KV 115 3WLOWVOLTAGE", "7 8 9")]
    [InlineData("MONITOR TRANSFORMERS IN KV 230", "5")]
    [InlineData("MONITOR TIES FROM AREA 1 TO AREA 2", "1 3 4 5")]
    [InlineData("MONITOR BRANCH FROM BUS 1 TO BUS 4 CKT 2", "4")]
    [InlineData("BRANCH FROM BUS 4 TO BUS 5 TO BUS 6 CKT 1", "7 8 9")]
    [InlineData("MONITOR BRANCHES\n 2 1\n4,1,'2' / a comment\nEND", "0 4")]
    [InlineData("BUSNAMES\nMONITOR BRANCH FROM BUS 'TOWN 230' TO BUS 'MILL 230'", "2")]
    [InlineData("SKIP\n1 2\nEND\nMONITOR ALL BRANCHES", "1 2 3 4 5 6 7 8 9")]
    public void Branches_are_monitored_by_subsystem_condition_or_list(string text, string rows)
    {
        var monitor = Read(text).Security.Monitor;

        Assert.Equal(rows, string.Join(' ', monitor.Branches.Order()));
        Assert.Empty(monitor.Buses);
    }

    [Theory]
    [InlineData("voltage: {min: 1.07}", "voltage")]
    [InlineData("deviation: {drop: 0}", "deviation")]
    public void The_studys_own_voltage_criteria_hold_at_the_ends_of_a_file_of_branches(string criterion, string kind)
    {
        scratch.Write("lines.mon", "MONITOR BRANCH FROM BUS 3 TO BUS 4");
        string security = $"security: {{branches: [2], file: lines.mon, {criterion}}}";

        var solution = Study.Load(TinyRaw.Study(scratch, security)).Check();

        LimitReport[] passed = [.. solution.Violations, .. solution.Standing ?? []];
        var buses = passed.Where(limit => limit.Kind == kind).Select(limit => limit.Bus.Value);
        Assert.Equal([3, 4], buses.Distinct().Order());
    }

    [Fact]
    public void A_file_that_monitors_nothing_of_the_case_is_refused()
    {
        var error = Assert.Throws<InputException>(() => Read("MONITOR BRANCHES\n3 4 9\nEND"));

        Assert.Contains("monitors nothing that the case has", error.Message);
    }

    [Fact]
    public void An_interface_with_only_an_emergency_rating_is_held_to_it_after_an_outage()
    {
        var across = Read("MONITOR INTERFACE I RATING 0 100 MW\n3 4\nEND").Security.Interfaces.Single();

        Assert.Equal(Band.None, across.BandIn(isIntact: true, Rating.A));
        Assert.Equal(new Band(-100, 100), across.BandIn(isIntact: false, Rating.Emergency));
    }

    [Fact]
    public void A_bus_is_held_to_every_line_that_names_it()
    {
        var study = Read("""
            MONITOR VOLTAGE RANGE AREA 2 KV 230 .95 1.06
            MONITOR VOLTAGE RANGE BUS 3 0.9 1.04
            VOLTAGE LIMIT BUS 1
            MONITOR VOLTAGE DEVIATION ALL BUSES 0.05
            MONITOR VOLTAGE DEVIATION IN SUBSYSTEM PLANTS 0.08 0.02
            """);
        var (security, buses) = (study.Security, study.Network.Buses);

        Assert.Equal([1, 3, 4], security.Monitor.Buses.Order());
        Assert.Equal([(0.94, 1.08), (0.95, 1.04), (0.95, 1.06)], [Band(0), Band(2), Band(3)]);
        Assert.Equal(new Band(-0.05, 0.02), security.DeviationOf(buses[1]));
        Assert.Equal(new Band(-0.05, null), security.DeviationOf(buses[5]));

        (double, double) Band(int row) => security.BandOf(buses[row]);
    }

    [Fact]
    public void A_file_gives_the_same_as_the_keys()
    {
        const string Outages = "branches: all, generators: all, rating: B, unsecurable: price, response: automatic";
        var ofFile = new Study(Read(Whole, Outages)).Check();
        var ofKeys = Study.Load(TinyRaw.Study(scratch, $$$"""
            interfaces: [{name: To town, branches: [-2, 6], min: -20, max: 20, afterOutage: {min: -30, max: 30}}]
            security: { {{{Outages}}},
              monitor: {areas: [1]}, voltage: {min: 0.95, max: 1.05}, deviation: {drop: 0.03, rise: 0.06}}
            """)).Check();

        Assert.Contains(ofFile.Relaxed, limit => limit.Interface == "To town");
        Assert.Equivalent(ofKeys, ofFile, strict: true);
    }

    [Fact]
    public void A_file_of_interfaces_alone_leaves_everything_monitored()
    {
        var security = Read("INTERFACE EXPORT\nMONITOR TIES FROM AREA 1\nEND").Security;

        Assert.Null(security.Monitor);
        Assert.Equal([new(1, 1), new(3, -1), new(4, -1), new(5, 1)], security.Interfaces[0].Branches);
    }

    [Fact]
    public void A_rated_flowgate_is_limited_after_its_own_outage_alone()
    {
        var solution = new Study(Read(
            """
            MONITOR FLOWGATE 7 'Mill' RATING 1
              BRANCH FROM BUS 1 TO BUS 4 CKT 1
              CONTINGENCY 7
                OPEN BRANCH FROM BUS 1 TO BUS 4 CKT 2
              END
              CA ONE TWO
            END
            """,
            "branches: [1, 2]")).Check();

        var broken = Assert.Single(solution.Broken, limit => limit.Kind == "interface");
        Assert.Equal(("7 Mill", "7", 1), (broken.Interface, Assert.Single(broken.Outages).Name, broken.Limit));
        Assert.Null(solution.Standing);
    }

    [Theory]
    [InlineData("slack")]
    [InlineData("automatic")]
    public async Task A_flowgate_is_limited_where_its_outage_has_happened_already(string response)
    {
        scratch.Write("gate.mon", """
            MONITOR FLOWGATE G RATING 5 MW
              BRANCH FROM BUS 1 TO BUS 2
              CONTINGENCY K
                OPEN BRANCH FROM BUS 3 TO BUS 4
              END
            END
            """);
        var study = Study.Load(scratch.Write("gate.yaml", $$"""
            case: demo:30
            edit: {branches: [{select: [3], status: 0}]}
            security: {branches: [12], file: gate.mon, response: {{response}}, unsecurable: price}
            """));

        var own = study.Check();
        var result = await study.SolveAsync(TestContext.Current.CancellationToken);

        Assert.False(Insecurity.IsSecure(own));
        var relaxed = Assert.Single(own.Relaxed, limit => limit.Interface == "G");
        Assert.Equal(own.Interfaces[0].Mw, relaxed.Value.Value, 1e-4);
        Assert.True(result.Best.Interfaces[0].Mw < own.Interfaces[0].Mw / 2);
    }

    [Fact]
    public void A_categorys_figures_replace_those_of_the_file()
    {
        var study = Read(Whole, "categories: [{name: P7, branches: 1, voltage: {min: 0.88}, deviation: {drop: 0.1}}]");
        var criteria = study.Security.Categories[0].Criteria;

        Assert.Equal((0.88, 1.05), criteria.BandOf(study.Network.Buses[0]));
        Assert.Equal(new Band(-0.1, 0.06), criteria.DeviationOf(study.Network.Buses[0]));
    }

    [Fact]
    public void A_monitored_branch_that_the_case_lacks_is_warned_of()
    {
        var study = new Study(Read("MONITOR BRANCHES\n1 2\n1 5\nEND", "branches: all"));

        Assert.Contains(study.Problem.Warnings, warning => warning.Contains("tiny.mon:3: the case has no branch 1-5"));
    }

    [Theory]
    [InlineData("MONITOR UNITS IN AREA 1", 1, "and not 'UNITS'")]
    [InlineData("MONITOR FLOWS ON EVERYTHING\nEND", 1, "this flowgate has no branch")]
    [InlineData("MONITOR BRANCHES IN AREA 9", 1, "selects no bus")]
    [InlineData("MONITOR BRANCHES IN AREA 1 RATEB 100", 1, "and not 'RATEB'")]
    [InlineData("MONITOR BRANCHES IN SUBSYSTEM 'NONE'", 1, "subsystem 'NONE'")]
    [InlineData("MONITOR BRANCHES\n1 2", 1, "has no END")]
    [InlineData("MONITOR VOLTAGE RANGE AREA 1", 1, "a number is expected")]
    [InlineData("MONITOR VOLTAGE RANGE AREA 1 1.05 0.95", 1, "above its highest")]
    [InlineData("MONITOR VOLTAGE RANGE AREA 1 95 105", 1, "in p.u.")]
    [InlineData("MONITOR VOLTAGE RANGE AREA 1 KV 115 0.9 1.1", 1, "selects no bus")]
    [InlineData("MONITOR VOLTAGE DEVIATION AREA 1 5 5", 1, "in p.u.")]
    [InlineData("MONITOR INTERFACE W RATING 5 MW\n1 2\n1 5\nEND", 3, "the case has no branch 1-5")]
    [InlineData("MONITOR INTERFACE W 200\n1 2\nEND", 1, "RATING is expected")]
    [InlineData("MONITOR INTERFACE W BIRATINGS 1 2\n1 2\nEND", 1, "RATING is expected")]
    [InlineData("MONITOR INTERFACE W\n1 2\nMONITOR INTERFACE E\n2 3\nEND", 1, "has no END")]
    public void A_fault_is_named_with_its_line(string text, int line, string cause)
    {
        var error = Assert.Throws<InputException>(() => Read(text));

        Assert.Contains($"tiny.mon:{line}: ", error.Message);
        Assert.Contains(cause, error.Message);
    }

    [Fact]
    public void A_damaged_file_is_read_or_refused_as_bad_input()
    {
        var random = new Rng(seed: 1);
        int refused = 0;
        for (int round = 0; round < 150; round++)
        {
            string[] words = Whole.Split(' ');
            words[random.Below(words.Length)] = words[random.Below(words.Length)];
            var error = Record.Exception(() => Read(string.Join(' ', words)));

            Assert.True(error is null or InputException, $"{error}");
            refused += error is null ? 0 : 1;
        }
        Assert.InRange(refused, 1, 149);
    }

    private StudySpec Read(string text, string more = "")
    {
        scratch.Write("tiny.mon", text);
        return StudyReader.Load(TinyRaw.Study(scratch, $"security: {{file: [tiny.sub, tiny.mon], {more}}}"));
    }
}
