namespace OpfCluster.Grid;

/// <summary>
/// A case stores what each switched shunt gives, but of a STATCOM only its set-point. So one power flow, with a
/// synchronous condenser in the place of each, finds what they give.
/// </summary>
internal static class StatcomSettings
{
    /// <summary>Where that flow has no solution they give nothing.</summary>
    public static Network Settle(Network network)
    {
        Bus[] fitted = [.. network.Buses.Where(bus => bus.Statcom is not null && bus.Type != BusType.Isolated)];
        if (fitted.Length == 0 || Flow(network, fitted) is not { Converged: true } flow)
            return network;

        var voltages = flow.Buses.ToDictionary(bus => bus.Bus, bus => bus.Vm);
        var outputs = flow.Generators.Where(unit => unit.Row <= fitted.Length).ToDictionary(unit => unit.Bus);
        return network with { Buses = [.. network.Buses.Select(Settled)] };

        Bus Settled(Bus bus)
        {
            if (!outputs.TryGetValue(bus.Number, out var output))
                return bus;
            double voltage = voltages[bus.Number];
            double most = bus.Statcom!.Most * voltage;
            double half = Math.Clamp(output.Qg, -most, most) / 2;
            var settled = bus.Statcom with { Susceptance = half / (voltage * voltage), ConstantPower = half };
            return bus with { Statcom = settled };
        }
    }

    /// <summary>The condensers come first, so that a plant at the same bus keeps its set-point.</summary>
    private static PowerFlowResult? Flow(Network network, Bus[] fitted)
    {
        var buses = network.Buses.Select(bus =>
            bus is { Statcom: not null, Type: BusType.Load } ? bus with { Type = BusType.Generator } : bus);
        try
        {
            return PowerFlow.Solve(
                network with { Buses = [.. buses], Generators = [.. fitted.Select(Condenser), .. network.Generators] });
        }
        catch (InputException)
        {
            // A study's edits may yet mend the network. If not, the study names the fault.
            return null;
        }
    }

    private static Generator Condenser(Bus bus)
    {
        var (most, holds, setPoint) = bus.Statcom!;
        return new Generator(bus.Number)
        {
            Vg = setPoint,
            Qmin = -most * setPoint,
            Qmax = most * setPoint,
            Remote = holds.Bus == bus.Number ? null : new RemoteBus(holds.Bus, setPoint),
            ReactiveShare = holds.Share,
        };
    }
}
