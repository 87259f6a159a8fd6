using Orleans.Serialization;

namespace OpfCluster.Abstractions;

internal static class Faults
{
    /// <summary>Whether an error is the cluster's, so that the same work may succeed later, and not the job's own.</summary>
    public static bool ArePassing(Exception error) => error is OrleansException or TimeoutException or OperationCanceledException or ObjectDisposedException
        || (error is UnavailableExceptionFallbackException foreign ? foreign.ExceptionType : error.GetType().FullName) is { } type
            && (type.StartsWith("Orleans.", StringComparison.Ordinal) || type.StartsWith("StackExchange.Redis.", StringComparison.Ordinal));
}
