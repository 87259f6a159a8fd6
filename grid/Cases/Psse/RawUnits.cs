namespace OpfCluster.Grid.Cases.Psse;

/// <summary>A PSS/E case's machines as units.</summary>
internal sealed class RawUnits(RawFile file, RawBuses buses)
{
    /// <summary>The ID of the unit that stands in at a swing bus with no machine.</summary>
    private const string ExternalGridId = "SW";

    // The values of WMOD.
    private const int Conventional = 0, WithinPowerFactor = 2, AtPowerFactor = 3, Infeed = 4;

    /// <summary>Each machine with the status and the limits of its own record.</summary>
    public Generator[] AsWritten { get; } = [.. file[Tables.Generator].Select(record => Read(record, file, buses))];

    /// <summary>The machines as PSS/E runs them, and after them a source for each swing bus that has none.</summary>
    public Generator[] AsMeant()
    {
        Generator[] machines = [.. AsWritten.Zip(file[Tables.Generator], WithItsRole)];
        var running = machines.Where(unit => unit.InService).ToLookup(unit => unit.Bus);
        var swings = buses.All.Where(bus => bus.Type == BusType.Reference).ToLookup(bus => running[bus.Number].Any());
        var unlimited = swings[true].Select(bus => bus.Number)
            .Where(bus => running[bus].All(unit => unit is { Qmin: 0, Qmax: 0 }))
            .ToHashSet();
        return
        [
            .. machines.Select(unit => unlimited.Contains(unit.Bus) ? WithoutReactiveLimits(unit) : unit),
            .. swings[false].Select(ExternalGrid),
        ];
    }

    private static Generator WithoutReactiveLimits(Generator unit) =>
        unit with { Qmin = -RawCase.NoLimit, Qmax = RawCase.NoLimit };

    private static Generator ExternalGrid(Bus swing) => WithoutReactiveLimits(new Generator(swing.Number)
    {
        Id = ExternalGridId,
        IsExternalGrid = true,
        Vg = swing.Vm,
        Pmin = -RawCase.NoLimit,
        Pmax = RawCase.NoLimit,
        MachineBase = RawCase.NoLimit,
        Origin = swing.Origin,
    });

    private static Generator Read(Record record, RawFile file, RawBuses buses)
    {
        var bus = buses.At(record, "ibus");
        int regulated = RawRegulation.RegulatedBus(record, "ireg");

        // PSS/E has a unit hold its own bus where it is the swing, or where the other is one.
        bool isRemote = regulated != bus.Number
            && bus.Type == BusType.Generator
            && buses.Find(regulated)?.Type != BusType.Reference;
        var (least, most) = ReactiveRange(record);
        return new Generator(bus.Number)
        {
            Id = record.Id("machid"),
            Pg = record.Number("pg", 0),
            Qg = least == most ? least : record.Number("qg", 0),
            Qmin = least,
            Qmax = most,
            Vg = isRemote ? bus.Vm : record.Number("vs", 1),
            Remote = isRemote ? new RemoteBus(regulated, record.Number("vs", 1)) : null,
            ReactiveShare = RawRegulation.Share(record),
            MachineBase = record.Number("mbase", file.BaseMva),
            InService = record.IsInService(),
            Pmax = record.Number("pt", RawCase.NoLimit),
            Pmin = record.Number("pb", -RawCase.NoLimit),
            Origin = record.Origin,
        };
    }

    /// <summary>A wind machine's limits may come from its power factor: either way of it, or fixed at it.</summary>
    private static (double Least, double Most) ReactiveRange(Record unit)
    {
        double reactive = RawCase.ReactiveAt(unit.Number("wpf", 1), unit.Number("pg", 0));
        return unit.Whole("wmod", Conventional) switch
        {
            WithinPowerFactor => (-Math.Abs(reactive), Math.Abs(reactive)),
            AtPowerFactor => (reactive, reactive),
            _ => (unit.Number("qb", -RawCase.NoLimit), unit.Number("qt", RawCase.NoLimit)),
        };
    }

    private static OutputRange? BaseLoadLimits(Record unit) => unit.Whole("baslod", 0) switch
    {
        1 => OutputRange.NeverRises,
        2 => OutputRange.NeverRises.Within(OutputRange.NeverFalls),
        3 => OutputRange.NeverFalls,
        _ => null,
    };

    private Generator WithItsRole(Generator unit, Record record)
    {
        var type = buses.At(record, "ibus").Type;
        unit = unit with { InService = unit.InService && type != BusType.Load, Governor = BaseLoadLimits(record) };

        // An infeed at a swing bus is the equivalent of another grid, and the weather does not limit it.
        int mode = record.Whole("wmod", Conventional);
        if (mode == Conventional || (mode == Infeed && type == BusType.Reference))
            return unit;
        return unit with { IsRenewable = true, Pmax = unit.Pg, Pmin = Math.Min(Math.Max(unit.Pmin, 0), unit.Pg) };
    }
}
