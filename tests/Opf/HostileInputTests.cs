using CsCheck;

namespace OpfCluster.Tests.Opf;

public class HostileInputTests
{
    [Fact]
    public void Mangled_studies_are_read_or_refused_but_never_crash()
    {
        const string Yaml = """
            case: demo:8
            edit: {buses: [{select: load, vmax: 1.05}], generators: [{select: [2], valvePoint: {d: 1, e: 0.1}, zones: [[8, 9]]}]}
            controls: &c
              taps: [{branches: off-nominal, min: 0.9, max: 1.1, step: 0.01}]
              shunts: [{buses: [3], min: 0, max: 5}]
            scenarios: {sample: {count: 9, keep: 2}}
            security: {branches: all, except: {branches: [1]}, limits: [flow]}
            search: {seed: 1, constraints: penalty}
            """;
        string[] pieces = ["[", "]", "{", "}", "*c", "&c ", ": ", "\n", "- ", "\"", "<<: ", "1e999", "-", "~", "!", "\t", "? ", "0", "9999999999", "|", "---\n", "\\"];
        Gen.Select(Gen.Int[13, Yaml.Length - 20], Gen.Int[0, 5], Gen.Int[0, pieces.Length - 1]).Array[1, 3].Sample(edits =>
        {
            string text = edits.Aggregate(Yaml, (sofar, edit) => sofar.Remove(edit.Item1, edit.Item2).Insert(edit.Item1, pieces[edit.Item3]));
            Assert.True(Record.Exception(() => Study.Parse(text).Check()) is null or InputException, text);
        }, seed: "0002tXP34JM1", iter: 3000, threads: 1);
    }

    [Fact]
    public void Input_that_would_explode_meets_a_limit()
    {
        string aliases = "a0: &a0 [1, 1]\n" + string.Concat(Enumerable.Range(1, 40).Select(k => $"a{k}: &a{k} [*a{k - 1}, *a{k - 1}]\n"));
        Assert.Contains("aliases", Assert.Throws<InputException>(() => Study.Parse(aliases)).Message);
        Assert.Contains("nested", Assert.Throws<InputException>(() => Study.Parse("case: " + new string('[', 100_000))).Message);
        Assert.Contains("nested", Assert.Throws<InputException>(() => CaseReader.Parse($"mpc.bus = {new string('(', 100_000)}1{new string(')', 100_000)};")).Message);
        Assert.Contains("limit", Assert.Throws<InputException>(() => CaseReader.Parse("mpc.bus = zeros(1e6, 1e6);")).Message);
    }
}
