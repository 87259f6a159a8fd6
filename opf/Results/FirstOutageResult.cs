using System.Text.Json.Serialization;

namespace OpfCluster.Opf.Results;

/// <summary>The study on the network that one first outage leaves.</summary>
/// <param name="Outage">That outage.</param>
/// <param name="Secure">Whether the operator can be secure again, and it does not cut off too much load.</param>
public sealed record FirstOutageResult(OutageName Outage, bool Secure)
{
    /// <summary>
    /// Without its branches, and with only the outages that are not secure, have actions or cut off load. Null where
    /// there is a <see cref="Fault"/>.
    /// </summary>
    public Solution? Best { get; init; }

    /// <summary>Why the network that it leaves cannot be studied at all.</summary>
    public string? Fault { get; init; }

    public Contingencies? Contingencies { get; init; }

    /// <summary>
    /// In MW: the objective <c>movement</c> or, in a study of another one, that from the whole network's setting.
    /// </summary>
    public double? Movement { get; init; }

    /// <summary>The MW of load that the first outage itself cuts off.</summary>
    public double? LostLoad { get; init; }

    /// <summary>Whether that is more than <c>maxLostLoad</c>.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool CutsOffTooMuch { get; init; }

    public Termination? Termination { get; init; }
    public long Evaluations { get; init; }
    public long PowerFlows { get; init; }
}
