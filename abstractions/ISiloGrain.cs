namespace OpfCluster.Abstractions;

/// <summary>One silo, as a coordinator deals with it. A key names one run of one job.</summary>
internal interface ISiloGrain : IGrainWithStringKey
{
    /// <summary>How long the run has had no work here, waiting or under way.</summary>
    [ResponseTimeout("00:00:05")]
    Task<TimeSpan> IdleTime(string key);

    /// <summary>Stops the run's work here, and frees its memory.</summary>
    [ResponseTimeout("00:00:05")]
    Task Close(string key);
}
