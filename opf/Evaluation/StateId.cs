using System.Text.Json.Serialization;

namespace OpfCluster.Opf.Evaluation;

/// <summary>One state of a setting: the intact network, or the network after one of the problem's outages.</summary>
/// <param name="Outage">The outage's place in the problem's list, or -1 for the intact network.</param>
/// <param name="Homotopy">
/// The share of the outage's equipment that stays in service: 0 for the real outage. A solver eases into an outage that
/// collapses by securing a milder one first.
/// </param>
internal readonly record struct StateId(int Outage, double Homotopy = 0)
{
    public static StateId Intact => new(-1);

    [JsonIgnore]
    public bool IsIntact => Outage < 0;

    [JsonIgnore]
    public bool IsEased => Homotopy > 0;

    /// <summary>The states after the real outages.</summary>
    public static StateId[] After(IEnumerable<int> outages)
    {
        int[] places = [.. outages];
        var states = new StateId[places.Length];
        for (int k = 0; k < states.Length; k++)
            states[k] = new StateId(places[k]);
        return states;
    }
}
