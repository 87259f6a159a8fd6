using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation;

/// <summary>The outputs around which a unit has local optima of its own, and that no gradient leads between.</summary>
internal static class UnitCorners
{
    public static bool AnyIn(OpfProblem problem) =>
        problem.Model.RunningUnits.Any(unit => Of(problem, unit).Length > 0);

    /// <summary>In MW: the edges of its zones, its valve points and, if it has any, the ends of its range.</summary>
    public static double[] Of(OpfProblem problem, int unit)
    {
        if (!problem.Study.GeneratorPower)
            return [];

        var models = problem.Study.ModelsOf(unit);
        var (least, most) = problem.Controls.Outputs.Of(unit);
        List<double> corners = [];
        foreach (var zone in models.Zones)
            corners.AddRange(zone.Low, zone.High);
        if (models.ValvePoint is not null && problem.Study.Objectives.Contains(Objective.Cost))
            corners.AddRange(models.ValvePoint.Zeros(least, least, most));
        return corners.Count == 0 ? [] : [.. corners.Union([least, most])];
    }
}
