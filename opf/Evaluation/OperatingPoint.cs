namespace OpfCluster.Opf.Evaluation;

/// <summary>One setting, and how to solve its intact state.</summary>
/// <param name="Values">A value for each control.</param>
/// <param name="Start">The voltages to solve it from.</param>
/// <param name="KeepsRegulating">
/// Whether the intact state treats reactive limits as constraints even where the study switches at them. A bus held at
/// a limit is the same state as one that regulates to the voltage that it then has, and only the latter has a slope by
/// its set-point.
/// </param>
internal sealed record OperatingPoint(double[] Values, double[] Start, bool KeepsRegulating = false);
