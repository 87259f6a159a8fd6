namespace OpfCluster.Opf.Formulation.Controls;

/// <summary>
/// The outputs between which each unit is searched, in MW. They are its limits, unless one is "no limit" written as a
/// huge number. That says nothing of the network's size, so a bound that no dispatch needs stands in for it.
/// </summary>
internal sealed class OutputRanges
{
    /// <summary>A limit is far off beyond this many times the network's load.</summary>
    private const double FarLoads = 50;

    private readonly GridModel model;
    private readonly double far;
    private readonly double unreachable;

    public OutputRanges(GridModel model)
    {
        this.model = model;
        Load = model.Network.Buses.Sum(bus => Math.Abs(bus.Pd) + Math.Abs(bus.Gs)) + model.BaseMva;
        far = FarLoads * Load;
        var minimums = model.Network.Generators.Select(unit => Math.Abs(unit.Pmin));
        unreachable = 2 * Load + minimums.Where(minimum => minimum <= far).Sum();
    }

    /// <summary>The network's whole load, and one p.u. more so that it is never 0.</summary>
    public double Load { get; }

    /// <summary>A unit's limits, with an infinite one as the power flow takes it.</summary>
    public (double Least, double Most) LimitsOf(int row)
    {
        var limits = model.Network.Generators[row].DispatchLimits;
        double least = double.IsFinite(limits.Least) ? limits.Least : model.Units[row].Pmin * model.BaseMva;
        double most = double.IsFinite(limits.Most) ? limits.Most : model.Units[row].Pmax * model.BaseMva;
        return (least, most);
    }

    public (double Least, double Most) Of(int row)
    {
        var (least, most) = LimitsOf(row);
        return (least < -far ? Math.Min(-unreachable, most) : least, most > far ? Math.Max(unreachable, least) : most);
    }
}
