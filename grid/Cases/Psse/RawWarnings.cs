namespace OpfCluster.Grid.Cases.Psse;

/// <summary>What a PSS/E case has in service that is not modelled, or not wholly, each with its count.</summary>
internal static class RawWarnings
{
    public static IEnumerable<string> Of(RawCase source, RawBuses buses, Network network)
    {
        var file = source.File;
        var machines = source.Units.AsWritten.Zip(network.Generators);
        (int Count, string What, string Effect)[] kinds =
        [
            (Count(Tables.Facts, facts => facts.Whole("mode", 1) != 0 && !buses.IsStatcom(facts)),
                "FACTS devices with a series part, or at no bus of the case", "not modelled"),
            (file[Tables.SwitchedShunt].Where(shunt => shunt.IsInService() && ShuntBlocks.Read(shunt) is not null)
                    .CountBy(shunt => shunt.BusNumber("ibus")).Count(atBus => atBus.Value > 1),
                "buses with several switched shunts", "only the first moves, and the others stay as stored"),
            (Count(Tables.MultiTerminalDc, line => line.Whole("mdc", 0) != 0),
                "multi-terminal DC lines", "not modelled"),
            (Count(Tables.InductionMachine, machine => machine.Whole("stat", 1) != 0), "induction machines",
                $"each is a load of its scheduled power, at a power factor of {RawBuses.InductionPowerFactor}"),
            (file[Tables.Gne].Count, "GNE devices", "not modelled"),
            (Count(Tables.VoltageDroop, droop => droop.Whole("status", 1) != 0), "voltage droop controls",
                "not modelled, and each unit holds its set-point"),
            (file[Tables.Interface].Count, "interfaces", "their limits are not held"),
            (machines.Count(unit => unit.First.InService && !unit.Second.InService),
                "machines on buses of type 1", "they are read as off, as in PSS/E"),
            (network.Generators.Count(unit => unit.IsExternalGrid), "swing buses with no machine running in the file",
                "each is read as a source without limits, as in PSS/E: a unit with the ID SW, which is never lost. "
                + "Look at its output, as it covers any shortfall"),
            (file[Tables.Substation].Count, "substations",
                "their nodes and switches are not modelled, and each bus is one node"),
            (Count(Tables.Load, HasConstantCurrent), "loads with a constant-current part",
                "that part is converted at the stored voltage, to half a constant power and half an admittance"),
            (Count(Tables.TwoTerminalDc, line => line.Whole("mdc", 0) != 0), "line-commutated DC lines",
                "held at their schedule, and their reactive demand is estimated from their ranges of angles"),
            (Count(Tables.VscDc, RegulatesAnotherBus), "VSC lines that regulate another bus",
                "each converter holds its own bus at its stored voltage"),
            (network.Buses.Count(bus => bus is { Type: BusType.Isolated, Pd: not 0 }),
                "isolated buses with load", "it is not served"),
        ];
        return kinds.Where(kind => kind.Count > 0).Select(kind => $"{kind.What} ({kind.Count:N0}): {kind.Effect}");

        int Count(string table, Func<Record, bool> test) => file[table].Count(test);
    }

    private static bool HasConstantCurrent(Record load) =>
        load.IsInService() && (load.Number("ip", 0) != 0 || load.Number("iq", 0) != 0);

    private static bool RegulatesAnotherBus(Record line) => line.IsInService("mdc") && Enumerable.Range(1, 2).Any(end =>
        line.BusNumber($"vsreg{end}", 0) is not 0 and int regulated && regulated != line.BusNumber($"ibus{end}"));
}
