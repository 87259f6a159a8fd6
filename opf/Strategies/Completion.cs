namespace OpfCluster.Opf.Strategies;

/// <summary>How far the search for a setting had got, and so what a result may claim for it.</summary>
internal enum Completion
{
    /// <summary>It was chosen with no regard to the outages.</summary>
    BeforeOutages,

    /// <summary>It is a point on a solver's way, or a member of a swarm.</summary>
    UnderWay,

    /// <summary>A local solver ended there, at its limit of steps.</summary>
    OutOfSteps,

    /// <summary>A local solver ended there, as no step gained more.</summary>
    Finished,
}
