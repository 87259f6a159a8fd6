namespace OpfCluster.Client.Output;

/// <summary>What a command asks of its folder. Unless it says otherwise, its files are a new run.</summary>
/// <param name="Names">Every file that it may write.</param>
/// <param name="Inputs">The files that it has read.</param>
internal sealed record Claim(IEnumerable<string> Names, InputLog Inputs)
{
    /// <summary>The SHA-256 of the stored result that the files are made from. They then join its run.</summary>
    public string? StoredResult { get; init; }

    /// <summary>Whether the folder is refused if it holds a result other than <see cref="StoredResult"/>.</summary>
    public bool SparesResult { get; init; }

    /// <summary>
    /// Whether the run in the folder stays. Without a <see cref="StoredResult"/> the files then belong to no run.
    /// </summary>
    public bool OnlyAdds { get; init; }

    /// <summary>The SHA-256 of each text that only this command writes, and that so needs no record.</summary>
    public IEnumerable<string> OwnTexts { get; init; } = [];
}
