using OpfCluster.Opf.Studies;

namespace OpfCluster.Tests.Opf;

/// <summary>Which units move, and how far: in a dispatch, and after an outage.</summary>
public sealed class UnitResponseTests : IDisposable
{
    private const string LosesThirdUnit = "security: {generators: [3], response: automatic}";
    private const string EachOnItsTable = "1,'1',1,1\n2,'1',1,2\n3,'1',1,3\n4,'1',1,4";
    private const string WideTables = "1,999,0,1,1,1,1\n2,999,0,1,1,1,2\n3,999,0,1,1,1,3\n4,999,0,1,1,1,4";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    /// <summary>The sizes of the units that are left are 200, 200 and 100 MW, and 100 MW are lost.</summary>
    [Theory]
    [InlineData(0, 0, "", 90)]
    [InlineData(1, 0, "", 50)]
    [InlineData(2, 0, "", 50)]
    [InlineData(0, 1, "", 50)]
    [InlineData(0, 1, "pmax: 200", 90)]
    [InlineData(2, 0, "participation: 200", 90)]
    public void Wind_and_base_load_are_no_reserve_unless_edited(int baseLoad, int wind, string edit, double output)
    {
        string yaml = $"edit: {{generators: [{{select: [2], {edit}}}]}}\n{LosesThirdUnit}";

        Assert.Equal(output, OutputsAfterOutage(RingRaw.Case(baseLoad: baseLoad, wind: wind), yaml)[1], 0.1);
    }

    [Theory]
    [InlineData(1, 0, true)]
    [InlineData(0, 1, true)]
    [InlineData(2, 0, false)]
    public void Only_a_base_load_flag_of_2_keeps_a_unit_from_falling(int baseLoad, int wind, bool falls)
    {
        const string LosesLoad = """
            edit: {generators: [{select: [3], pg: -50, pmin: -50}], loadScale: {p: 0.5}}
            security: {generators: [3], response: automatic}
            """;

        double output = OutputsAfterOutage(RingRaw.Case(baseLoad: baseLoad, wind: wind), LosesLoad)[1];

        Assert.Equal(falls, output < 49);
    }

    [Theory]
    [InlineData("1,100,30,0", "generators: [3]", 50)]
    [InlineData("1,100,200,80", "branches: [1]", 50)]
    [InlineData("1,100,200,80", "generators: [3]", 90)]
    public void A_unit_outside_its_limits_neither_jumps_nor_moves_further_out(string limits, string lost, double output)
    {
        string yaml = $"security: {{{lost}, response: automatic}}";

        Assert.Equal(output, OutputsAfterOutage(RingRaw.Case(second: limits), yaml)[1], 0.1);
    }

    [Theory]
    [InlineData("1,'1',4,1,0,0.05,0", 100 * 4 / 9.0, 100 * 4 / 9.0)]
    [InlineData("4,'1',4,0.6,0,0.05,0", 50, 50)]
    [InlineData("1,'1',4,1,0,0.25,0\n2,'1',4,1,0,0.05,0", 100 * 0.8 / 5.8, 100 * 4 / 5.8)]
    public void Governors_share_by_base_and_droop_within_their_own_limits(string inl, double first, double second)
    {
        scratch.Write("a.inl", inl + "\n0\n");
        const string Yaml = $"participation: a.inl\n{LosesThirdUnit}";

        double[] outputs = OutputsAfterOutage(RingRaw.Case(), Yaml);

        Assert.Equal(50 + first, outputs[0], 0.1);
        Assert.Equal(50 + second, outputs[1], 0.1);
    }

    [Fact]
    public void A_swing_whose_machine_is_off_needs_a_cost_until_an_edit_starts_the_machine()
    {
        scratch.Write("a.rop", RingRaw.Costs(EachOnItsTable, WideTables));
        string raw = RingRaw.Case().Replace("1,1,100,200,0\n", "1,0,100,200,0\n");
        string study = TinyRaw.Study(scratch, "costs: a.rop", raw);

        var error = Assert.Throws<InputException>(() => StudyReader.Load(study, added: AddedOutages.Every));
        var started = Load(raw, "costs: a.rop\nedit: {generators: [{select: [1], status: 1}]}").Check();

        Assert.Contains("swing bus 1 has no machine", error.Message);
        Assert.Equal([1, 2, 3, 4], started.Generators.Select(unit => unit.Row));
    }

    [Fact]
    public void An_empty_governor_file_is_refused()
    {
        scratch.Write("a.inl", "");

        var error = Assert.Throws<InputException>(() => Load(RingRaw.Case(), "participation: a.inl"));

        Assert.Contains("a.inl: this file lists no unit", error.Message);
    }

    [Theory]
    [InlineData(EachOnItsTable, WideTables, new[] { 60.0, 200, 0, 0 })]
    [InlineData("1,'1',0,1\n2,'1',0,2\n3,'1',0,3\n4,'1',0,4", WideTables, new[] { 60.0, 200, 0, 0 })]
    [InlineData(
        EachOnItsTable,
        "1,999,0,1,1,1,1\n2,120,0,1,1,1,2\n3,999,0,1,1,0,3\n4,999,0,1,1,1,4",
        new[] { 40.0, 120, 100, 0 })]
    [InlineData(
        "1,'1',0.75,2\n2,'1',0.25,2\n3,'1',1,3\n4,'1',1,4",
        "2,200,0,1,1,1,2\n3,999,0,1,1,1,3\n4,999,0,1,1,1,4",
        new[] { 150.0, 50, 0, 60 })]
    public async Task A_dispatch_follows_the_tables_limits_shares_and_status(string units, string tables, double[] mw)
    {
        scratch.Write("a.rop", RingRaw.Costs(units, tables));

        var result = await Load(RingRaw.Case(), "costs: a.rop").SolveAsync();

        Assert.True(result.Best.Feasible);
        Assert.Equal(mw, result.Best.Generators.Select(unit => unit.Pg), (one, other) => Math.Abs(one - other) < 0.1);
    }

    /// <summary>The wind is dear here, but without the third unit the others give only 215 of 260 MW.</summary>
    [Theory]
    [InlineData("")]
    [InlineData(", corrective: {ramp: 0.5}")]
    public async Task A_search_does_not_keep_wind_in_reserve(string corrective)
    {
        scratch.Write("a.rop", RingRaw.Costs(EachOnItsTable, WideTables));
        string yaml = $$"""
            costs: a.rop
            edit: {generators: [{select: [1], pmax: 115}, {select: [2], cost: {b: 50} }]}
            security: {generators: [3], response: automatic{{corrective}} }
            """;

        var result = await Load(RingRaw.Case(wind: 1), yaml).SolveAsync();

        Assert.True(result.Secure);
        Assert.Equal(260 - 115 - 100, result.Best.Generators[1].Pg, 0.1);
    }

    private double[] OutputsAfterOutage(string raw, string yaml)
    {
        var (evaluator, certifier) = Load(raw, yaml).Given(null, null);
        return [.. evaluator.Use(new OutageView(certifier, 0)).Generators.Select(unit => unit.Pg)];
    }

    private Study Load(string raw, string yaml) => Study.Load(TinyRaw.Study(scratch, yaml, raw));
}
