using Microsoft.Extensions.Logging;

namespace OpfCluster.Grains;

internal static partial class Log
{
    [LoggerMessage(LogLevel.Information, "Job {Job} runs here, from {Seconds:0.0} s")]
    public static partial void Running(this ILogger logger, string job, double seconds);

    [LoggerMessage(LogLevel.Information, "Job {Job} has ended: {Phase}")]
    public static partial void Ended(this ILogger logger, string job, JobPhase phase);

    [LoggerMessage(LogLevel.Error, "Job {Job} has failed")]
    public static partial void Failed(this ILogger logger, Exception error, string job);

    [LoggerMessage(LogLevel.Warning, "Job {Job} goes back to its checkpoint: {Cause}")]
    public static partial void Recovering(this ILogger logger, string job, string cause);

    [LoggerMessage(LogLevel.Warning, "Job {Job} could not be stored: {Cause}")]
    public static partial void NotStored(this ILogger logger, string job, string cause);

    [LoggerMessage(LogLevel.Warning, "Job {Job} did not answer, and will be asked again: {Cause}")]
    public static partial void NotTended(this ILogger logger, string job, string cause);
}
