using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation.Objectives;

/// <summary>The units' emission, in t/h.</summary>
internal sealed class EmissionObjective(StudySpec study, GridModel model) : SumOverUnits(study, model)
{
    protected override (double Value, double Slope, double Curvature) Curve(int unit, double megawatts) =>
        Units[unit].Emission(megawatts);
}
