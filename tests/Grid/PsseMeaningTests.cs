namespace OpfCluster.Tests.Grid;

/// <summary>A RAW file means what it means to PSS/E.</summary>
public sealed class PsseMeaningTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory, FullSuite]
    [InlineData("2013_FLL.raw")]
    [InlineData("IEEE_RTS_96_bus.RAW")]
    [InlineData("two_area_case.raw")]
    public void A_strained_file_reaches_the_same_state_from_a_flat_start(string name)
    {
        var stored = CaseReader.Read(Shared.File($"cases/psse/interpss/{name}"));
        var flat = stored.Buses.Select(bus => bus with { Vm = 1, Va = bus.Type == BusType.Reference ? bus.Va : 0 });

        var flow = PowerFlow.Solve(stored with { Buses = [.. flat] });

        Assert.True(flow.Converged);
        AssertSameVoltages(PowerFlow.Solve(stored), flow, 1e-6);
    }

    [Theory, FullSuite]
    [InlineData(29)]
    [InlineData(36)]
    public void Nine_buses_give_one_flow_in_each_version(int version)
    {
        AssertSameVoltages(Of(33), Of(version), 1e-4);

        static PowerFlowResult Of(int version) =>
            PowerFlow.Solve(CaseReader.Read(Shared.File($"cases/psse/interpss/ieee9_v{version}.raw")));
    }

    [Theory]
    [InlineData(26)]
    [InlineData(37)]
    public void Any_other_version_is_refused_by_name(int version)
    {
        var error = Assert.Throws<InputException>(() => Read(RingRaw.Case().Replace(",35,", $",{version},")));

        Assert.Contains($"version {version}", error.Message);
    }

    [Fact]
    public void A_machine_on_a_load_bus_is_off()
    {
        var flow = PowerFlow.Solve(Read(RingRaw.Case().Replace("2,'B',230,2", "2,'B',230,1")));

        Assert.DoesNotContain(flow.Generators, unit => unit.Bus == 2);
        Assert.Equal(100, flow.Generators[0].Pg, 0.1);
        Assert.Contains(flow.Warnings, warning => warning.Contains("type 1"));
    }

    [Fact]
    public void A_swing_bus_needs_no_machine()
    {
        string raw = RingRaw.Case().Replace("1,'1',50,0,200,-200,1,0,0,400,0,1,0,0,1,1,100,200,0\n", "");

        var flow = PowerFlow.Solve(Read(raw));

        Assert.Equal(50, flow.Generators.Single(unit => unit.Bus == 1).Pg, 0.1);
    }

    [Fact]
    public void A_swing_with_both_reactive_limits_at_0_has_none()
    {
        var swing = Read(RingRaw.Case().Replace("1,'1',50,0,200,-200", "1,'1',50,0,0,0")).Generators[0];

        Assert.True(swing is { Qmin: < -1000, Qmax: > 1000 });
    }

    [Theory]
    [InlineData("O'NEIL")]
    [InlineData("JONES' FARM")]
    public void An_apostrophe_stays_in_its_name(string name)
    {
        var bus = Read(RingRaw.Case().Replace("'C'", $"'{name}'")).Buses[2];

        Assert.Equal((name, 230, BusType.Generator), (bus.Name, bus.BaseKv, bus.Type));
    }

    [Fact]
    public void A_section_may_end_on_a_quoted_0()
    {
        var network = Read(RingRaw.Case().Replace("\n0\n", "\n'0'\n"));

        Assert.Equal((4, 4, 4), (network.Buses.Count, network.Generators.Count, network.Branches.Count));
    }

    [Fact]
    public void Buses_behind_an_absurd_impedance_end_in_a_verdict()
    {
        string matlab = Tiny.Case.Replace("0.010 0.06", "0.010 1e200").Replace("0.002 0.09", "0.002 1e200");

        var flow = PowerFlow.Solve(CaseReader.Parse(matlab.Replace("0.012 0.07", "0.012 1e200")));

        Assert.False(flow.Converged);
    }

    [Fact]
    public void An_induction_machine_is_a_load()
    {
        string machine = "0 / GNE\n4,'1',1,1,2,1,1,1,1,1,20,230,1,17\n0\nQ\n";

        var mill = Read(TinyRaw.Case.Replace("Q\n", machine)).Buses[3];

        Assert.Equal(40 + 17, mill.Pd);
        Assert.Equal(10 + Math.Sqrt(20 * 20 - 17 * 17), mill.Qd, 1e-9);
    }

    [Fact]
    public void A_branch_from_a_bus_to_itself_is_its_charging()
    {
        var withLoop = Read(TinyRaw.Case.Replace("0 / END OF BRANCH", "3, 3,'1', 0.01, 0.1, 0.2\n0 / END OF BRANCH"));
        var withShunt = Read(TinyRaw.Case.Replace("0 / END OF FIXED", "3,'1', 1, 0, 20\n0 / END OF FIXED"));
        string matlab = Tiny.Case.Replace("mpc.branch = [", "mpc.branch = [7 7 0.01 0.1 0.1 0 0 0 0 0 1 -360 360;");

        var ofMatlab = PowerFlow.Solve(CaseReader.Read(scratch.Write("a.m", matlab.Replace("30 0 10", "30 0 0"))));

        AssertSameVoltages(PowerFlow.Solve(withShunt), PowerFlow.Solve(withLoop), 1e-9);
        AssertSameVoltages(PowerFlow.Solve(CaseReader.Read(scratch.Write("b.m", Tiny.Case))), ofMatlab, 1e-9);
    }

    [Theory]
    [InlineData("-1, 5, 1.1, 0.9, 1.05, 1.0, 17", null)]
    [InlineData("1, 5", 0.00625)]
    public void A_tap_is_locked_by_a_negative_code_and_has_the_default_range(string control, double? step)
    {
        var range = Read(TinyRaw.Case.Replace("1, 5, 1.1, 0.9, 1.05, 1.0, 17", control)).Branches[6].TapRange;

        Assert.Equal(step, range is null ? null : Math.Round(range.Step, 9));
        Assert.True(range is null or { Min: 0.9, Max: 1.1 });
    }

    [Theory]
    [InlineData(0, false)]
    [InlineData(1, true)]
    public void Blocks_switch_in_any_combination_only_under_ADJM_1(int adjm, bool hasEachFiveMvar)
    {
        string shunt = $"5, 1, {adjm}, 1, 1.05, 1.0, 0, 100, '', 0, 1, 20, 1, 10, 1, 5";

        var bank = Read(TinyRaw.Case.Replace("5, 1, 0, 1, 1.05, 1.0, 0, 100, '', 5, 4, 5", shunt)).Buses[4].Bank;

        Assert.Equal(hasEachFiveMvar, bank is { IsWhole: true, Range: (0, 35, 5) });
    }

    private static void AssertSameVoltages(PowerFlowResult expected, PowerFlowResult actual, double tolerance) =>
        Assert.Equal(expected.Buses, actual.Buses, (one, other) => Math.Abs(one.Vm - other.Vm) < tolerance);

    private Network Read(string raw) => CaseReader.Read(scratch.Write("case.raw", raw));
}
