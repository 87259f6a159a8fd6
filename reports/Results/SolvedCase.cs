using OpfCluster.Grid.Cases.Matpower;
using OpfCluster.Grid.Flow;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Reports.Results;

/// <summary>
/// A study's network at a result's setting, such that a plain power flow gives the result's voltages.
/// </summary>
internal static class SolvedCase
{
    public const string Name = "solved";

    public static string FileName(StudySpec study) => Name + SourceOf(study).Extension;

    /// <exception cref="NotSupportedException">The study has changed what its case's format cannot hold.</exception>
    public static byte[] ToFile(StudySpec study, SolveResult result)
    {
        var banks = study.Shunts.Zip(result.Best.Shunts)
            .Where(shunt => shunt.First.IsBankOf(study.Network.Buses[shunt.First.Bus]))
            .ToDictionary(shunt => shunt.Second.Bus, shunt => shunt.Second.Mvar);
        return SourceOf(study).Write(new ChangedCase(Name, Of(study, result.Best), banks, Notes(study, result)));
    }

    /// <summary>In the format of the study's own case, where its file is at hand, and else in MATPOWER's.</summary>
    private static ICaseSource SourceOf(StudySpec study) => study.Network.Source ?? MatpowerSource.Empty;

    private static string[] Notes(StudySpec study, SolveResult result)
    {
        string scenario = study.Scenarios.Length > 0 ? $", in scenario {study.MainProblem() + 1}" : "";
        return
        [
            $"Study {result.Study.Name}, on case {result.Study.Case}{scenario}",
            $"OpfCluster {result.Version}, {result.Algorithm}, seed {result.Seed}: {result.Status}",
            "Vg is the solved voltage, also where a unit is held at a reactive limit. "
                + "Shunts are part of Bs or, as injections, of Qd.",
        ];
    }

    private static Network Of(StudySpec study, Solution solution)
    {
        var solved = study.Conditions()[study.MainProblem()].ApplyTo(study);
        var network = solved.Network;
        var topology = NetworkRules.Check(network.WithConverters());

        var buses = Buses(network.WithConverters(), topology, solution);
        AddShunts(buses, study, solution);
        return network with
        {
            Buses = buses,
            Generators = Generators(network, topology, buses, solution),
            Branches = Branches(network, solution),
            DcLines = DcLines(network, topology, buses, solution),
        };
    }

    /// <summary>The buses at their solved voltages, with the types that the study gave them.</summary>
    private static Bus[] Buses(Network network, Topology topology, Solution solution)
    {
        var roles = BusRoles.ForStudy(network, topology);
        var plants = network.Generators.Where(unit => unit is { InService: true, DcLine: null });
        var plantBuses = plants.Select(unit => unit.Bus).ToHashSet();
        Bus[] buses = [.. network.Buses.Select(Solved)];
        foreach (int slack in roles.Slacks)
        {
            int row = topology.UnitBus[slack];
            buses[row] = buses[row] with { Type = BusType.Reference };
        }
        return buses;

        Bus Solved(Bus bus, int row)
        {
            if (!topology.Live[row])
                return bus with { Type = BusType.Isolated };

            var type = roles.Regulates[row] && plantBuses.Contains(bus.Number) ? BusType.Generator : BusType.Load;
            var statcom = bus.Statcom is { Holds.Bus: int held } device
                ? device with { SetPoint = solution.Buses[topology.InSameIsland(row, held) ?? row].Vm }
                : null;
            var state = solution.Buses[row];
            return bus with { Type = type, Vm = state.Vm, Va = state.Va, Statcom = statcom };
        }
    }

    private static void AddShunts(Bus[] buses, StudySpec study, Solution solution)
    {
        foreach (var (shunt, setting) in study.Shunts.Zip(solution.Shunts))
        {
            var bus = buses[shunt.Bus];
            buses[shunt.Bus] = shunt.IsInjection
                ? bus with { Qd = bus.Qd - setting.Mvar }
                : bus with { Bs = bus.Bs + setting.Mvar };
        }
    }

    private static Generator[] Generators(Network network, Topology topology, Bus[] solvedBuses, Solution solution)
    {
        Generator[] units = [.. network.Generators];
        bool converged = solution.Objectives.Count > 0;
        foreach (var setting in solution.Generators)
        {
            int row = setting.Row - 1;
            double voltage = converged ? solvedBuses[topology.UnitBus[row]].Vm : setting.Vg;
            units[row] = units[row] with { Pg = setting.Pg, Qg = setting.Qg, Vg = voltage, Remote = RemoteOf(row) };
        }
        return units;

        // A slack holds its own bus, and so does a unit whose regulated bus is not there.
        RemoteBus? RemoteOf(int row)
        {
            int bus = topology.UnitBus[row];
            if (units[row].Remote is not { } remote || solvedBuses[bus].Type == BusType.Reference)
                return null;
            return topology.InSameIsland(bus, remote.Bus) is int held
                ? remote with { SetPoint = solvedBuses[held].Vm }
                : null;
        }
    }

    private static Branch[] Branches(Network network, Solution solution)
    {
        Branch[] branches = [.. network.Branches];
        foreach (var tap in solution.Taps)
        {
            int row = tap.Branch - 1;
            branches[row] = branches[row] with { Ratio = tap.Ratio };
        }
        foreach (var shifter in solution.Shifters ?? [])
        {
            int row = shifter.Branch - 1;
            branches[row] = branches[row] with { Shift = shifter.Shift };
        }
        return branches;
    }

    private static DcLine[]? DcLines(Network network, Topology topology, Bus[] solvedBuses, Solution solution)
    {
        var lines = network.DcLines?.ToArray();
        foreach (var flow in solution.DcLines ?? [])
        {
            var line = lines![flow.Row - 1];
            lines[flow.Row - 1] =
                line with { Pf = flow.Pf, From = Solved(line.From, flow.Qf), To = Solved(line.To, flow.Qt) };
        }
        return lines;

        Converter Solved(Converter end, double reactive) =>
            end with { Qg = reactive, Vg = solvedBuses[topology.BusIndex[end.Bus]].Vm };
    }
}
