using Orleans.Serialization;

namespace OpfCluster.Abstractions;

internal static class Faults
{
    /// <summary>
    /// Whether an error is the cluster's, so that the same work may succeed later, and not the job's own.
    /// </summary>
    public static bool IsTransient(Exception error)
    {
        if (error is OrleansException or TimeoutException or OperationCanceledException or ObjectDisposedException)
            return true;

        string type = TypeNameOf(error) ?? "";
        return type.StartsWith("Orleans.", StringComparison.Ordinal)
            || type.StartsWith("StackExchange.Redis.", StringComparison.Ordinal);
    }

    /// <summary>An error from another process, of a type that this one cannot load, arrives in a stand-in.</summary>
    private static string? TypeNameOf(Exception error) =>
        error is UnavailableExceptionFallbackException standIn ? standIn.ExceptionType : error.GetType().FullName;
}
