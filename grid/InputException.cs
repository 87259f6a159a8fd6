namespace OpfCluster.Grid;

/// <summary>A fault in something that the user supplied. The message names the file, the line and the cause.</summary>
public sealed class InputException : Exception
{
    internal InputException(string message) : base(message)
    {
    }
}
