namespace OpfCluster.Opf.Formulation;

/// <summary>By how much a limit may be passed, in p.u. or radians.</summary>
internal static class Feasibility
{
    /// <summary>A setting is feasible if it passes no limit by more than this.</summary>
    public const double Tolerance = 1e-6;

    /// <summary>What a search allows itself, so that the last digits of a fresh solve cannot overturn it.</summary>
    public const double SearchTolerance = 5e-7;
}
