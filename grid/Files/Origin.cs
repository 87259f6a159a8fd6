namespace OpfCluster.Grid.Files;

/// <summary>Where a value was written. A line of 0 stands for the file as a whole.</summary>
internal readonly record struct Origin(string? File, int Line = 0)
{
    public InputException Error(string cause) => new(Say(cause));

    public string Say(string text)
    {
        if (File is null)
            return text;
        return Line > 0 ? $"{File}:{Line}: {text}" : $"{File}: {text}";
    }
}
