using CsCheck;

namespace OpfCluster.Tests.Grid;

public class MatFileTests
{
    /// <summary>SciPy writes the tiny case's numbers, as a second implementation of the format.</summary>
    private const string Writer = """
        import re, sys, numpy, scipy.io
        text = open(sys.argv[1]).read()
        case = {name: numpy.array([row.split() for row in rows.split(';') if row.strip()], float) for name, rows in re.findall(r'mpc\.(\w+) = \[(.*?)\]', text, re.S)}
        case |= {'baseMVA': numpy.uint8(100), 'version': '2', 'bus_name': numpy.array(['a', 'b'], object)}
        scipy.io.savemat(sys.argv[2], {'net': case})
        scipy.io.savemat(sys.argv[3], case, do_compression=True)
        """;

    [Fact, FullSuite]
    public async Task A_struct_and_compressed_loose_variables_read_as_the_text_does_and_damage_never_crashes()
    {
        using var scratch = new Scratch();
        string[] files = [scratch["plain.mat"], scratch["packed.mat"]];
        Assert.Equal("", (await Command.RunAsync("/usr/bin/python3", ["-c", Writer, scratch.Write("tiny.m", Tiny.Case), .. files])).Error);
        foreach (string file in files)
        {
            Assert.Equal(PowerFlow.Solve(CaseReader.Parse(Tiny.Case)).Buses, PowerFlow.Solve(CaseReader.Read(file)).Buses);
            byte[] whole = File.ReadAllBytes(file);
            Gen.Select(Gen.Int[120, whole.Length - 1], Gen.Byte, Gen.Int[0, 3 * whole.Length]).Sample((place, value, length) =>
            {
                File.WriteAllBytes(scratch["damaged.mat"], [.. whole.Select((old, i) => i == place ? value : old).Take(length)]);
                Assert.True(Record.Exception(() => PowerFlow.Solve(CaseReader.Read(scratch["damaged.mat"]))) is null or InputException);
            }, seed: "0002tXP34JM1", iter: 1000, threads: 1);
        }
    }

    [Fact, FullSuite]
    public void Octaves_files_give_their_twins_results() => Assert.All(Directory.GetFiles(Shared.File("cases/mat")), file => Assert.Equal(
        PowerFlow.Solve(CaseReader.Read("matpower:" + Path.GetFileName(file).Split('-')[0])).Buses, PowerFlow.Solve(CaseReader.Read(file)).Buses));

    [Theory]
    [InlineData("c.mat", "MATLAB 7.3 MAT-file", "'-v7'")]
    [InlineData("c.mat", "# Created by Octave", "not a level 5 MAT-file")]
    [InlineData("s.yaml", "case: c.m", "this is a study")]
    [InlineData("c.raw", "0, 100.0, 33", "PSS/E files are not read")]
    public void Another_format_is_named(string name, string content, string message)
    {
        using var scratch = new Scratch();
        Assert.Contains(message, Assert.Throws<InputException>(() => CaseReader.Read(scratch.Write(name, content))).Message);
    }
}
