using System.Text;
using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Tests.Opf;

public sealed class StudyReaderTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void An_extending_study_replaces_keys_and_appends_edits()
    {
        Tiny.Study(scratch, """
            edit:
              buses: [{select: load, vmax: [1.04, 1.05]}]
              branches: [{select: off-nominal, rateA: 77}]
              loadScale: {p: 3, q: 3}
            controls: {taps: [{branches: [4], min: 0.9, max: 1.1}]}
            objectives: [loss]
            """);
        string extending = scratch.Write("deeper/top.yaml", """
            extends: ../study.yaml
            edit:
              buses: [{select: [44], VMAX: 1.06, pd: 1_0e0}]
              loadScale: {p: 0.5}
            controls: {shunts: [{buses: existing, onOff: true}]}
            """);

        var study = StudyReader.Load(extending);

        var buses = study.Network.Buses;
        Assert.Equal([1.08, 1.08, 1.04, 1.06], buses.Select(bus => bus.Vmax));
        Assert.Equal(5, buses[3].Pd);
        Assert.Equal(10, buses[3].Qd);
        Assert.Equal(77, study.Network.Branches[3].RateA);
        Assert.Equal([Objective.Loss], study.Objectives);
        Assert.Empty(study.Taps);
        Assert.Equal(0, buses[2].Bs);
        Assert.Equal(new SwitchedShunt(Bus: 2, Min: 0, Max: 10, Step: 10, Initial: 10), study.Shunts.Single());
    }

    [Theory]
    [InlineData("utf-8", "\r\n")]
    [InlineData("utf-16", "\r\n")]
    [InlineData("utf-16BE", "\n")]
    [InlineData("utf-32", "\n")]
    [InlineData("latin1", "\r")]
    public void A_study_reads_the_same_in_any_encoding_and_letter_case(string encoding, string lineEnd)
    {
        const string Yaml = """
            # Zürich
            CASE: Demo:30
            Objectives: [LOSS]
            Security: {Branches: ALL, RATING: b}
            search: {Algorithm: PSO, evaluations: 1E5, seed: 100_000}

            """;
        File.WriteAllText(scratch["s.YAML"], Yaml.ReplaceLineEndings(lineEnd), Encoding.GetEncoding(encoding));

        var study = StudyReader.Load(scratch["s.YAML"]);

        Assert.Equal(30, study.Network.Buses.Count);
        Assert.Equal(Objective.Loss, study.Objectives.Single());
        Assert.Equal(Rating.B, study.Security.Rating);
        Assert.Equal(study.Network.Branches.Count, study.Security.Outages.Length);
        Assert.Equal("pso", study.Search.Algorithm);
        Assert.Equal(100_000, study.Search.Evaluations);
        Assert.Equal(100_000, study.Search.Seed);
    }

    [Theory]
    [InlineData("{\"row\": 2, \"vg\": 1}", "s.json:3: the solution gives no 'pg' for generator 2")]
    [InlineData("{\"row\": 2, \"vg\": 1,\n\"pg\": \"60\"}", "s.json:4: 'pg' of generator 2 must be a finite number")]
    [InlineData("{\"row\": 3}", "s.json:3: 'generators' lists row 3, which is not one of the study's")]
    [InlineData("{\"row\": 1}", "s.json:3: 'generators' lists row 1 twice")]
    [InlineData("{\"row\": 2, \"bus\": 7}", "s.json:3: generator 2 is at bus 20, not 7")]
    [InlineData("{row: 2}", "s.json:3: this is not valid JSON")]
    public void A_fault_of_a_solution_is_named_with_its_line(string second, string message)
    {
        var study = Study.Load(Tiny.Study(scratch));
        string solution = scratch.Write("s.json", $$"""
            {"generators": [
            {"row": 1, "vg": 1}, // the slack
            {{second}}]}
            """);

        var error = Assert.Throws<InputException>(() => study.Check(solution));

        Assert.Contains(message, error.Message);
    }

    [Fact]
    public void Steps_count_from_the_minimum_and_stay_below_the_maximum()
    {
        var tap = new TapControl(Target: 0, Min: 0.9, Max: 1.0, Initial: 1, Step: 0.03);
        double[] positions = [0, 0.3, 0.6, 1];

        Assert.Equal([0.9, 0.93, 0.96, 0.99], positions.Select(position => tap.ValueAt(position)));
    }

    [Theory]
    [InlineData("securty: {}", "study.yaml:2: unknown key 'securty': did you mean 'security'?")]
    [InlineData("security:\n  branches: [1,\n    6]", "study.yaml:4: branch row 6 is out of range")]
    [InlineData(
        "controls:\n  taps: [{branches: [4], min: 1.1, max: 0.9}]",
        "study.yaml:3: 'min' (1.1) is above 'max' (0.9)")]
    [InlineData("controls:\n  taps: [{branches: [4], min: 0,9, max: 1.1}]", "study.yaml:3: '9' stands alone here")]
    [InlineData(
        "edit:\n  generators: [{select: [2], pmin: 300}]",
        "study.yaml:3: generator 2 has pmin 300 above pmax 250")]
    [InlineData("edit:\n  buses: [{select: [3], pd: 1}]", "study.yaml:3: the case has no bus 3")]
    [InlineData("edit:\n  buses: [{select: all, pd: [1, 2]}]", "study.yaml:3: 'pd' has 2 values for 4 selected buses")]
    [InlineData(
        "edit:\n  generators: [{select: [2], zones: [[240, 260]]}]",
        "study.yaml:3: the zone [240, 260] is outside the range of generator 2")]
    [InlineData(
        "objectives: [emission]",
        "study.yaml:2: emission is to be minimised or taxed, but no running generator has")]
    [InlineData(
        "search: {algorithm: hc-depso}",
        "study.yaml:2: unknown algorithm 'hc-depso': did you mean 'hc-deepso'?")]
    [InlineData(
        "search: {algorithm: deepso, parameters: {mutaton: 1}}",
        "study.yaml:2: unknown deepso parameter 'mutaton'")]
    [InlineData("search: {islands: 0}", "study.yaml:2: 'islands' must be from 1 to")]
    [InlineData("search: {}\nSearch: {}", "study.yaml:3: the key 'Search' is given twice")]
    [InlineData("security:\n\tbranches: all", "study.yaml:3: this is not valid YAML")]
    [InlineData("carbonTax: 0\n\tobjectives: [cost]", "study.yaml:3: this is not valid YAML")]
    [InlineData("security: {branches: [1-3]}", "ranges are not read")]
    [InlineData("extends: study.yaml", "study.yaml:2: 'extends' runs in a cycle")]
    [InlineData("objectives: [cost\nsearch: {}", "this is not valid YAML")]
    public void A_fault_is_named_with_its_line(string yaml, string message)
    {
        string study = Tiny.Study(scratch, yaml);

        var error = Assert.Throws<InputException>(() => Study.Load(study));

        Assert.Contains(message, error.Message);
    }
}
