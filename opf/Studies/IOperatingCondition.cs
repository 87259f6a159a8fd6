namespace OpfCluster.Opf.Studies;

/// <summary>
/// Circumstances in which a study is solved, apart from all others: a scenario's load and weather, for one. Each makes
/// one problem of the study's list.
/// </summary>
internal interface IOperatingCondition
{
    /// <summary>The share of its objective in the study's.</summary>
    double Weight { get; }

    /// <summary>The study in just these circumstances.</summary>
    StudySpec ApplyTo(StudySpec study);
}

/// <summary>The only condition of a study that names no others.</summary>
internal sealed class BaseCondition : IOperatingCondition
{
    public double Weight => 1;

    public StudySpec ApplyTo(StudySpec study) => study;
}
