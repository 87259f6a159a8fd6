using System.Globalization;
using System.Numerics;
using System.Text;
using OpfCluster.Search;

namespace OpfCluster.Tests.Grid;

public sealed class PsseTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory, FullSuite]
    [InlineData("powsybl/IEEE_14_bus.raw")]
    [InlineData("powsybl/IEEE_14_bus_rev35.raw")]
    [InlineData("powsybl/IEEE_14_bus_rev35.rawx")]
    [InlineData("powsybl/IEEE_14_bus_delimiter.raw")]
    [InlineData("powsybl/IEEE_14_bus_whitespaceAsDelimiter.raw")]
    [InlineData("powsybl/IEEE_57_bus.raw")]
    [InlineData("powsybl/IEEE_118_bus.raw")]
    [InlineData("powsybl/Illinois200.RAW")]
    [InlineData("powermodels/case24.raw")]
    [InlineData("powermodels/case30.raw")]
    public void A_solved_file_gives_back_its_state_from_a_flat_start(string name)
    {
        var stored = CaseReader.Read(Shared.File($"cases/psse/{name}"));
        double reference = stored.Buses.First(bus => bus.Type == BusType.Reference).Va;
        var flat = stored with { Buses = [.. stored.Buses.Select(bus => bus with { Vm = 1, Va = reference })] };

        var flow = PowerFlow.Solve(flat);

        Assert.True(flow.Converged);
        foreach (var (bus, solved) in stored.Buses.Zip(flow.Buses))
        {
            Assert.Equal(bus.Vm, solved.Vm, 2e-4);
            Assert.Equal(bus.Va, solved.Va, 0.02);
        }
    }

    [Fact, FullSuite]
    public void Each_public_rawx_reads_as_its_twin()
    {
        string[] files = Directory.GetFiles(Shared.File("cases/psse"), "*.rawx", SearchOption.AllDirectories);

        Assert.NotEmpty(files);
        foreach (string file in files)
        {
            var (json, text) = (CaseReader.Read(file), CaseReader.Read(file[..^1]));
            Assert.Equal(text.Buses.Select(bus => (bus.Pd, bus.Bs)), json.Buses.Select(bus => (bus.Pd, bus.Bs)));
            Assert.Equal(text.Generators.Select(unit => unit.Pg), json.Generators.Select(unit => unit.Pg));
            Assert.Equal(text.Branches.Select(one => one.X), json.Branches.Select(one => one.X));
            Assert.Equal(text.Branches.Select(one => one.Ratio), json.Branches.Select(one => one.Ratio));
            Assert.Equal(text.DcLines?.Select(line => line.Pf), json.DcLines?.Select(line => line.Pf));
        }
    }

    public static TheoryData<int, int, int> Codes =>
        [.. from cw in new[] { 1, 2, 3 } from cz in new[] { 1, 2, 3 } from cm in new[] { 1, 2 } select (cw, cz, cm)];

    /// <summary>
    /// A 50 MVA transformer between buses of 230 and 115 kV, on taps of 241.5 and 112.7 kV: ratios of 1.05 and 0.98.
    /// On its own base it has z = 0.005 + j0.06, and y = 0.002 − j0.01 at its first bus. It feeds a constant
    /// admittance.
    /// </summary>
    [Theory, MemberData(nameof(Codes))]
    public void A_transformer_gives_the_flow_of_a_calculation_by_hand_in_each_of_its_codes(int cw, int cz, int cm)
    {
        var (first, second) = cw switch
        {
            1 => ("1.05, 0", "0.98, 0"),
            2 => ("241.5, 0", "112.7, 0"),
            _ => ("1.05, 230", "0.9391666666666667, 120"),
        };
        string impedance = cz switch
        {
            1 => "0.01, 0.12, 50",
            2 => "0.005, 0.06, 50",
            _ => string.Create(CultureInfo.InvariantCulture, $"250000, {double.Hypot(0.005, 0.06)}, 50"),
        };
        string magnetising = cm == 1
            ? "0.001, -0.005"
            : string.Create(CultureInfo.InvariantCulture, $"100000, {double.Hypot(0.002, 0.01)}");
        var flow = Flow($"""
            0, 100, 33


            1,'A', 230, 3
            2,'B', 115, 1
            0
            0
            2,'1', 1, 40, -15
            0
            1,'1', 0, 0, 999, -999, 1
            0
            0
            1, 2, 0,'1', {cw}, {cz}, {cm}, {magnetising}
            {impedance}
            {first}, 30
            {second}
            0
            Q
            """);

        // Between the two ideal transformers, the series impedance and the load divide the voltage.
        Complex behindFirst = Complex.FromPolarCoordinates(1 / 1.05, double.DegreesToRadians(-30));
        Complex load = new Complex(0.4, -0.15) * 0.98 * 0.98;
        Complex behindSecond = behindFirst / (1 + new Complex(0.01, 0.12) * load);
        Complex sent = 100 * (behindFirst * Complex.Conjugate(load * behindSecond) + new Complex(0.001, 0.005));
        Assert.Equal(0.98 * behindSecond.Magnitude, flow.Buses[1].Vm, 1e-8);
        Assert.Equal(double.RadiansToDegrees(behindSecond.Phase), flow.Buses[1].Va, 1e-6);
        Assert.Equal(sent.Real, flow.Generators[0].Pg, 1e-5);
        Assert.Equal(sent.Imaginary, flow.Generators[0].Qg, 1e-5);
    }

    [Theory]
    [InlineData("utf-8", "\r\n")]
    [InlineData("utf-16", "\r\n")]
    [InlineData("latin1", "\n")]
    [InlineData("utf-8", "\r")]
    public void Any_encoding_and_line_end_gives_the_same_names_and_flow(string encoding, string lineEnd)
    {
        string text = TinyRaw.Case.Replace("MILL", "MÜHLE").ReplaceLineEndings(lineEnd);
        var form = Encoding.GetEncoding(encoding);
        File.WriteAllBytes(scratch["other.RAW"], [.. form.GetPreamble(), .. form.GetBytes(text)]);

        var flow = PowerFlow.Solve(CaseReader.Read(scratch["other.RAW"]));

        Assert.Equal("MÜHLE", flow.Buses[3].Name);
        Assert.Equal("=GAS, TWO", flow.Buses[1].Name);
        Assert.Equal(Flow(TinyRaw.Case).Loss, flow.Loss);
    }

    [Theory]
    [InlineData("windows-1252", false, "\r\n")]
    [InlineData("utf-8", false, "\r")]
    [InlineData("utf-8", true, "\n")]
    [InlineData("utf-16", true, "\r\n")]
    [InlineData("utf-16BE", false, "\n")]
    public void One_accented_name_is_read_as_written_and_handed_back_to_the_byte(
        string encoding, bool hasMark, string lineEnd)
    {
        var form = CodePagesEncodingProvider.Instance.GetEncoding(encoding) ?? Encoding.GetEncoding(encoding);
        string text = TinyRaw.Case.Replace("MILL", "Besançon\u00a0€").ReplaceLineEndings(lineEnd);
        byte[] bytes = [.. hasMark ? form.GetPreamble() : [], .. form.GetBytes(text)];
        File.WriteAllBytes(scratch["a.raw"], bytes);

        var network = CaseReader.Read(scratch["a.raw"]);

        Assert.Equal("Besançon €", network.Buses[3].Name);
        Assert.Equal(bytes, network.Source.Write(new ChangedCase("a", network, new Dictionary<int, double>(), [])));
    }

    [Theory]
    [InlineData(30)]
    [InlineData(31)]
    [InlineData(32)]
    [InlineData(33)]
    [InlineData(34)]
    [InlineData(34, false)]
    public void Each_version_gives_the_same_network(int version, bool hasSwitches = true)
    {
        string header = version == 30 ? "0 100.0 / no version" : $"0, 100.0, {version}";
        string[] buses = version == 30
            ? ["1,'A',230,3,0,0,1,1,1.02,0,1", "2,'B',230,1,1,8,1,1", "3,'C',115,1,0,0,1,1"]
            : ["1,'A',230,3,1,1,1,1.02", "2,'B',230,1,1,1,1", "3,'C',115,1,1,1,1"];
        string ratings = version < 34 ? "90,95,99" : "90,95,99,0,0,0,0,0,0,0,0,0";
        string[] lines =
        [
            header, "", "", .. buses, "0", "3,'1',1,1,1,60,20", "0",
            .. Since(31, "2,'1',1,1,8", "0"),
            "1,'1',0,0,99,-99,1.02", "0",
            $"1,-2,'1',0.01,0.08,0.03,{(version < 34 ? "" : "'L',")}{ratings},0,0,0,0.01,1",
            .. hasSwitches ? Since(34, "0") : [], "0 / BEGIN TRANSFORMER DATA",
            "2,3,0,'1'", "0.002,0.1,100", $"0.975,0,0,{ratings},1,3,1.1,0.9,1.05,0.95,17", "1", "0",
            .. Enumerable.Repeat("0", version == 30 ? 3 : 10),
            $"3,1,{(version < 32 ? "" : "0,1,")}1.05,0.95,0,100,'',10,2,10", "0", "Q",
        ];

        var network = CaseReader.Read(scratch.Write("case.raw", string.Join('\n', lines)));

        Assert.Equal([(0, 0), (1, 8), (0, 10)], network.Buses.Select(bus => (bus.Gs, bus.Bs)));
        Assert.Equal((1.02, 60), (network.Buses[0].Vm, network.Buses[2].Pd));
        Assert.Equal((99, 0.01), (network.Branches[0].RateC, network.Branches[0].ToShunt.B));
        Assert.Equal(0.0125, network.Branches[1].TapRange.Step, 1e-12);
        Assert.Equal(new SettingRange(0, 20, 10), network.Buses[2].Bank.Range);

        string[] Since(int first, params string[] records) => version >= first ? records : [];
    }

    [Theory]
    [InlineData("0 / END OF ZONE DATA\n0 / END OF INTER-AREA TRANSFER DATA\n", "")]
    [InlineData("0 / END OF ZONE DATA\n", "0\n0\n")]
    [InlineData("0 / END OF ZONE DATA\n", "0\n0\n0\n0\n")]
    [InlineData("with two plants\n", "with two plants\n0 / END OF SYSTEM-WIDE DATA, BEGIN BUS DATA\n")]
    public void Too_few_or_too_many_empty_sections_lose_nothing_that_has_its_heading(string usual, string written)
    {
        string headed = TinyRaw.Case.Replace("FACTS DEVICE DATA", "FACTS DEVICE DATA, BEGIN SWITCHED SHUNT DATA");

        var flow = Flow(headed.Replace(usual, written));

        Assert.Equal(Flow(TinyRaw.Case).Loss, flow.Loss);
        Assert.Empty(flow.Warnings);
    }

    [Fact]
    public void A_unit_holds_its_reactive_limit_unless_that_is_switched_off()
    {
        var network = CaseReader.Read(scratch.Write("a.raw", TinyRaw.Case.Replace("50, -50, 1.01", "5, -5, 1.07")));

        var held = PowerFlow.Solve(network);
        var free = PowerFlow.Solve(network, holdsReactiveLimits: false, hasDcLines: true);

        Assert.Equal(5, held.Generators[1].Qg, 1e-6);
        Assert.InRange(held.Buses[1].Vm, 1, 1.05);
        Assert.Equal(1.07, free.Buses[1].Vm, 1e-9);
    }

    [Theory]
    [InlineData("100.0, 33,", "100.0, 28,", 1, "version 28")]
    [InlineData("2, 3,'1', 0.010, 0.06, 0.02, 150, 170, 190", "2, 3", 21, "X")]
    [InlineData("4, 5, 6,'1'", "4, 5, 66,'1'", 34, "66")]
    [InlineData("3,'1',1,2,1, 80,", "3,'1',1,2,1, eighty,", 11, "eighty")]
    public void A_fault_is_named_with_its_line(string right, string wrong, int line, string cause)
    {
        var error = Assert.Throws<InputException>(() => Flow(TinyRaw.Case.Replace(right, wrong)));

        Assert.Contains($"case.raw:{line}: ", error.Message);
        Assert.Contains(cause, error.Message);
    }

    [Theory]
    [InlineData("tiny.raw")]
    [InlineData("tiny.con")]
    [InlineData("tiny.sub")]
    public void Damage_is_refused_or_read_and_never_crashes(string name)
    {
        const string Yaml = "controls: {taps: from-case, shunts: from-case, shifters: from-case}\n"
            + "security: {file: [tiny.con, tiny.sub], response: automatic}";
        string study = TinyRaw.Study(scratch, Yaml);

        int refused = CountRefusals(scratch[name], () =>
        {
            var read = Study.Load(study);
            PowerFlow.Solve(read.Network);
            _ = read.Problem.Warnings;
        });

        Assert.InRange(refused, 1, 399);
    }

    [Fact, FullSuite]
    public void Damage_to_a_rawx_is_refused_or_read_and_never_crashes()
    {
        File.Copy(Shared.File("cases/psse/powsybl/IEEE_14_bus_completed_rev35.rawx"), scratch["a.rawx"]);
        File.SetAttributes(scratch["a.rawx"], FileAttributes.Normal);

        Assert.InRange(CountRefusals(scratch["a.rawx"], () => CaseReader.Read(scratch["a.rawx"])), 1, 399);
    }

    /// <summary>Tries 400 damaged forms of a file. Any fault but a refusal fails the test.</summary>
    private static int CountRefusals(string path, Action read)
    {
        string[] scraps = ["", "0", "-1", "1e308", "NaN", "'", ",", "\n", "/", "99999999999", "3", " ", "\"", "null"];
        string whole = File.ReadAllText(path);
        var random = new Rng(seed: 3);
        int refused = 0;
        for (int trial = 0; trial < 400; trial++)
        {
            int place = (int)(random.Uniform() * (whole.Length - 4));
            string rest = trial % 10 == 0 ? "" : whole[(place + trial % 4)..];
            File.WriteAllText(path, whole[..place] + scraps[(int)(random.Uniform() * scraps.Length)] + rest);
            try
            {
                read();
            }
            catch (InputException)
            {
                refused++;
            }
        }
        return refused;
    }

    private PowerFlowResult Flow(string raw) => PowerFlow.Solve(CaseReader.Read(scratch.Write("case.raw", raw)));
}
