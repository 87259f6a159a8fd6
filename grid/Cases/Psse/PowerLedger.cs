namespace OpfCluster.Grid.Cases.Psse;

/// <summary>A device's power as the statements so far have left it.</summary>
internal sealed class PowerEntry(DevicePower device)
{
    public DevicePower Device => device;
    public PowerInput Input => device.Input;
    public bool IsOn { get; set; } = device.IsOn;
    public PowerSum Power { get; set; } = device.IsOn ? device.WhenOn : 0;

    /// <summary>Whether a statement has set a unit's output, which its governor then leaves alone.</summary>
    public bool IsHeld { get; set; }

    public PowerSum Change => Power - (device.IsOn ? device.WhenOn : 0);
}

/// <summary>
/// Keeps the account of the units, loads and shunts that one contingency changes. Each statement acts on what the
/// earlier ones left, and the outcome is one <see cref="Adjustment"/> for each input of the power flow.
/// </summary>
internal sealed class PowerLedger(CaseEquipment equipment)
{
    /// <summary>In MW or MVAr: less than any case writes.</summary>
    public const double Nothing = 1e-9;

    private readonly Dictionary<(int Row, DeviceKind Kind), List<PowerEntry>> entries = [];

    /// <summary>The entries of one kind of device at the bus of a row.</summary>
    public List<PowerEntry> At(int row, DeviceKind kind)
    {
        if (!entries.TryGetValue((row, kind), out var known))
            entries[(row, kind)] = known = [.. equipment.At(row, kind).Select(device => new PowerEntry(device))];
        return known;
    }

    /// <summary>The units at a bus that still run.</summary>
    public List<PowerEntry> UnitsAt(int row) => At(row, DeviceKind.Generation).FindAll(unit => unit.IsOn);

    /// <summary>Takes devices out of service, or puts them in. Gives the generation that this calls for.</summary>
    public static PowerSum Switch(IEnumerable<PowerEntry> devices, bool isOn)
    {
        var needed = PowerSum.Zero;
        foreach (var entry in devices.Where(entry => entry.IsOn != isOn))
        {
            var power = isOn ? entry.Device.WhenOn : 0;
            needed += GenerationFor(entry.Input, power - entry.Power);
            (entry.IsOn, entry.Power) = (isOn, power);
        }
        return needed;
    }

    /// <summary>Adds to the entries' powers. Gives the generation that this calls for.</summary>
    public static PowerSum Post(IEnumerable<(PowerEntry Entry, PowerSum Change)> changes)
    {
        var needed = PowerSum.Zero;
        foreach (var (entry, change) in changes)
        {
            entry.Power += change;
            entry.IsHeld = entry.Input.Kind == PowerKind.Output;
            needed += GenerationFor(entry.Input, change);
        }
        return needed;
    }

    /// <summary>Gives a bus a further load or shunt, of one input.</summary>
    public PowerEntry Add(DeviceKind kind, PowerInput input, PowerSum power)
    {
        var entry = new PowerEntry(new DevicePower(Id: null, input, WhenOn: 0)) { Power = power };
        At(input.Row, kind).Add(entry);
        return entry;
    }

    /// <summary>Has a bus's units give more, each by its size. At a bus with none, its load falls instead.</summary>
    public void Generate(int row, PowerSum megawatts)
    {
        var units = UnitsAt(row);
        double total = units.Sum(SizeOf);
        foreach (var unit in units)
            unit.Power += (total > 0 ? SizeOf(unit) / total : 1.0 / units.Count) * megawatts;
        if (units.Count == 0)
            Add(DeviceKind.Load, new PowerInput(PowerKind.ActiveLoad, row), -1 * megawatts);
    }

    /// <summary>In MW. A unit without a limit counts as no larger than a case's usual way to write that.</summary>
    public double SizeOf(PowerEntry unit) =>
        Math.Clamp(equipment.Network.Generators[unit.Input.Row].Pmax, 0, RawCase.NoLimit);

    /// <summary>A unit that is off by now is tripped, and needs none.</summary>
    public IEnumerable<Adjustment> Adjustments() => entries.Values
        .SelectMany(ofBus => ofBus)
        .Where(entry => entry.IsOn || entry.Input.Kind != PowerKind.Output)
        .GroupBy(entry => entry.Input, (input, alike) => new Adjustment(
            input,
            PowerSum.Of(alike.Select(entry => entry.Change)),
            Holds: alike.Any(entry => entry.IsHeld || entry is { Device.MayMove: true, IsOn: false })))
        .Where(adjustment => adjustment.Holds || adjustment.By != PowerSum.Zero);

    private static PowerSum GenerationFor(PowerInput input, PowerSum change) =>
        input.Kind == PowerKind.Output ? -1 * change : input.IsActive() ? change : 0;
}
