namespace OpfCluster.Opf.Strategies;

/// <summary>A population method had found nothing feasible, and the local solver has moved its best setting.</summary>
/// <param name="Movement">How far, in the MW of the objective of that name.</param>
/// <param name="Evaluations">What that took, beside the search's own.</param>
public sealed record RepairReport(double Movement, long Evaluations);
