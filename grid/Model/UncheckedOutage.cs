namespace OpfCluster.Grid.Model;

/// <summary>An outage of a file that cannot be made in the case. A study that has one is not secure.</summary>
/// <param name="Name">What its file calls it.</param>
/// <param name="Reason">One of the constants here.</param>
/// <param name="File">The name of its file.</param>
/// <param name="Line">That of the first statement that stands in the way.</param>
/// <param name="Cause">What is wrong there.</param>
internal sealed record UncheckedOutage(string Name, string Reason, string File, int Line, string Cause)
{
    public const string UnknownElement = "unknown-element", NotModelled = "not-modelled";

    /// <summary>Whether the study lists it under <c>except</c>, so that it decides no verdict.</summary>
    public bool IsExcepted { get; init; }
}
