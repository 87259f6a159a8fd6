namespace OpfCluster.Opf.Results;

/// <summary>What an outage trips or cuts off under the automatic response.</summary>
internal static class OutageLosses
{
    /// <summary>In MW, as in the lane's intact state. Null under the slack's response.</summary>
    public static (double? Load, double? Generation) Of<T>(Outage outage, FlowLanes<T> lanes, int lane)
        where T : unmanaged, ILanes<T>
    {
        var model = lanes.Model;
        if (!model.RespondsAutomatically)
            return (null, null);

        int[] buses = outage.CutOff.ToArray();
        var cutOffUnits = buses.SelectMany(bus => model.UnitsAt[model.Pattern.NodeOf[bus]]);
        var lostUnits = outage.Units.Union(cutOffUnits).Where(unit => model.Network.Generators[unit].DcLine is null);
        var byIsLoad = lostUnits.ToLookup(
            unit => model.Network.Generators[unit].IsDispatchableLoad,
            unit => lanes.IntactOutput[unit, lane] * model.BaseMva);
        double load = outage.LoadCutOffIn(model.Network) - byIsLoad[true].Sum();
        return (load, byIsLoad[false].Sum());
    }
}
