using OpfCluster.Opf.Studies;

namespace OpfCluster.Tests.Opf;

/// <summary>Selections by area, zone, bus and kV, and faulty keys of what is watched.</summary>
public sealed class SelectionTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("{areas: [1]}", "1 2", "0 1 3 4 5")]
    [InlineData("{areas: 2, kv: {max: 200}}", "5 6", "6 8 9")]
    [InlineData("{zones: [1], buses: [3]}", "3", "1 2 5 6")]
    [InlineData("[6, {kv: {min: 100, max: 115}}]", "5 6", "6 8 9")]
    public void A_selection_takes_the_buses_that_meet_it_and_the_branches_with_an_end_there(
        string selection, string buses, string rows)
    {
        var monitor = Read($"security: {{monitor: {selection}}}").Security.Monitor;

        Assert.Equal(buses, string.Join(' ', monitor.Buses.Order()));
        Assert.Equal(rows, string.Join(' ', monitor.Branches.Order()));
    }

    [Fact]
    public void It_stands_for_any_list_of_rows()
    {
        var study = Read("""
            edit:
              buses: [{select: {kv: {max: 200}}, vmin: 0.8}]
              generators: [{select: {buses: [2]}, pmax: [70, 80]}]
              branches: [{select: [7], status: 0}]
            controls: {taps: [{branches: {buses: [3]}, min: 0.9, max: 1.1}]}
            interfaces: [{name: export, branches: {areas: [1]}}]
            security:
              response: automatic
              branches: [1, {kv: {max: 200}}]
              generators: {areas: [1]}
              except: {generators: {buses: [1]}}
            """);

        Assert.Equal([5, 6], study.Network.Buses.Where(bus => bus.Vmin == 0.8).Select(bus => bus.Number));
        Assert.Equal([250, 70, 80], study.Network.Generators.Select(unit => unit.Pmax));
        Assert.Equal([5, 6], study.Taps.Select(tap => tap.Branch));
        Assert.Equal([new(1, 1), new(3, -1), new(4, -1), new(5, 1)], study.Security.Interfaces[0].Branches);
        Assert.Equal(
            ["branch 1", "generator 2", "generator 3", "'transformer 4-5-6 circuit 1'"],
            new Study(study).Problem.Outages.Select(outage => $"{OutageName.Of(outage)}"));
    }

    [Theory]
    [InlineData("security: {monitor: {areas: [1], kv: {max: 200}}}", "this selection takes nothing")]
    [InlineData("security: {monitor: {kv: {min: 500}}}", "the case's buses have 13.8 to 230 kV")]
    [InlineData("security: {monitor: {areas: [1, 3]}}", "the case has no area 3")]
    [InlineData("security: {monitor: {area: 1}}", "areas")]
    [InlineData("security: {monitor: []}", "'monitor' takes nothing")]
    [InlineData("security: {generators: {areas: [2]}}", "its buses have no generator")]
    [InlineData("security: {dcLines: {areas: [2]}}", "its buses have no DC line")]
    [InlineData("security: {deviation: {drop: 5}}", "5% is written 0.05")]
    [InlineData("security: {deviation: {drop: -0.05}}", "0 or more")]
    [InlineData("security: {worsening: {flow: 3}}", "3% is written 0.03")]
    [InlineData("security: {categories: [{name: P1, rating: C}]}", "the category 'P1' has no outage")]
    [InlineData("security: {categories: [{name: a, branches: 1}, {name: a, branches: 2}]}", "is named 'a' already")]
    [InlineData("security: {categories: [{name: a, branches: 1, voltage: {min: 1.2}}]}", "min 1.2 above max")]
    [InlineData("interfaces: [{name: a, branches: [1, -99], max: 5}]", "branch row 99 is out of range")]
    [InlineData("interfaces: [{name: a, branches: [0]}]", "branch row 0 is out of range")]
    [InlineData("interfaces: [{name: a, branches: [{from: 1, to: 5}]}]", "the case has no branch 1-5")]
    [InlineData("interfaces: [{name: a, branches: [1, -1]}]", "has branch 1 twice")]
    [InlineData("interfaces: [{name: a, branches: []}]", "has no branch")]
    [InlineData("interfaces: [{name: a, branches: {zones: [1]}}]", "no branch leads from its buses")]
    [InlineData("interfaces: [{name: a, branches: 1}, {name: a, branches: 2}]", "is named 'a' already")]
    [InlineData("interfaces: [{name: a, branches: 1, min: 9, afterOutage: {max: 5}}]", "above its max of 5 MW")]
    public void A_fault_is_named_with_its_line(string yaml, string cause)
    {
        var error = Assert.Throws<InputException>(() => Read(yaml));

        Assert.Contains("study.yaml:2: ", error.Message);
        Assert.Contains(cause, error.Message);
    }

    private StudySpec Read(string yaml) => StudyReader.Load(TinyRaw.Study(scratch, yaml));
}
