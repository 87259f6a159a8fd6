namespace OpfCluster.Grid.Cases.Psse;

/// <summary>What a <c>.con</c> file tells apart at a bus.</summary>
internal enum DeviceKind
{
    Generation,
    Load,
    FixedShunt,
    SwitchedShunt,
    Statcom,
}

/// <summary>What one unit, load or shunt adds to one input of the power flow.</summary>
/// <param name="Id">The device's. Null for a part of the input that no record of the case names.</param>
/// <param name="Input">The input.</param>
/// <param name="WhenOn">What it adds while it is in service.</param>
/// <param name="IsOn">Whether the case has it in service.</param>
internal sealed record DevicePower(string? Id, PowerInput Input, PowerSum WhenOn, bool IsOn = true)
{
    /// <summary>Whether it is a STATCOM, or the switched shunt that may move as a control or by itself.</summary>
    public bool MayMove { get; init; }

    /// <summary>Whether its record has no field for an ID, so that any ID may mean it.</summary>
    public bool HasNoOwnId { get; init; }
}

/// <summary>
/// The devices of a case. A network has only each bus's sums, so they come from the records of its file. Each is a
/// share of its sum, and so follows a study's edits and scenarios.
/// </summary>
internal sealed class CaseEquipment(ElementFinder finder)
{
    private readonly RawCase? source = finder.Network.Source as RawCase;
    private readonly Dictionary<string, ILookup<int, Record>> recordsByBus = [];

    public ElementFinder Finder => finder;
    public Network Network => finder.Network;
    public Topology Topology => field ??= new(Network.WithConverters());

    /// <summary>The rows of the real units at a bus, running or not.</summary>
    public IEnumerable<int> PlantsAt(int row) => finder.At(Network.Buses[row].Number, default)
        .Where(element => element.Kind == ElementKind.Generator && Network.Generators[element.Row].IsPlant)
        .Select(element => element.Row);

    /// <summary>The row of a DC line, from its name in some tables or, in a case without names, its number.</summary>
    public int DcLine(string name, string[] tables, Origin origin)
    {
        var names = source is null
            ? (Network.DcLines ?? []).Select((_, row) => $"{row + 1}")
            : new[] { Tables.TwoTerminalDc, Tables.VscDc }.SelectMany(
                table => source.File[table], (table, line) => tables.Contains(table) ? line.Id("name") : "");
        int found = names.ToList().FindIndex(other => IsSame(other, name));
        return found >= 0 ? found : throw origin.Lacks($"DC line '{name}'");
    }

    public bool Has(string table, string name) => source?.File[table].Any(row => IsSame(row.Id("name"), name)) == true;

    /// <summary>The row of a FACTS device's bus, if it is the only STATCOM there.</summary>
    public int? StatcomBus(string name)
    {
        var statcoms = source?.File[Tables.Facts].Where(RawRegulation.IsStatcom).ToArray() ?? [];
        int? bus = statcoms.FirstOrDefault(facts => IsSame(facts.Id("name"), name))?.BusNumber("ibus");
        bool isAlone = statcoms.Count(facts => facts.BusNumber("ibus") == bus) == 1;
        return isAlone && Topology.BusIndex.TryGetValue(bus!.Value, out int row) ? row : null;
    }

    public static bool IsSame(string? id, string other) => other.Equals(id, StringComparison.OrdinalIgnoreCase);

    /// <summary>Those of one kind at the bus of a row.</summary>
    public IEnumerable<DevicePower> At(int row, DeviceKind kind) => kind switch
    {
        DeviceKind.Generation => PlantsAt(row).Select(Unit),
        DeviceKind.Load => Loads(row),
        DeviceKind.FixedShunt => FixedShunts(row),
        DeviceKind.Statcom => Statcom(row),
        _ => SwitchedShunts(row),
    };

    private static AdmittanceLoad ShuntLoadOf(Bus bus) => bus.ShuntLoad ?? new(0, 0);

    private DevicePower Unit(int row)
    {
        var output = new PowerInput(PowerKind.Output, row);
        return new DevicePower(Network.Generators[row].Id, output, output, Topology.Running[row]);
    }

    private Record[] RecordsAt(int row, string table)
    {
        if (!recordsByBus.TryGetValue(table, out var byBus))
            recordsByBus[table] = byBus = (source?.File[table] ?? []).ToLookup(record => record.BusNumber("ibus"));
        return [.. byBus[Network.Buses[row].Number]];
    }

    private Bus AsRead(int row) => (source?.Network ?? Network).Buses[row];

    private IEnumerable<DevicePower> Loads(int row)
    {
        var (bus, asRead) = (Network.Buses[row], AsRead(row));
        var unloaded = new Bus(bus.Number, bus.Type) { Vm = asRead.Vm };
        var records = RecordsAt(row, Tables.Load);
        PowerInput active = new(PowerKind.ActiveLoad, row), reactive = new(PowerKind.ReactiveLoad, row);
        PowerInput conductance = new(PowerKind.Conductance, row), susceptance = new(PowerKind.Susceptance, row);
        var ofConductance = bus.ShuntLoad is null ? 0 : (PowerSum)conductance - (bus.Gs - bus.ShuntLoad.Gs);
        return
        [
            .. Split(active, active, at => at.Pd),
            .. Split(reactive, reactive, at => at.Qd),
            .. Split(conductance, ofConductance, at => ShuntLoadOf(at).Gs),
            .. Split(susceptance, ShuntLoadOf(bus).Bs, at => ShuntLoadOf(at).Bs),
        ];

        IEnumerable<DevicePower> Split(PowerInput input, PowerSum whole, Func<Bus, double> of) =>
            Shares(input, whole, of(asRead), records, "loadid", load => of(RawBuses.WithLoad(unloaded, load)));
    }

    /// <summary>Where the case has no switched shunt, a shunt that a study controls is part of the fixed one.</summary>
    private IEnumerable<DevicePower> FixedShunts(int row)
    {
        var (bus, asRead) = (Network.Buses[row], AsRead(row));
        var records = RecordsAt(row, Tables.FixedShunt);
        var switched = Array.FindAll(RecordsAt(row, Tables.SwitchedShunt), shunt => shunt.IsInService());
        double ofSwitched = switched.Sum(shunt => shunt.Number("binit", 0));
        PowerInput conductance = new(PowerKind.Conductance, row), susceptance = new(PowerKind.Susceptance, row);
        var ofShunts = switched.Length == 0 ? (PowerSum)susceptance : bus.Bs - ofSwitched;
        double fixedInFile = asRead.Bs - ofSwitched - ShuntLoadOf(asRead).Bs;
        return
        [
            .. Split(conductance, bus.Gs - ShuntLoadOf(bus).Gs, asRead.Gs - ShuntLoadOf(asRead).Gs, "gl"),
            .. Split(susceptance, ofShunts - ShuntLoadOf(bus).Bs, fixedInFile, "bl"),
        ];

        IEnumerable<DevicePower> Split(PowerInput input, PowerSum whole, double inFile, string field) =>
            Shares(input, whole, inFile, records, "shntid", shunt => shunt.Number(field, 0));
    }

    /// <summary>The bank gives whatever the bus's susceptance has beyond all that stays as it is.</summary>
    private IEnumerable<DevicePower> SwitchedShunts(int row)
    {
        var susceptance = new PowerInput(PowerKind.Susceptance, row);
        var records = RecordsAt(row, Tables.SwitchedShunt);
        var bank = records.Where(shunt => shunt.IsInService()).MinBy(shunt => shunt.Whole("modsw", 1) == 0);
        foreach (var shunt in records)
        {
            double stored = shunt.Number("binit", 0);
            var power = shunt == bank ? (PowerSum)susceptance - (Network.Buses[row].Bs - stored) : stored;
            yield return new DevicePower(shunt.Id("shntid"), susceptance, power, shunt.IsInService())
            {
                MayMove = shunt == bank,
                HasNoOwnId = !shunt.Has("shntid"),
            };
        }
    }

    private DevicePower[] Statcom(int row) => Network.Buses[row].Statcom is not { } statcom ? [] :
    [
        new(Id: null, new PowerInput(PowerKind.Susceptance, row), statcom.Susceptance),
        new(Id: null, new PowerInput(PowerKind.ReactiveLoad, row), -statcom.ConstantPower) { MayMove = true },
    ];

    /// <summary>Splits a sum among its records. Where it has none, it is one device with the default ID.</summary>
    /// <param name="input">What the sum is part of.</param>
    /// <param name="whole">The sum.</param>
    /// <param name="inFile">Its value before any edit.</param>
    /// <param name="records">Its records, in service or not.</param>
    /// <param name="idField">The field of their IDs.</param>
    /// <param name="valueOf">What one of them adds while it is in service.</param>
    private List<DevicePower> Shares(
        PowerInput input, PowerSum whole, double inFile, Record[] records, string idField, Func<Record, double> valueOf)
    {
        List<DevicePower> devices = [];
        foreach (var record in records)
        {
            bool isShare = record.IsInService() && Math.Abs(inFile) > PowerLedger.Nothing;
            var power = isShare ? valueOf(record) / inFile * whole : valueOf(record);
            devices.Add(new DevicePower(record.Id(idField), input, power, record.IsInService()));
        }

        var rest = whole - PowerSum.Of(devices.Where(device => device.IsOn).Select(device => device.WhenOn));
        bool isOnlyDevice = records.Length == 0 && Math.Abs(rest.In(Network)) > PowerLedger.Nothing;
        devices.Add(new DevicePower(isOnlyDevice ? ElementFinder.DefaultId : null, input, rest));
        return devices;
    }
}
