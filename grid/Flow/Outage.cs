namespace OpfCluster.Grid.Flow;

internal enum OutageKind
{
    None,
    Branch,
    Generator,
}

/// <summary>The loss of one branch or unit, by its zero-based row. The default value is the intact state.</summary>
/// <param name="Kind">What is lost.</param>
/// <param name="Row">Which one.</param>
/// <param name="Remaining">
/// The share of the branch's admittance, or of the unit's capability, that stays. It is 0 for a real outage. A search eases
/// into an outage that collapses by securing a milder one first.
/// </param>
internal readonly record struct Outage(OutageKind Kind, int Row, double Remaining = 0)
{
    /// <summary>A number that tells outages apart, whatever share remains; 0 for the intact state.</summary>
    public int Code() => (int)Kind << 28 | Row;

    public override string ToString() => Kind == OutageKind.None ? "the intact network" : $"{(Kind == OutageKind.Branch ? "branch" : "generator")} {Row + 1}";
}
