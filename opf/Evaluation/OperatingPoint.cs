namespace OpfCluster.Opf.Evaluation;

/// <summary>One setting, and how to solve its intact state.</summary>
/// <param name="Values">A value for each control.</param>
/// <param name="Start">The voltages to solve it from.</param>
/// <param name="IntactRule">What the intact state does at reactive limits, where it is not to go by the study.</param>
internal sealed record OperatingPoint(double[] Values, double[] Start, ReactiveRule? IntactRule = null);
