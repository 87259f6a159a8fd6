namespace OpfCluster.Grid;

/// <summary>A fault in something that the user supplied. The message names the file, the line and the cause.</summary>
public sealed class InputException : Exception
{
    internal InputException(string message) : base(message)
    {
    }
}

/// <summary>Where a value was written. A line of 0 stands for the file as a whole.</summary>
internal readonly record struct Origin(string? File, int Line = 0)
{
    public InputException Error(string cause) => new(Say(cause));

    public string Say(string text) => File is null ? text : Line > 0 ? $"{File}:{Line}: {text}" : $"{File}: {text}";
}
