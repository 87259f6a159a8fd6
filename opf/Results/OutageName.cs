using System.Text.Json.Serialization;

namespace OpfCluster.Opf.Results;

/// <summary>
/// How a result names an outage: that of a branch or a generator by its 1-based row, and any other by its name.
/// Whatever a result says of one outage derives from this.
/// </summary>
public record OutageName
{
    /// <summary>In JSON a derived record's members of this order stand between the rows and the name.</summary>
    internal const int BeforeName = -1;

    [JsonPropertyOrder(BeforeName - 1)]
    public int? Branch { get; init; }

    [JsonPropertyOrder(BeforeName - 1)]
    public int? Generator { get; init; }

    [JsonPropertyOrder(BeforeName)]
    public string? Name { get; init; }

    /// <summary>
    /// The lost element with its buses' names and its ID, where the case has those. Only an
    /// <see cref="OutageState"/> is written with it, and it is no part of the outage's identity.
    /// </summary>
    [JsonPropertyOrder(BeforeName)]
    public string? Label { get; init; }

    /// <summary>The name alone, without what a derived record adds.</summary>
    internal OutageName Outage
    {
        get => new() { Branch = Branch, Generator = Generator, Name = Name, Label = Label };
        init => (Branch, Generator, Name) = (value.Branch, value.Generator, value.Name);
    }

    public virtual bool Equals(OutageName? other) =>
        other?.GetType() == GetType() && (Branch, Generator, Name) == (other.Branch, other.Generator, other.Name);

    public override int GetHashCode() => HashCode.Combine(Branch, Generator, Name);

    public sealed override string ToString() => this switch
    {
        { Label: not null } => Label,
        { Name: not null } => $"'{Name}'",
        { Branch: not null } => $"branch {Branch}",
        _ => $"generator {Generator}",
    };

    internal static OutageName Of(Outage outage) => outage switch
    {
        { Name: not null } => new() { Name = outage.Name },
        { Branches: [int row, ..] } => new() { Branch = row + 1 },
        _ => new() { Generator = outage.Elements.First().Row + 1 },
    };
}

/// <summary>The value that a limited quantity has after an outage.</summary>
/// <param name="Value">In the limit's unit.</param>
/// <param name="Limit">The bound that it passes, since one outage may pass a minimum and another a maximum.</param>
public sealed record OutageValue(double Value, double? Limit) : OutageName;

/// <summary>An outage that is not enforced.</summary>
/// <param name="Reason">
/// <c>splits-network</c>, <c>excepted</c>, <c>unsecurable</c>, <c>unknown-element</c> or <c>not-modelled</c>.
/// </param>
/// <param name="Violation">For an unsecurable outage, the limit that stood in the way.</param>
public sealed record Exclusion(
    [property: JsonPropertyOrder(OutageName.BeforeName)] string Reason,
    [property: JsonPropertyOrder(OutageName.BeforeName)] LimitReport? Violation = null) : OutageName
{
    internal const string SplitsNetwork = "splits-network", Excepted = "excepted", Unsecurable = "unsecurable";

    /// <summary>For an outage that could not be made in the case, the name of its file.</summary>
    public string? File { get; init; }

    /// <summary>The line there that stands in the way.</summary>
    public int? Line { get; init; }

    /// <summary>What is wrong with that line.</summary>
    public string? Cause { get; init; }
}

/// <summary>The state after one outage, with the limit that it is nearest to, or furthest past.</summary>
public sealed record OutageState(
    [property: JsonPropertyOrder(OutageName.BeforeName)] bool Converged = false,
    [property: JsonPropertyOrder(OutageName.BeforeName)] bool Secure = false,
    [property: JsonPropertyOrder(OutageName.BeforeName)] double? LowestVoltage = null,
    [property: JsonPropertyOrder(OutageName.BeforeName)] double? HighestVoltage = null,
    [property: JsonPropertyOrder(OutageName.BeforeName)] double? HighestLoading = null,
    [property: JsonPropertyOrder(OutageName.BeforeName)] LimitReport? Tightest = null) : OutageName
{
    /// <summary>The name of its category. Null in the main list.</summary>
    public string? Category { get; init; }

    /// <summary>Whether it holds its hard limits, but passes some that have a price.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Priced { get; init; }

    /// <summary>Whether it holds its hard limits, but cuts off more than <c>maxLostLoad</c>.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool CutsOffTooMuch { get; init; }

    /// <summary>The numbers of the buses at which a named outage acts. Null for any other.</summary>
    public IReadOnlyList<int>? Buses { get; init; }

    /// <summary>Under the automatic response, the load that it cuts off, in MW.</summary>
    public double? LostLoad { get; init; }

    /// <summary>Under the automatic response, the output of the units that it trips or cuts off, in MW.</summary>
    public double? LostGeneration { get; init; }

    /// <summary>What the operator does. The rest of this record is of the state after that. Null if nothing.</summary>
    public OutageActions? Actions { get; init; }

    /// <summary>Where there are actions, each limit that would be passed without them, the worst first.</summary>
    public IReadOnlyList<LimitReport>? Relieves { get; init; }

    /// <summary>The worst of those that are still passed after the actions. Null if none is.</summary>
    public IReadOnlyList<LimitReport>? Leaves { get; init; }

    /// <summary>The worst of the limits that are passed only because of the actions. Null if none is.</summary>
    public IReadOnlyList<LimitReport>? Causes { get; init; }

    /// <summary>
    /// Where remedies are asked for and it is not secure: what to do in the place of its <see cref="Actions"/>, with
    /// the least load shed that brings it within all limits. The rest of this record is of the state without that.
    /// </summary>
    public OutageActions? Remedy { get; init; }

    /// <summary>The MW that the remedy sheds in all.</summary>
    public double? Shed { get; init; }

    /// <summary>Whether the remedy leaves standing violations, as no shedding mends them.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool RemedyLeavesStanding { get; init; }

    /// <summary>The worst limit that shedding cannot mend. Beside a remedy, it is one that precedes that.</summary>
    public LimitReport? Unremedied { get; init; }

    /// <summary>Whether it collapses, or breaks a limit that has no price.</summary>
    internal bool Fails() => !Secure && !Priced && !CutsOffTooMuch;
}
