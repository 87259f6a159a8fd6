namespace OpfCluster.Grid.Cases.Psse;

/// <summary>Reads the statements of a CONTINGENCY block into its draft.</summary>
internal sealed class EventReader(
    OutageDraft draft, CaseEquipment equipment, ElementReader elements, Subsystems subsystems)
{
    private const string Verbs =
        "OPEN, TRIP, DISCONNECT, REMOVE, CLOSE, ADD, BLOCK, SET, INCREASE, DECREASE, CHANGE, MOVE or END";

    private readonly ElementFinder finder = equipment.Finder;
    private readonly PowerEvents powers = new(draft, equipment, elements);

    /// <param name="statement">One event.</param>
    /// <param name="dispatch">The lines of its DISPATCH block, which say who makes up for it.</param>
    public void Read(Statement statement, Statement[] dispatch)
    {
        var needed = statement switch
        {
            _ when statement.Take("OPEN", "TRIP", "DISCONNECT", "REMOVE") => ReadSwitching(statement, isOn: false),
            _ when statement.Take("CLOSE", "ADD") => ReadSwitching(statement, isOn: true),
            _ when statement.Take("BLOCK") => ReadBlocking(statement),
            _ => powers.Read(statement) ?? throw statement.Unexpected(Verbs),
        };
        statement.ExpectEnd();
        if (dispatch.Length > 0)
            Dispatch(needed, dispatch);
    }

    /// <summary>This, like the others that read an event, gives the generation that the event calls for.</summary>
    private PowerSum ReadSwitching(Statement statement, bool isOn)
    {
        if (!isOn && statement.IsAt("BUS"))
            return Switch(ReadDisconnection(statement), isOn);
        if (statement.Take("UNIT", "MACHINE", "GENERATOR", "GEN"))
            return Switch(ReadUnits(statement), isOn);
        if (statement.Take("LOAD"))
            return powers.ReadSwitching(statement, DeviceKind.Load, isOn);
        if (statement.Take("SHUNT"))
            return powers.ReadSwitching(statement, DeviceKind.FixedShunt, isOn);
        if (statement.Take("SWSHUNT") || (statement.Take("SWITCHED") && statement.Take("SHUNT")))
            return powers.ReadSwitching(statement, DeviceKind.SwitchedShunt, isOn);

        bool isOneWinding = statement.Take("THREEWINDING");
        if (!isOneWinding && !statement.Take("BRANCH", "LINE", "TRANSFORMER"))
            throw statement.Unexpected("BRANCH, LINE, THREEWINDING, UNIT, MACHINE, LOAD, SHUNT, SWSHUNT or BUS");
        int[] rows = elements.Branch(statement, out int firstBus);
        if (isOneWinding && finder.IsWinding(rows[0]))
            rows = Array.FindAll(rows, row => equipment.Network.Branches[row].From == firstBus);
        if (isOn || rows.Length == 1 || finder.IsWinding(rows[0]))
            return Switch(rows.Select(Element.Branch), isOn);
        Array.ForEach(rows, draft.OpenSection);
        return 0;
    }

    private PowerSum Switch(IEnumerable<Element> switched, bool isOn) =>
        PowerSum.Of(switched.Select(element => isOn ? draft.Restore(element) : draft.Lose(element)));

    private IEnumerable<Element> ReadDisconnection(Statement statement) =>
        finder.At(elements.Bus(statement), statement.Origin);

    private Element[] ReadUnits(Statement statement)
    {
        string? id = PowerEvents.ReadId(statement);
        int bus = elements.Bus(statement);
        if (id is not null)
            return [Element.Generator(finder.Unit(bus, id, statement.Origin))];
        Element[] all = [.. finder.At(bus, statement.Origin).Where(element => element.Kind == ElementKind.Generator)];
        return all.Length > 0 ? all : throw statement.Origin.Lacks($"unit at bus {bus}");
    }

    private PowerSum ReadBlocking(Statement statement)
    {
        if (statement.IsAt("FACTS", "MULTITERMDC"))
        {
            var (table, what) = statement.IsAt("FACTS")
                ? (Tables.Facts, "FACTS device")
                : (Tables.MultiTerminalDc, "multi-terminal DC line");
            statement.Name();
            string name = statement.RestAsName();
            if (!equipment.Has(table, name))
                throw statement.Origin.Lacks($"{what} '{name}'");
            if (table == Tables.Facts && equipment.StatcomBus(name) is int row)
                return PowerLedger.Switch(draft.Powers.At(row, DeviceKind.Statcom), isOn: false);
            draft.NotModelled = $"it blocks a {what}";
            return 0;
        }

        string[] tables = statement.Take("TWOTERMDC") ? [Tables.TwoTerminalDc]
            : statement.Take("VSCDC", "VSC") ? [Tables.VscDc]
            : statement.Take("DCLINE", "DC") ? [Tables.TwoTerminalDc, Tables.VscDc]
            : throw statement.Unexpected("TWOTERMDC, VSCDC or DCLINE");
        statement.TakeExactly("LINE");
        int line = equipment.DcLine(statement.RestAsName(), tables, statement.Origin);
        return Switch(equipment.Network.ConvertersOf(line), isOn: false);
    }

    /// <summary>Each line has a bus or a subsystem, and its factor. Within a subsystem, units share by size.</summary>
    private void Dispatch(PowerSum needed, Statement[] lines)
    {
        List<(int Row, double Factor)> buses = [];
        foreach (var line in lines)
        {
            (int Row, double Share)[] shares = line.IsAt("BUS") ? [(powers.ReadBus(line), 1)] : ReadSubsystem(line);
            double factor = line.IsAtNumber ? line.Number() : 1;
            if (factor < 0)
                throw line.Origin.Error($"a factor of DISPATCH must not be negative, but is {factor}");
            line.ExpectEnd();
            buses.AddRange(shares.Select(bus => (bus.Row, factor * bus.Share)));
        }

        // What has no bus to go to is left to the governors.
        buses.RemoveAll(bus => bus.Factor == 0 || !equipment.Topology.Live[bus.Row]);
        double total = buses.Sum(bus => bus.Factor);
        foreach (var (row, factor) in buses)
            draft.Powers.Generate(row, factor / total * needed);
    }

    private (int Row, double Share)[] ReadSubsystem(Statement line)
    {
        var selects = subsystems.Select(line);
        var rows = equipment.Network.Buses.Index().Where(bus => selects(bus.Item)).Select(bus => bus.Index);
        var sizes = rows.Select(row => (Row: row, Size: SizeAt(row))).Where(bus => bus.Size > 0).ToArray();
        double total = sizes.Sum(bus => bus.Size);
        return Array.ConvertAll(sizes, bus => (bus.Row, bus.Size / total));

        double SizeAt(int row) => draft.Powers.UnitsAt(row) is var units && units.Exists(unit => unit.IsHeld)
            ? 0
            : units.Sum(draft.Powers.SizeOf);
    }
}
