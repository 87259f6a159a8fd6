using System.Text.Json.Serialization;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Evaluation;

/// <summary>One quantity in one state, with its excess: a row of the problem's constraints.</summary>
[method: JsonConstructor]
internal sealed record Row(StateId State, Quantity Quantity, double Excess)
{
    public Row(StateId state, Finding finding) : this(state, finding.Quantity, finding.Excess)
    {
    }

    /// <summary>Whether it is a further model of a row that is there already, and has the multiplier.</summary>
    public bool IsCut { get; init; }

    /// <summary>How many outages it stands for, where each pays for itself. Null if it is only its own.</summary>
    public int? Pooled { get; init; }

    /// <summary>For the row of a corner, what the goal pays for each unit by which a step passes it.</summary>
    public double? CornerPrice { get; init; }

    /// <summary>Tells rows apart, whatever the homotopy of their outage.</summary>
    [JsonIgnore]
    public RowKey Key => new(State.Outage, Quantity);
}
