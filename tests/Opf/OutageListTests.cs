using OpfCluster.Opf.Studies;

namespace OpfCluster.Tests.Opf;

public sealed class OutageListTests : IDisposable
{
    private const string Table = """
        function chgtab = outages
        define_constants;
        chgtab = [
          7 0 CT_TBRCH 1 BR_STATUS CT_REP 0;
          7 0 CT_TBRCH 5 BR_STATUS CT_REP 0;
          9 0 CT_TGEN 2 GEN_STATUS CT_REP 0;
        ];
        """;

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("security: {branches: }", "study.yaml:2: 'branches' under 'security' is blank")]
    [InlineData("security:\n  branches: all\n  generators:", "study.yaml:4: 'generators' under 'security' is blank")]
    public void A_blank_list_gets_a_warning(string yaml, string warning)
    {
        using var folder = new Scratch();

        var warnings = StudyReader.Load(Tiny.Study(folder, yaml)).Network.Warnings;

        Assert.Contains(warning, Assert.Single(warnings));
    }

    [Fact]
    public void A_named_outage_is_the_case_without_all_of_its_elements()
    {
        var state = Check("security: {contingencies: [{name: tower, branches: [1, 5]}]}").Outages.Single();
        var without = Check("edit: {branches: [{select: [1, 5], status: 0}]}");

        Assert.Equal("tower", state.Name);
        Assert.Equal(without.Buses.Min(bus => bus.Vm), state.LowestVoltage.Value, 1e-8);
        Assert.Equal(without.Branches.Max(branch => branch.Loading).Value, state.HighestLoading.Value, 1e-7);
    }

    [Fact]
    public void The_rows_of_a_change_table_with_one_label_are_one_outage()
    {
        scratch.Write("outages.m", Table);
        var listed = Check("security: {contingencies: [{name: 7, branches: [1, 5]}, {name: 9, generators: [2]}]}");

        Assert.Equivalent(listed.Outages, Check("security: {file: outages.m}").Outages, strict: true);
        Assert.Equal("9", Check("security: {file: [outages.m], except: {names: [7]}}").Outages.Single().Name);
    }

    [Theory]
    [InlineData("CT_TGEN 2 GEN_STATUS CT_REP 0", "CT_TGEN 2 PMAX CT_REP 0")]
    [InlineData("CT_TGEN 2 GEN_STATUS CT_REP 0", "CT_TGEN 2 GEN_STATUS CT_REP 1")]
    [InlineData("CT_TGEN 2", "CT_TGEN 3")]
    public void A_row_that_does_anything_else_is_refused_with_its_line(string good, string bad)
    {
        scratch.Write("outages.m", Table.Replace(good, bad));

        var error = Assert.Throws<InputException>(() => Check("security: {file: outages.m}"));

        Assert.Contains("outages.m:6: ", error.Message);
    }

    [Theory]
    [InlineData("security: {contingencies: [{name: a, branches: [6]}]}", "6")]
    [InlineData("security: {contingencies: [{name: a, branches: [1]}, {name: a, branches: [2]}]}", "named 'a' already")]
    [InlineData("security: {contingencies: [{name: a}]}", "takes nothing")]
    [InlineData("security: {branches: all, except: {names: [b]}}", "named 'b'")]
    [InlineData("security: {file: missing.m}", "missing.m")]
    [InlineData("security: {response: automatik}", "did you mean 'automatic'")]
    [InlineData("security: {unsecurable: price, prices: {flow: -1}}", "flow")]
    [InlineData("security: {prices: {flow: 1}}", "only under")]
    [InlineData("security: {unsecurable: price}\nobjectives: [cost, loss]", "one objective")]
    [InlineData("security: {unsecurable: price}\nobjectives: [l-index]", "no default price")]
    [InlineData("edit: {generators: [{select: [1], participation: -1}]}", "participation")]
    public void Bad_input_is_refused_with_its_line_and_cause(string yaml, string cause)
    {
        var error = Assert.Throws<InputException>(() => Check(yaml));

        Assert.Contains("study.yaml:2: ", error.Message);
        Assert.Contains(cause, error.Message);
    }

    private Solution Check(string yaml) => Study.Load(Tiny.Study(scratch, yaml)).Check();
}
