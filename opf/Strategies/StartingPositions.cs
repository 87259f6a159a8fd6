using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Strategies;

/// <summary>The settings that every search begins with.</summary>
internal static class StartingPositions
{
    /// <summary>A transmission grid loses about 2% of its load.</summary>
    private const double LoadWithLosses = 1.02;

    /// <summary>Generators are usually run a little above 1 p.u., which keeps the load buses near it.</summary>
    private const double UsualSetPoint = 1.03;

    /// <summary>But not further up a narrow band than this, so that the buses around have room.</summary>
    private const double HighestSetPointPosition = 0.6;

    /// <summary>The case's own setting, and then the balanced one.</summary>
    public static double[][] Of(OpfProblem problem) => [problem.Controls.CasePosition(), Balanced(problem)];

    /// <summary>
    /// The case's taps and shunts, with usual set-points, and every unit of an island at one share of its range, such
    /// that load and usual losses are met. It serves where a case's own dispatch is no operating point at all.
    /// </summary>
    public static double[] Balanced(OpfProblem problem)
    {
        double[] shares = DispatchShares(problem);
        return Array.ConvertAll(problem.Controls.Searched, control => control.Kind switch
        {
            ControlKind.Power => shares[problem.Model.IslandOfUnit(control.Target)],
            ControlKind.Voltage => SetPointPosition(control),
            _ => control.PositionOf(control.Initial),
        });
    }

    private static double SetPointPosition(Control setPoint)
    {
        double usual = Math.Min(HighestSetPointPosition, setPoint.PositionOf(UsualSetPoint));
        return Math.Max(setPoint.PositionOf(1), usual);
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

        foreach (var control in problem.Controls.All.Where(control => control.Kind == ControlKind.Power))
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
