using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Controls;

namespace OpfCluster.Opf.Strategies;

/// <summary>The settings that every search begins with.</summary>
internal static class StartingSettings
{
    /// <summary>A transmission grid loses about 2% of its load.</summary>
    private const double LoadWithLosses = 1.02;

    /// <summary>The case's own setting, and then the balanced one.</summary>
    public static double[][] Of(OpfProblem problem) => [problem.Controls.CaseSetting(), Balanced(problem)];

    /// <summary>
    /// The case's taps and shunts, with usual set-points, and every unit of an electrical island at one share of its
    /// range, such that load and usual losses are met. It serves where a case's own dispatch is no operating point.
    /// </summary>
    public static double[] Balanced(OpfProblem problem)
    {
        double[] shares = DispatchShares(problem);
        return Array.ConvertAll(problem.Controls.All, control => control is OutputControl { Range: > 0 }
            ? control.Min + shares[problem.Model.IslandOfUnit(control.Target)] * control.Range
            : control.UsualValue);
    }

    private static double[] DispatchShares(OpfProblem problem)
    {
        var model = problem.Model;
        var unmet = new double[model.Topology.IslandCount];
        var room = new double[model.Topology.IslandCount];
        foreach (var (row, bus) in model.Network.Buses.Index())
        {
            if (model.Topology.Live[row])
                unmet[model.Topology.IslandOf[row]] += LoadWithLosses * (bus.Pd + bus.Gs);
        }

        foreach (var control in problem.Controls.All.OfType<OutputControl>())
            AddUnit(control.Target, control.Min, control.Max);
        foreach (int slack in model.Roles.Slacks)
            AddUnit(slack, problem.Controls.Outputs.Of(slack).Least, problem.Controls.Outputs.Of(slack).Most);
        return [.. unmet.Zip(room, (load, range) => Math.Clamp(load / range, 0, 1))];

        void AddUnit(int unit, double least, double most)
        {
            unmet[model.IslandOfUnit(unit)] -= least;
            room[model.IslandOfUnit(unit)] += most - least;
        }
    }
}
