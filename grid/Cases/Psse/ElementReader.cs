namespace OpfCluster.Grid.Cases.Psse;

/// <summary>
/// Reads the words by which a statement names a bus or a branch. The error for one that the case does not have says
/// what it <see cref="InputException.Lacks"/>.
/// </summary>
internal sealed class ElementReader(ElementFinder finder)
{
    /// <summary>In kV. An extended name has six places for its voltage, and people write fewer.</summary>
    private const double KvRounding = 0.051;

    private static readonly string[] CircuitWords = ["CIRCUIT", "CKT", "CKTS"];

    private Network Network => finder.Network;

    private ILookup<string, Bus> ByName => field ??= Network.Buses
        .Where(bus => bus is { Name: not null, IsStar: false })
        .ToLookup(bus => Folded(bus.Name!));

    /// <summary>A bus's number, from that or from its name. The case may lack a bus that goes by its number.</summary>
    public int Bus(Statement statement)
    {
        statement.Take("BUS");
        bool isName = statement.IsAtQuote || (statement.NamesBuses && !statement.IsAtNumber);

        // A sign marks the metered end.
        return isName ? Named(statement.Name(), statement.Origin) : Math.Abs(statement.Whole());
    }

    /// <inheritdoc cref="Branch(Statement, out int)"/>
    public int[] Branch(Statement statement) => Branch(statement, out _);

    /// <summary>
    /// Reads FROM BUS i TO BUS j TO BUS k CIRCUIT c, in which only the first two buses are needed. Gives a branch's
    /// row, or those of a transformer's windings, or those of a line's sections from the first bus on.
    /// </summary>
    public int[] Branch(Statement statement, out int firstBus)
    {
        // FORM is a slip that published lists have.
        statement.Take("FROM", "FORM", "AT");
        firstBus = Bus(statement);
        bool isBare = !statement.Take("TO");
        List<int> buses = [firstBus, Bus(statement)];
        if (statement.Take("TO"))
            buses.Add(Bus(statement));

        bool hasCircuit = statement.Take(CircuitWords) || (isBare && !statement.IsAtEnd);
        string circuit = hasCircuit ? statement.Name() : ElementFinder.DefaultId;

        // A bare record of four fields is a three-winding transformer's.
        if (isBare && !statement.IsAtEnd && buses.Count == 2 && int.TryParse(circuit, out int third))
        {
            buses.Add(third);
            circuit = statement.Name();
        }
        return SectionBuses(buses, circuit) is { } chain
            ? [.. chain.Zip(chain.Skip(1), (from, to) => Section(from, to, statement.Origin))]
            : finder.Branch([.. buses], circuit, statement.Origin);
    }

    private static string Folded(string name) =>
        string.Join(' ', name.Split(' ', StringSplitOptions.RemoveEmptyEntries)).ToUpperInvariant();

    /// <summary>An extended name ends with its bus's kV. After a name of full length no blank marks where.</summary>
    private int Named(string name, Origin origin)
    {
        var withKv = Enumerable.Range(1, name.Length - 1).SelectMany(cut => Record.TryParse(name[cut..], out double kv)
            ? ByName[Folded(name[..cut])].Where(bus => Math.Abs(bus.BaseKv - kv) < KvRounding)
            : []);
        int[] numbers = [.. withKv.Select(bus => bus.Number).Distinct()];
        if (numbers.Length == 0)
            numbers = [.. ByName[Folded(name)].Select(bus => bus.Number)];
        return numbers switch
        {
            [int only] => only,
            [] => int.TryParse(name, out int number) ? number : throw origin.Lacks($"bus named '{name}'"),
            _ => throw origin.Error($"the case has more than one bus named '{name}': {string.Join(", ", numbers)}"),
        };
    }

    /// <summary>The buses along a multi-section line, from the first of its ends. Null if this is none.</summary>
    private int[]? SectionBuses(List<int> ends, string circuit)
    {
        if (ends is not [int first, int last] || !circuit.StartsWith('&') || Network.Source is not RawCase source)
            return null;
        foreach (var line in source.File[Tables.MultiSection])
        {
            if (!line.Id("mslid").Equals(circuit, StringComparison.OrdinalIgnoreCase))
                continue;
            var inner = RawLayouts.DummyBuses.Select(field => line.BusNumber(field, 0)).Where(bus => bus != 0);
            int[] chain = [line.BusNumber("ibus"), .. inner, line.BusNumber("jbus")];
            if (chain[0] == last)
                Array.Reverse(chain);
            if (chain[0] == first && chain[^1] == last)
                return chain;
        }
        return null;
    }

    private int Section(int from, int to, Origin origin)
    {
        var between = finder.At(from, origin).Intersect(finder.At(to, origin)).ToArray();
        return between switch
        {
            [var only] => only.Row,
            [] => throw origin.Lacks($"section {from}-{to} of this multi-section line"),
            _ => throw origin.Error($"this multi-section line has more than one branch from bus {from} to {to}"),
        };
    }
}
