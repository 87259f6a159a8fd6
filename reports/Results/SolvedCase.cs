using OpfCluster.Grid.Cases.Matpower;
using OpfCluster.Grid.Flow;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Reports.Results;

/// <summary>A study's network at a result's setting, such that a plain power flow gives the result's voltages.</summary>
internal static class SolvedCase
{
    public const string Name = "solved";

    public static string ToMatlab(StudySpec study, SolveResult result) => CaseWriter.ToMatlab(Of(study, result.Best), Name,
    [
        $"Study {result.Study.Name}, on case {result.Study.Case}{(study.Scenarios.Length > 0 ? $", in scenario {study.MainScenario() + 1}" : "")}",
        $"OpfCluster {result.Version}, {result.Algorithm}, seed {result.Seed}: {result.Status}",
        "Vg is the solved voltage, also where a unit is held at a reactive limit. Shunts are part of Bs or, as injections, of Qd.",
    ]);

    private static Network Of(StudySpec study, Solution solution)
    {
        var network = (study.Scenarios.Length == 0 ? study : study.Scenarios[study.MainScenario()].ApplyTo(study)).Network;
        var topology = NetworkRules.Check(network);
        var roles = BusRoles.ForStudy(network, topology);
        Bus[] buses = [.. network.Buses.Select((bus, row) => !topology.Live[row] ? bus with { Type = BusType.Isolated }
            : bus with { Type = roles.Regulates[row] ? BusType.Generator : BusType.Load, Vm = solution.Buses[row].Vm, Va = solution.Buses[row].Va })];
        foreach (int slack in roles.Slacks)
            buses[topology.UnitBus[slack]] = buses[topology.UnitBus[slack]] with { Type = BusType.Reference };
        foreach (var (shunt, setting) in study.Shunts.Zip(solution.Shunts))
        {
            var bus = buses[shunt.Bus];
            buses[shunt.Bus] = shunt.IsInjection ? bus with { Qd = bus.Qd - setting.Mvar } : bus with { Bs = bus.Bs + setting.Mvar };
        }

        Generator[] units = [.. network.Generators];
        bool converged = solution.Objectives.Count > 0;
        foreach (var unit in solution.Generators)
            units[unit.Row - 1] = units[unit.Row - 1] with { Pg = unit.Pg, Qg = unit.Qg, Vg = converged ? buses[topology.UnitBus[unit.Row - 1]].Vm : unit.Vg };
        Branch[] branches = [.. network.Branches];
        foreach (var tap in solution.Taps)
            branches[tap.Branch - 1] = branches[tap.Branch - 1] with { Ratio = tap.Ratio };
        return network with { Buses = buses, Generators = units, Branches = branches };
    }
}
