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

    public static string ToMatlab(StudySpec study, SolveResult result)
    {
        string scenario = study.Scenarios.Length > 0 ? $", in scenario {study.MainScenario() + 1}" : "";
        string[] comments =
        [
            $"Study {result.Study.Name}, on case {result.Study.Case}{scenario}",
            $"OpfCluster {result.Version}, {result.Algorithm}, seed {result.Seed}: {result.Status}",
            "Vg is the solved voltage, also where a unit is held at a reactive limit. "
                + "Shunts are part of Bs or, as injections, of Qd.",
        ];
        return CaseWriter.ToMatlab(Of(study, result.Best), Name, comments);
    }

    private static Network Of(StudySpec study, Solution solution)
    {
        var solved = study.Scenarios.Length == 0 ? study : study.Scenarios[study.MainScenario()].ApplyTo(study);
        var network = solved.Network;
        var topology = NetworkRules.Check(network);

        var buses = Buses(network, topology, solution);
        AddShunts(buses, study, solution);
        return network with
        {
            Buses = buses,
            Generators = Generators(network, topology, buses, solution),
            Branches = Branches(network, solution),
        };
    }

    /// <summary>The buses at their solved voltages, with the types that the study gave them.</summary>
    private static Bus[] Buses(Network network, Topology topology, Solution solution)
    {
        var roles = BusRoles.ForStudy(network, topology);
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

            var type = roles.Regulates[row] ? BusType.Generator : BusType.Load;
            return bus with { Type = type, Vm = solution.Buses[row].Vm, Va = solution.Buses[row].Va };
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
            units[row] = units[row] with { Pg = setting.Pg, Qg = setting.Qg, Vg = voltage };
        }
        return units;
    }

    private static Branch[] Branches(Network network, Solution solution)
    {
        Branch[] branches = [.. network.Branches];
        foreach (var tap in solution.Taps)
        {
            int row = tap.Branch - 1;
            branches[row] = branches[row] with { Ratio = tap.Ratio };
        }
        return branches;
    }
}
