namespace OpfCluster.Grid.Cases.Psse;

/// <summary>
/// Reads the events of a contingency that change a bus's generation, load or shunt. Several devices at the bus share a
/// change as they share its power in the case. Each event gives the generation that it calls for.
/// </summary>
internal sealed class PowerEvents(OutageDraft draft, CaseEquipment equipment, ElementReader elements)
{
    /// <summary>In MW, MVAr or percent: more than any grid has.</summary>
    private const double LargestAmount = 1e6;

    private readonly PowerLedger ledger = draft.Powers;

    private enum Measure
    {
        Megawatts,
        Megavars,
        Percent,
    }

    /// <summary>Reads a device's ID, and the word before its bus. Null for all devices at that bus.</summary>
    public static string? ReadId(Statement statement)
    {
        string[] prepositions = ["FROM", "FORM", "AT", "TO"];
        string? id = statement.IsAt([.. prepositions, "BUS"]) ? null : statement.Name();
        statement.Take(prepositions);
        return id == "*" ? null : id;
    }

    /// <summary>A bus's row.</summary>
    public int ReadBus(Statement statement) =>
        equipment.Topology.BusIndex[equipment.Finder.Bus(elements.Bus(statement), statement.Origin).Number];

    /// <summary>Null if the statement is none of these.</summary>
    public PowerSum? Read(Statement statement) => statement switch
    {
        _ when statement.Take("SET") => ReadChange(statement, "TO", sign: 1),
        _ when statement.Take("INCREASE", "RAISE", "CHANGE", "ALTER", "MODIFY") => ReadChange(statement, "BY", sign: 1),
        _ when statement.Take("DECREASE", "REDUCE") => ReadChange(statement, "BY", sign: -1),
        _ when statement.Take("MOVE") => ReadMove(statement),
        _ => null,
    };

    /// <summary>What follows REMOVE LOAD and its like.</summary>
    public PowerSum ReadSwitching(Statement statement, DeviceKind kind, bool isOn)
    {
        string? id = ReadId(statement);
        int row = ReadBus(statement);
        if (id is null && statement.Take("CIRCUIT", "CKT", "ID"))
            id = statement.Name();
        statement.ExpectEnd();

        // Up to version 34 a bus has one switched shunt, which has no ID to tell it by.
        var devices = ledger.At(row, kind);
        bool takesAll = id is null || devices is [{ Device.HasNoOwnId: true }];
        var named = takesAll ? devices : devices.FindAll(entry => CaseEquipment.IsSame(entry.Device.Id, id!));
        if (!Exist(named))
            throw statement.Origin.Lacks(Describe(kind, row) + (id is null ? "" : $" with ID '{id}'"));
        return PowerLedger.Switch(named, isOn);
    }

    private static Size ReadSize(Statement statement)
    {
        double value = statement.NumberBeforeUnit();
        if (Math.Abs(value) > LargestAmount)
            throw statement.Origin.Error($"{value} is too large: an amount may be up to {LargestAmount:N0}");
        var measure = statement.Take("MW") ? Measure.Megawatts
            : statement.Take("MVAR") ? Measure.Megavars
            : statement.Take("PERCENT", "PCT", "%") ? Measure.Percent
            : throw statement.Unexpected("MW, MVAR or PERCENT");
        return new Size(value, measure);
    }

    private static Subject ReadSubject(Statement statement)
    {
        bool? isActive = statement.Take("ACTIVE") ? true : statement.Take("REACTIVE") ? false : null;
        if (statement.Take("LOADQ"))
            return new Subject(DeviceKind.Load, IsActive: false);
        var kind = statement.Take("LOAD") ? DeviceKind.Load
            : statement.Take("GENERATION", "GEN") ? DeviceKind.Generation
            : statement.Take("SHUNT") ? DeviceKind.FixedShunt
            : throw statement.Unexpected("GENERATION, LOAD or SHUNT");
        return new Subject(kind, isActive);
    }

    /// <summary>A load's MW keep its power factor, unless only its active part is named. A shunt has none.</summary>
    private static Subject Narrowed(Subject subject, Size size, Origin origin)
    {
        bool? isActive = size.Measure switch
        {
            Measure.Megavars => false,
            Measure.Megawatts when subject.Kind != DeviceKind.Load => true,
            _ => subject.IsActive,
        };
        if (subject.Kind == DeviceKind.Generation && (isActive == false || subject.IsActive == false))
            throw origin.Error("a unit's MVAr follow from its voltage control: give its generation in MW or PERCENT");
        if (subject.IsActive == (size.Measure == Measure.Megavars) && size.Measure != Measure.Percent)
            throw origin.Error("active power takes MW, and reactive power MVAR");
        return subject with { IsActive = isActive };
    }

    private PowerSum ReadChange(Statement statement, string preposition, int sign)
    {
        statement.Expect("BUS");
        int row = ReadBus(statement);
        var subject = ReadSubject(statement);
        bool isTarget = statement.Take("TO") || (preposition == "TO" && !statement.IsAt("BY"));
        statement.Take("BY");
        var size = ReadSize(statement);
        statement.ExpectEnd();

        size = isTarget ? size : size with { Value = sign * size.Value };
        var parts = Apportion(row, Narrowed(subject, size, statement.Origin), size, statement.Origin);
        return PowerLedger.Post(isTarget ? parts.Select(part => (part.Entry, part.Power - part.Entry.Power)) : parts);
    }

    private PowerSum ReadMove(Statement statement)
    {
        var size = ReadSize(statement);
        statement.Take("OF");
        var subject = Narrowed(ReadSubject(statement), size, statement.Origin);
        statement.Expect("FROM", "FORM");
        int from = ReadBus(statement);
        statement.Expect("TO");
        int to = ReadBus(statement);
        statement.ExpectEnd();

        draft.RequireLive(to);
        if (!Exist(ledger.At(from, subject.Kind)))
            throw statement.Origin.Lacks(Describe(subject.Kind, from));
        var parts = Apportion(from, subject, size, statement.Origin);
        PowerLedger.Post(parts.Select(part => (part.Entry, -1 * part.Power)));
        foreach (var (entry, power) in parts)
        {
            if (subject.Kind == DeviceKind.Generation)
                ledger.Generate(to, power);
            else
                ledger.Add(subject.Kind, entry.Input with { Row = to }, power);
        }
        return 0;
    }

    /// <summary>Each device's part of an amount.</summary>
    private List<(PowerEntry Entry, PowerSum Power)> Apportion(int row, Subject subject, Size size, Origin origin)
    {
        var all = ledger.At(row, subject.Kind);
        bool mayBeNew = size is { Measure: not Measure.Percent, Value: not 0 } && subject.Kind != DeviceKind.Generation;
        if (!mayBeNew && !Exist(all))
            throw origin.Lacks(Describe(subject.Kind, row));

        var entries = all.FindAll(entry => entry.IsOn && subject.IsActive != !entry.Input.IsActive());
        if (size.Measure == Measure.Percent)
            return entries.ConvertAll(entry => (entry, size.Value / 100 * entry.Power));

        bool isActive = size.Measure == Measure.Megawatts;
        var measured = entries.FindAll(entry => entry.Input.IsActive() == isActive);
        double present = measured.Sum(entry => SignOf(entry) * InCase(entry));
        if (Math.Abs(present) > PowerLedger.Nothing)
            return entries.ConvertAll(entry => (entry, (PowerSum)(size.Value * (InCase(entry) / present))));

        // There is no proportion to keep.
        if (subject.Kind == DeviceKind.Generation)
        {
            if (entries.Count == 0 && size.Value > 0)
                draft.NotModelled = "it starts a unit that is off in the case";
            return entries.ConvertAll(entry => (entry, (PowerSum)(size.Value / entries.Count)));
        }
        var added = ledger.Add(subject.Kind, new PowerInput(InputOf(subject.Kind, isActive), row), 0);
        return [.. measured.Select(entry => (entry, PowerSum.Zero)), (added, size.Value)];

        // A load takes MVAr, and a susceptance gives them.
        int SignOf(PowerEntry entry) =>
            subject.Kind == DeviceKind.Load && entry.Input.Kind == PowerKind.Susceptance ? -1 : 1;
    }

    private static PowerKind InputOf(DeviceKind kind, bool isActive) => kind == DeviceKind.Load
        ? isActive ? PowerKind.ActiveLoad : PowerKind.ReactiveLoad
        : isActive ? PowerKind.Conductance : PowerKind.Susceptance;

    private double InCase(PowerEntry entry) => entry.Power.In(equipment.Network);

    /// <summary>Whether the case has any of these devices, in service or not, or an event has made one.</summary>
    private bool Exist(List<PowerEntry> entries) => entries.Exists(entry =>
        entry.Device.Id is not null
        || entry.Input.Kind == PowerKind.Output
        || Math.Abs(InCase(entry)) > PowerLedger.Nothing);

    private string Describe(DeviceKind kind, int row)
    {
        string device = kind switch
        {
            DeviceKind.Generation => "unit",
            DeviceKind.Load => "load",
            DeviceKind.FixedShunt => "fixed shunt",
            _ => "switched shunt",
        };
        return $"{device} at bus {equipment.Network.Buses[row].Number}";
    }

    private sealed record Size(double Value, Measure Measure);

    /// <summary>What an event changes: its active part, its reactive part or, if null, both.</summary>
    private sealed record Subject(DeviceKind Kind, bool? IsActive);
}
