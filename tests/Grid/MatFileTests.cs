using CsCheck;

namespace OpfCluster.Tests.Grid;

public class MatFileTests
{
    /// <summary>SciPy writes the tiny case's numbers, as a second implementation of the format.</summary>
    private const string Writer = """
        import re, sys, numpy, scipy.io
        text = open(sys.argv[1]).read()
        tables = re.findall(r'mpc\.(\w+) = \[(.*?)\]', text, re.S)
        case = {name: numpy.array([row.split() for row in rows.split(';') if row.strip()], float)
                for name, rows in tables}
        case |= {'baseMVA': numpy.uint8(100), 'version': '2', 'bus_name': numpy.array(['a', 'b'], object)}
        scipy.io.savemat(sys.argv[2], {'net': case})
        scipy.io.savemat(sys.argv[3], case, do_compression=True)
        """;

    [Fact, FullSuite]
    public async Task A_struct_and_compressed_loose_variables_read_as_the_text_does_and_damage_never_crashes()
    {
        using var scratch = new Scratch();
        string[] files = [scratch["plain.mat"], scratch["packed.mat"]];
        string tiny = scratch.Write("tiny.m", Tiny.Case);
        var written = await Command.RunAsync("/usr/bin/python3", ["-c", Writer, tiny, .. files]);
        Assert.Equal("", written.Error);

        var expected = PowerFlow.Solve(CaseReader.Parse(Tiny.Case));
        foreach (string file in files)
        {
            Assert.Equal(expected.Buses, Flow(file).Buses);
            AssertDamageNeverCrashes(File.ReadAllBytes(file), scratch["damaged.mat"]);
        }
    }

    [Fact, FullSuite]
    public void Octaves_files_give_their_twins_results()
    {
        Assert.All(Directory.GetFiles(Shared.File("cases/mat")), file =>
        {
            string twin = "matpower:" + Path.GetFileName(file).Split('-')[0];
            Assert.Equal(Flow(twin).Buses, Flow(file).Buses);
        });
    }

    [Theory]
    [InlineData("c.mat", "MATLAB 7.3 MAT-file", "'-v7'")]
    [InlineData("c.mat", "# Created by Octave", "not a level 5 MAT-file")]
    [InlineData("s.yaml", "case: c.m", "this is a study")]
    [InlineData("c.epc", "title", "files are not read")]
    public void Another_format_is_named(string name, string content, string message)
    {
        using var scratch = new Scratch();
        string path = scratch.Write(name, content);
        var error = Assert.Throws<InputException>(() => CaseReader.Read(path));
        Assert.Contains(message, error.Message);
    }

    private static PowerFlowResult Flow(string name) => PowerFlow.Solve(CaseReader.Read(name));

    /// <summary>Changes one byte after the header's text, and cuts a third of the files short as well.</summary>
    private static void AssertDamageNeverCrashes(byte[] whole, string path)
    {
        var places = Gen.Int[120, whole.Length - 1];
        var lengths = Gen.Int[0, 3 * whole.Length];
        Gen.Select(places, Gen.Byte, lengths).Sample((place, value, length) =>
        {
            byte[] damaged = [.. whole];
            damaged[place] = value;
            File.WriteAllBytes(path, [.. damaged.Take(length)]);

            Assert.True(Record.Exception(() => Flow(path)) is null or InputException);
        }, seed: "0002tXP34JM1", iter: 1000, threads: 1);
    }
}
