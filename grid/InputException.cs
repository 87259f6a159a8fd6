namespace OpfCluster.Grid;

/// <summary>A fault in something that the user supplied. The message names the file, the line and the cause.</summary>
public sealed class InputException : Exception
{
    internal InputException(string message) : base(message)
    {
    }

    /// <summary>The message without the file and line that it begins with.</summary>
    internal string Cause { get => field ?? Message; init; }

    /// <summary>Where the fault is only that the case lacks an element, which one.</summary>
    internal string? Lacks { get; init; }

    /// <summary>Where that element is named.</summary>
    internal Origin Origin { get; init; }
}
