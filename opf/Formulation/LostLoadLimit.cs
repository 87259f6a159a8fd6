using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation;

/// <summary>
/// The most load that a secure outage cuts off. No setting could keep that load, so this limit is in the verdict alone,
/// and no search knows it.
/// </summary>
internal sealed class LostLoadLimit
{
    /// <summary>Of all load. Standards allow the loss of a radial feeder, and not of a region.</summary>
    private const double UsualShare = 0.1;

    /// <summary>In MW. A sum of loads that is meant to be the limit may differ from it by rounding.</summary>
    private const double Rounding = 1e-6;

    private readonly Network network;
    private readonly Outage[] outages;
    private readonly OutageCategories categories;

    public LostLoadLimit(Security security, GridModel model, Outage[] outages, OutageCategories categories)
    {
        network = model.Network;
        this.outages = outages;
        this.categories = categories;
        double ofBuses = model.LiveNodes.Sum(node => model.BusAt(node).Load);
        double dispatchable = model.DispatchableLoads.Sum(row => -model.Units[row].Pmin * model.BaseMva);
        Megawatts = security.MaxLostLoad ?? UsualShare * Math.Max(0, ofBuses + dispatchable);
    }

    /// <summary>That of the main list, and of each category that gives none.</summary>
    public double Megawatts { get; }

    /// <summary>By outage, the MW that it cuts off, without any dispatchable load.</summary>
    private double[] FixedLosses => field ??= Array.ConvertAll(outages, outage => outage.LoadCutOffIn(network));

    public double MegawattsFor(Outage outage) => categories.Of(outage)?.Criteria.MaxLostLoad ?? Megawatts;

    public bool IsPassedBy(Outage outage, double? lostLoad) => lostLoad > MegawattsFor(outage) + Rounding;

    /// <summary>Whether the outage at a place passes it whatever the setting.</summary>
    public bool IsAlwaysPassedBy(int outage) => IsPassedBy(outages[outage], FixedLosses[outage]);
}
