using System.Text;
using CsCheck;

namespace OpfCluster.Tests.Grid;

public class CaseReaderTests
{
    private static readonly PowerFlowResult Plain = PowerFlow.Solve(CaseReader.Parse(Tiny.Case));

    [Fact]
    public void Reads_each_column_into_its_field()
    {
        string text = Tiny.Case
            .Replace("150 -100", "Inf -Inf")
            .Replace("2 0 0 3 0.02 30 0;", "1 0 0 2 0 0 100 3000;")
            .Replace("10 5;", "10 5 0;");
        var network = CaseReader.Parse(text);
        var load = network.Buses[2];
        var unit = network.Generators[0];

        Assert.Equal([10, 20, 7, 44], network.Buses.Select(bus => bus.Number));
        Assert.Equal((110, 30, 10, 0.92, 1.08), (load.Pd, load.Qd, load.Bs, load.Vmin, load.Vmax));
        Assert.Equal((double.NegativeInfinity, double.PositiveInfinity), (unit.Qmin, unit.Qmax));
        Assert.Equal((0.98, 2), (network.Branches[3].Ratio, network.Branches[3].Shift));
        Assert.Equal(1105, network.Generators[0].Cost.At(100), 9);
        Assert.Equal(6000, network.Generators[1].Cost.At(200), 9);
    }

    [Theory]
    [InlineData("7  1 110 30", "7, 1,\t110, ... the load\n 30")]
    [InlineData("110 30", "100+10 sqrt(900)")]
    [InlineData("110 30", "(120 - 10) 60 / 2")]
    [InlineData("110 30", "1.1d2 .3E+2")]
    [InlineData("mpc.gen = [", "mpc.gen = [ % units\n% 7 1 1 1 1 1 1 1 1 1;\n%{\n7 1 1;\n%}")]
    [InlineData("mpc.gen = [", "mpc.bus_name = {'it''s; 50% ]'; \"b}\"};\nmpc.gen = [")]
    [InlineData("mpc", "net")]
    [InlineData("\n", "\r")]
    [InlineData("mpc.gencost",
        "mpc.bus(:, [3 4]) = mpc.bus(:, 3:4) * 1e3; define_constants; k = 10^3;\n"
        + "mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD QD]) / k;\nmpc.gencost")]
    [InlineData("mpc.gencost",
        "fix = 0; if fix\n for i = 1:3, system('x'); end\n mpc.bus(end, 3) = 9;\n"
        + "elseif ~fix && 1 < 2, x = 1; else, mpc.baseMVA = 1; end\nmpc.gencost")]
    [InlineData("mpc.gencost",
        "mpc.branch(6, :) = mpc.branch(1, :); "
        + "mpc.branch(mpc.branch(:, 1) == 10 & (1:6)' > 5, :) = [];\nmpc.gencost")]
    public void Other_ways_to_write_a_case_give_the_same_flow(string plain, string other) =>
        Assert.Equal(Plain.Buses, PowerFlow.Solve(CaseReader.Parse(Tiny.Case.Replace(plain, other))).Buses);

    [Fact]
    public void Version_one_has_loose_variables_and_no_angle_limits()
    {
        string text = Tiny.Case
            .Replace("function mpc", "function [baseMVA, bus, gen, branch]")
            .Replace("mpc.version = '2';", "")
            .Replace("mpc.", "")
            .Replace("-360 360", "5 1 2 3");
        var network = CaseReader.Parse(text);

        Assert.Equal(Plain.Buses, PowerFlow.Solve(network).Buses);
        Assert.All(network.Branches, branch => Assert.Equal(0, branch.AngleMin));
    }

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    [InlineData("latin1")]
    public void Encodings_are_told_apart(string encoding)
    {
        using var scratch = new Scratch();
        string text = ("% Zürich\n" + Tiny.Case).ReplaceLineEndings("\r\n");
        File.WriteAllText(scratch["c.m"], text, Encoding.GetEncoding(encoding));
        Assert.Equal(Plain.Buses, PowerFlow.Solve(CaseReader.Read(scratch["c.m"])).Buses);
    }

    [Theory]
    [InlineData("7  44 0.010", "7  45 0.010", "c.m:17: branch 3 is connected to bus 45")]
    [InlineData("44 1  40", "20 1  40", "c.m:8: bus 20 is listed twice")]
    [InlineData("110 30 0", "110 0", "c.m:7: this row has 12 numbers")]
    [InlineData("110 30", "11O 30", "c.m:7: '11O' is not a number")]
    [InlineData("110 30", "NaN 30", "c.m:7: bus 7 has a load")]
    [InlineData("mpc.gencost", "mpc = scale_load(2, mpc);\nmpc.gencost", "c.m:21:")]
    [InlineData("mpc.gencost", "for i = 1:4, mpc.bus(i, 3) = 0; end\nmpc.gencost",
        "c.m:21: 'for' could change the case")]
    [InlineData("mpc.gencost", "mpc.bus(:, 3) = rand(4, 1);\nmpc.gencost", "c.m:21: 'rand'")]
    [InlineData("mpc.gencost", "mpc.branch([3 4], 11) = 0;\nmpc.gencost",
        "c.m:8: the network is in 2 islands, and the one with bus 44 has no running generator")]
    public void A_fault_is_named_with_its_line(string plain, string faulty, string message)
    {
        string text = Tiny.Case.Replace(plain, faulty);
        var error = Assert.Throws<InputException>(() => PowerFlow.Solve(CaseReader.Parse(text, "c.m")));
        Assert.StartsWith(message, error.Message);
    }

    [Fact]
    public void A_file_cut_inside_any_matrix_is_refused()
    {
        foreach (string cutAt in new[] { "110 30", "1.02 100", "0.002 0.09", "0.01 10" })
        {
            string text = Tiny.Case[..Tiny.Case.IndexOf(cutAt, StringComparison.Ordinal)];
            var error = Assert.Throws<InputException>(() => CaseReader.Parse(text));
            Assert.Contains("truncated", error.Message);
        }
    }

    [Fact]
    public void Mangled_cases_are_read_or_refused_but_never_crash()
    {
        string[] tokens =
        [
            "[", "]", "(", ")", "'", ";", ":", "\n", "...", "%{\n", "end", "if ",
            "-", "1e999", "=", ".", "mpc.bus(", "0", "{", ",", "^", "1:1e9", "zeros(3)", "[]",
        ];
        var places = Gen.Int[0, Tiny.Case.Length - 9];
        var removals = Gen.Int[0, 8];
        var insertions = Gen.Int[0, tokens.Length - 1].Select(k => tokens[k]);

        Gen.Select(places, removals, insertions).Array[1, 4].Sample(edits =>
        {
            // The padding keeps each place inside the text after the removals before it.
            string text = Tiny.Case + new string(' ', 40);
            foreach (var (place, removed, inserted) in edits)
                text = text.Remove(place, removed).Insert(place, inserted);

            var error = Record.Exception(() => PowerFlow.Solve(CaseReader.Parse(text)));
            Assert.True(error is null or InputException, text);
        }, seed: "0002tXP34JM1", iter: 3000, threads: 1);
    }
}
