namespace OpfCluster.Opf.Formulation.Limits;

/// <summary>One limit in the user's terms: bus numbers, 1-based rows and engineering units.</summary>
/// <param name="Kind">Its <c>kind</c> in a result.</param>
/// <param name="Subject">What is limited, as in "voltage at bus 7".</param>
/// <param name="BoundName">What the bound is called, as in "maximum".</param>
/// <param name="Unit">The unit that users read it in.</param>
/// <param name="Scale">How many of those make 1 p.u., or one radian.</param>
internal sealed record LimitWording(string Kind, string Subject, string BoundName, string Unit, double Scale)
{
    public int? Bus { get; init; }
    public int? Branch { get; init; }
    public int? Generator { get; init; }
    public string? Interface { get; init; }

    /// <summary>Whether it holds only until the operator acts.</summary>
    public bool IsBeforeAction { get; init; }
}
