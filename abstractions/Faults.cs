using System.Text.RegularExpressions;
using Orleans.Runtime.Messaging;
using Orleans.Serialization;

namespace OpfCluster.Abstractions;

/// <summary>Tells the kinds of error apart.</summary>
internal static partial class Faults
{
    /// <summary>Some of Orleans' errors have their cause only in their text.</summary>
    private const string LackOfMemoryQuoted = "System.OutOfMemoryException";

    /// <summary>
    /// What comes of a silo, a connection or Redis that is away. By name, since some are not public, and a client has
    /// not loaded all. Orleans' other errors, such as a message that cannot be written, would only recur.
    /// </summary>
    private static readonly HashSet<string?> OfTheCluster =
    [
        "Orleans.Runtime.OrleansException",
        "Orleans.Runtime.OrleansMessageRejectionException",
        "Orleans.Runtime.SiloUnavailableException",
        "Orleans.Runtime.GatewayTooBusyException",
        "Orleans.Runtime.ClientNotAvailableException",
        "Orleans.Runtime.Messaging.ConnectionFailedException",
        "Orleans.Networking.Shared.SocketConnectionException",
        "Orleans.Storage.InconsistentStateException",
        "Orleans.Persistence.Redis.RedisStorageException",
        "Orleans.Clustering.Redis.RedisClusteringException",
        "StackExchange.Redis.RedisConnectionException",
        "StackExchange.Redis.RedisServerException",
        "StackExchange.Redis.RedisTimeoutException",
        "Polly.Timeout.TimeoutRejectedException",
        typeof(IslandLostException).FullName,
    ];

    /// <summary>
    /// Whether an error is the cluster's, so that the same work may succeed later, and not the job's own.
    /// </summary>
    public static bool IsTransient(Exception error)
    {
        if (Causes(error).Any(cause => cause is InvalidMessageFrameException or NewerBuildException))
            return false;
        return error is TimeoutException or OperationCanceledException or ObjectDisposedException
            || OfTheCluster.Contains(TypeNameOf(error));
    }

    /// <summary>Such an error comes to whichever job asks next, and so proves nothing against it.</summary>
    public static bool IsLackOfMemory(Exception error) =>
        Causes(error).Any(cause => cause is OutOfMemoryException || cause.Message.Contains(LackOfMemoryQuoted));

    /// <summary>
    /// What Redis has refused for a reason that lasts until someone mends it, such as a permission or a failed disk. A
    /// job waits for that, but a command does not. Null for any other error.
    /// </summary>
    public static string? RefusalOfRedis(Exception error)
    {
        var replies = Causes(error)
            .Select(cause => ReplyOfRedis().Match($"{TypeNameOf(cause)}: {cause.Message}"))
            .Where(match => match.Success)
            .Select(match => match.Groups["reply"].Value);
        string? lasting = replies.FirstOrDefault(reply => !PassingReply().IsMatch(reply));
        return lasting is null ? null : $"Redis refuses: {lasting}";
    }

    private static IEnumerable<Exception> Causes(Exception error) => error switch
    {
        AggregateException several => several.InnerExceptions.SelectMany(Causes),
        { InnerException: { } inner } => Causes(inner).Prepend(error),
        _ => [error],
    };

    /// <summary>Orleans' storage keeps no inner error, but quotes its type and message in this form.</summary>
    [GeneratedRegex(@"StackExchange\.Redis\.RedisServerException: (?<reply>[^\r\n]+)")]
    private static partial Regex ReplyOfRedis();

    /// <summary>Of a Redis that is starting, busy, or handing over to another.</summary>
    [GeneratedRegex(@"\b(LOADING|BUSY|NOSCRIPT|UNBLOCKED|max number of clients"
        + @"|READONLY|MASTERDOWN|NOREPLICAS|CLUSTERDOWN|TRYAGAIN|MOVED|ASK)\b")]
    private static partial Regex PassingReply();

    /// <summary>An error from another process, of a type that this one cannot load, arrives in a stand-in.</summary>
    private static string? TypeNameOf(Exception error)
    {
        if (error is UnavailableExceptionFallbackException standIn)
            return standIn.ExceptionType?.Split(',')[0];
        return error.GetType().FullName;
    }
}

/// <summary>Redis has too little room for something. Nothing that it holds is harmed.</summary>
[GenerateSerializer]
internal sealed class StorageFullException(string message) : Exception(message);

/// <summary>A record, a study or a checkpoint holds what only a newer build knows.</summary>
[GenerateSerializer]
internal sealed class NewerBuildException(string message) : NotSupportedException(message);
