namespace OpfCluster.Grid.Files;

/// <summary>Where a value was written. A line of 0 stands for the file as a whole.</summary>
internal readonly record struct Origin(string? File, int Line = 0)
{
    public InputException Error(string cause) => new(Say(cause)) { Cause = cause };

    /// <summary>The error for an element that is named here, and that the case does not have.</summary>
    public InputException Lacks(string element) =>
        new(Say($"the case has no {element}")) { Lacks = element, Origin = this };

    public string Say(string text)
    {
        if (File is null)
            return text;
        return Line > 0 ? $"{File}:{Line}: {text}" : $"{File}: {text}";
    }
}
