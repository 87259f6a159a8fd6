using OpfCluster.Reports.Results;

namespace OpfCluster.Reports.Diffs;

/// <summary>What has become of a violation from A to B.</summary>
internal enum Outcome
{
    New,
    Worse,

    /// <summary>A has it, and B cannot tell, as when B has no power flow after that outage.</summary>
    Unknown,
    Gone,
    Better,
    Unchanged,
}

/// <summary>One limit in one state, as two results have it. At least one of them does.</summary>
internal sealed record Difference(Outcome Outcome, Violation? A, Violation? B)
{
    /// <summary>What else a reader must know to judge it. Null if nothing.</summary>
    public string? Note { get; init; }

    /// <summary>The one that names the limit and the outage. The other may be a standing violation.</summary>
    public Violation Subject => B is { Outage: null } && A?.Outage is not null ? A : B ?? A!;

    public string Word => Outcome.ToString().ToLowerInvariant();
}

/// <summary>An objective, or the penalty, in two results.</summary>
internal sealed record ObjectiveChange(string Name, string? Unit, double A, double B)
{
    public const string Penalty = "penalty";
}
