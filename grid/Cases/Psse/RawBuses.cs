namespace OpfCluster.Grid.Cases.Psse;

/// <summary>A PSS/E case's buses, with the loads and shunts that stand at them added up.</summary>
internal sealed class RawBuses
{
    /// <summary>About what a motor has near its full load. A generator takes as much reactive power.</summary>
    public const double InductionPowerFactor = 0.85;

    private readonly List<Bus> buses = [];
    private readonly Dictionary<int, int> rowOf = [];
    private int highestNumber;

    public RawBuses(RawFile file)
    {
        if (file[Tables.Bus].Count > Network.MostBuses)
            throw file.Origin.Error(
                $"the case has {file[Tables.Bus].Count:N0} buses, and the limit is {Network.MostBuses:N0}");
        foreach (var record in file[Tables.Bus])
            Add(Read(record));

        foreach (var load in file[Tables.Load].Where(IsConnected))
            Change(load, bus => WithLoad(bus, load));
        foreach (var machine in file[Tables.InductionMachine].Where(machine => machine.IsInService()))
            AddInductionMachine(machine);
        foreach (var shunt in file[Tables.FixedShunt].Where(IsConnected))
            Change(shunt, bus => bus with { Gs = bus.Gs + shunt.Number("gl", 0), Bs = bus.Bs + shunt.Number("bl", 0) });
        foreach (var shunt in file[Tables.SwitchedShunt].Where(IsConnected))
            Change(shunt, bus =>
                bus with { Bs = bus.Bs + shunt.Number("binit", 0), Bank = bus.Bank ?? ShuntBlocks.Read(shunt) });
        foreach (var facts in file[Tables.Facts].Where(IsStatcom))
            Change(facts, bus => bus with { Statcom = RawRegulation.WithStatcom(bus.Statcom, facts) });
    }

    public IReadOnlyList<Bus> All => buses;

    /// <summary>Null if the case has no bus of that number.</summary>
    public Bus? Find(int number) => rowOf.TryGetValue(number, out int row) && !buses[row].IsStar ? buses[row] : null;

    /// <summary>The bus that a field of a record names.</summary>
    public Bus At(Record record, string field) => Find(record.BusNumber(field))
        ?? throw record.Error(field, $"is {record.BusNumber(field)}, and the case has no such bus");

    /// <summary>Some files have a sample FACTS device, at a bus that they lack.</summary>
    public bool IsStatcom(Record facts) => RawRegulation.IsStatcom(facts) && Find(facts.BusNumber("ibus")) is not null;

    /// <summary>Adds the star point of a three-winding transformer, which has no limits, under a free number.</summary>
    public Bus AddStar(Record transformer, Bus[] windings)
    {
        if (highestNumber == int.MaxValue)
            throw transformer.Origin.Error("no bus number is left for this transformer's star point");
        int[] numbers = Array.ConvertAll(windings, bus => bus.Number);
        Add(new Bus(highestNumber + 1, BusType.Load)
        {
            Name = $"star of {string.Join('-', numbers)}",
            StarOf = numbers,
            Vm = transformer.Number("vmstar", 1),
            Va = transformer.Number("anstar", 0),
            Vmin = 0,
            Vmax = double.PositiveInfinity,
            Area = windings[0].Area,
            Zone = windings[0].Zone,
            Origin = transformer.Origin,
        });
        return buses[^1];
    }

    private static Bus Read(Record record) => new(record.Whole("ibus", least: 1), (BusType)record.Whole("ide", 1, 1, 4))
    {
        Name = Labels.Clean(record["name"]),
        BaseKv = record.Number("baskv", 0),
        Gs = record.Number("gl", 0),
        Bs = record.Number("bl", 0),
        Area = record.Whole("area", 1),
        Zone = record.Whole("zone", 1),
        Vm = record.Number("vm", 1) is > 0 and double stored ? stored : 1,
        Va = record.Number("va", 0),
        Vmax = record.Number("nvhi", 1.1),
        Vmin = record.Number("nvlo", 0.9),
        EmergencyBand = record.Has("evhi") || record.Has("evlo")
            ? new VoltageBand(record.Number("evlo", 0.9), record.Number("evhi", 1.1))
            : null,
        Origin = record.Origin,
    };

    private bool IsConnected(Record record)
    {
        At(record, "ibus");
        return record.IsInService();
    }

    private void Add(Bus bus)
    {
        if (!rowOf.TryAdd(bus.Number, buses.Count))
            throw bus.Origin.Error($"bus {bus.Number} is listed twice");
        buses.Add(bus);
        highestNumber = Math.Max(highestNumber, bus.Number);
    }

    private void Change(Record record, Func<Bus, Bus> change)
    {
        int row = rowOf[record.BusNumber("ibus")];
        buses[row] = change(buses[row]);
    }

    /// <summary>PSET is positive for a motor. Some files have a sample record, at a bus that they lack.</summary>
    private void AddInductionMachine(Record machine)
    {
        double active = machine.Number("pset", 0);
        double reactive = RawCase.ReactiveAt(InductionPowerFactor, Math.Abs(active));
        if (rowOf.ContainsKey(machine.BusNumber("ibus")))
            Change(machine, bus => bus with { Pd = bus.Pd + active, Qd = bus.Qd + reactive });
    }

    /// <summary>
    /// A constant admittance is a shunt, and YQ has a shunt's sign. A constant current I·V is taken as half a constant
    /// power and half an admittance, which has its value and its slope at the stored voltage.
    /// </summary>
    public static Bus WithLoad(Bus bus, Record load)
    {
        double generating = load.Whole("dgenm", load.Whole("dgenf", 0)) == 1 ? 1 : 0;
        double activeCurrent = load.Number("ip", 0) / 2, reactiveCurrent = load.Number("iq", 0) / 2;
        double conductance = load.Number("yp", 0) + activeCurrent / bus.Vm;
        double susceptance = load.Number("yq", 0) - reactiveCurrent / bus.Vm;
        var (earlierGs, earlierBs) = bus.ShuntLoad ?? new(0, 0);
        var shuntLoad = new AdmittanceLoad(earlierGs + conductance, earlierBs + susceptance);
        return bus with
        {
            Pd = bus.Pd + load.Number("pl", 0) - generating * load.Number("dgenp", 0) + activeCurrent * bus.Vm,
            Qd = bus.Qd + load.Number("ql", 0) - generating * load.Number("dgenq", 0) + reactiveCurrent * bus.Vm,
            Gs = bus.Gs + conductance,
            Bs = bus.Bs + susceptance,
            ShuntLoad = shuntLoad is (0, 0) ? null : shuntLoad,
        };
    }
}
