namespace OpfCluster.Grid.Cases.Psse;

/// <summary>
/// The named sets of buses of <c>.sub</c> files. A subsystem has the buses that any of its conditions selects, but for
/// those that it skips. A JOIN group selects those that meet each kind of condition in it.
/// </summary>
internal sealed class Subsystems(ElementFinder finder)
{
    private const string Kinds = "AREA, ZONE, OWNER, BUS, KV, their plurals, KVRANGE or SUBSYSTEM";

    private static readonly string[] SubsystemWords = ["SUBSYSTEM", "SYSTEM"];
    private static readonly string[] ConditionWords = ["AREA", "ZONE", "OWNER", "BUS", "BUSES", "KV", "KVRANGE"];

    private readonly Dictionary<string, HashSet<int>> byName = new(StringComparer.OrdinalIgnoreCase);
    private readonly ElementReader elements = new(finder);

    /// <summary>The conditions that select no bus. One file serves many cases, so they are no errors.</summary>
    public List<string> Warnings { get; } = [];

    private Dictionary<int, int> Owners => field ??= ((finder.Network.Source as RawCase)?.File[Tables.Bus] ?? [])
        .ToDictionary(bus => bus.Whole("ibus"), bus => bus.Whole("owner", 1));

    public void Read(string path)
    {
        using var rest = Statement.In(path).GetEnumerator();
        while (rest.MoveNext())
        {
            var header = rest.Current;
            if (header.Take("END"))
                continue;
            header.Expect(SubsystemWords);
            string name = ReadLabel(header);
            var buses = ReadSubsystem(header, rest);
            if (!byName.TryAdd(name, buses) && !byName[name].SetEquals(buses))
                throw header.Origin.Error($"a subsystem is named '{name}' already, and has other buses");
        }
    }

    /// <summary>Reads the name of a subsystem, or one condition such as AREA 3, and no further.</summary>
    public Predicate<Bus> Select(Statement statement)
    {
        var buses = ReadCondition(statement).Buses;
        return bus => buses.Contains(bus.Number);
    }

    private static bool IsAtCondition(Statement statement) =>
        statement.IsAt(ConditionWords) && statement.IsBeforeNumber;

    /// <summary>A name without quotes runs on to the line's end, or to its first condition.</summary>
    private static string ReadLabel(Statement statement)
    {
        bool isQuoted = statement.IsAtQuote;
        string label = statement.Name();
        while (!isQuoted && !statement.IsAtEnd && !IsAtCondition(statement) && !statement.IsAt("JOIN"))
            label += $" {statement.Name()}";
        return label;
    }

    /// <summary>Stops at each clause of a block, of which a line may have several, up to its END.</summary>
    private static IEnumerable<Statement> Clauses(IEnumerator<Statement> rest, Origin opened, string what)
    {
        while (!rest.Current.IsAtEnd || rest.MoveNext())
        {
            if (rest.Current.Take("END"))
                yield break;
            yield return rest.Current;
        }
        throw opened.Error($"this {what} has no END");
    }

    private HashSet<int> ReadSubsystem(Statement header, IEnumerator<Statement> rest)
    {
        HashSet<int> buses = [], skipped = [];
        foreach (var clause in Clauses(rest, header.Origin, "subsystem"))
        {
            if (clause.Take("JOIN"))
                buses.UnionWith(ReadJoin(clause, rest, skipped));
            else if (clause.Take("PARTICIPATE"))
                buses.UnionWith(ReadParticipants(clause, rest));
            else if (clause.Take("SKIP", "EXCEPT"))
                skipped.UnionWith(ReadSkipped(clause, rest));
            else if (clause.Take("SCALE"))
                clause.RestAsName();
            else
                buses.UnionWith(ReadCondition(clause).Buses);
        }
        buses.ExceptWith(skipped);
        return buses;
    }

    private IEnumerable<int> ReadJoin(Statement header, IEnumerator<Statement> rest, HashSet<int> skipped)
    {
        if (!header.IsAtEnd && !IsAtCondition(header))
            ReadLabel(header);
        Dictionary<string, HashSet<int>> byKind = [];
        foreach (var clause in Clauses(rest, header.Origin, "JOIN group"))
        {
            if (clause.Take("SKIP", "EXCEPT"))
                skipped.UnionWith(ReadSkipped(clause, rest));
            else if (ReadCondition(clause) is var (kind, buses) && !byKind.TryAdd(kind, [.. buses]))
                byKind[kind].UnionWith(buses);
        }
        return byKind.Values.Take(1).SelectMany(first => first.Where(bus => byKind.Values.All(of => of.Contains(bus))));
    }

    /// <summary>Their factors serve studies of transfers alone.</summary>
    private List<int> ReadParticipants(Statement header, IEnumerator<Statement> rest)
    {
        if (!header.IsAtEnd)
            header.RestAsName();
        List<int> buses = [];
        foreach (var clause in Clauses(rest, header.Origin, "PARTICIPATE block"))
        {
            buses.AddRange(ReadCondition(clause).Buses);
            if (!clause.IsAtEnd)
                clause.RestAsName();
        }
        return buses;
    }

    /// <summary>One condition on the same line, or else a block of them.</summary>
    private IEnumerable<int> ReadSkipped(Statement header, IEnumerator<Statement> rest) => header.IsAtEnd
        ? Clauses(rest, header.Origin, "block").SelectMany(clause => ReadCondition(clause).Buses)
        : ReadCondition(header).Buses;

    private (string Kind, HashSet<int> Buses) ReadCondition(Statement statement)
    {
        if (statement.Take(SubsystemWords))
            return ("SUBSYSTEM", Named(statement));
        if (statement.IsAt("BUS"))
            return ("BUS", [.. ReadBus(statement)]);

        (string One, bool IsRange, Func<Bus, double> Of) kind =
            statement.Take("BUSES", "BUSRANGE") ? ("BUS", true, bus => bus.Number)
            : statement.Take("KVRANGE") ? ("KV", true, bus => bus.BaseKv)
            : statement.Take("KV") ? ("KV", false, bus => bus.BaseKv)
            : statement.IsAt("AREA") ? ("AREA", IsPlural(), bus => bus.Area)
            : statement.IsAt("ZONE") ? ("ZONE", IsPlural(), bus => bus.Zone)
            : statement.IsAt("OWNER") ? ("OWNER", IsPlural(), bus => Owners.GetValueOrDefault(bus.Number, 1))
            : throw statement.Unexpected(Kinds);
        double first = statement.Number();
        double last = kind.IsRange ? statement.Number() : first;
        var (least, most) = (Math.Min(first, last), Math.Max(first, last));
        var selected = finder.Network.Buses.Where(bus => !bus.IsStar && kind.Of(bus) >= least && kind.Of(bus) <= most);
        if (!selected.Any())
        {
            string which = kind.IsRange ? $"from {least} to {most}" : $"{least}";
            Warnings.Add(statement.Origin.Say($"the case has no bus of {kind.One} {which}"));
        }
        return (kind.One, [.. selected.Select(bus => bus.Number)]);

        bool IsPlural() => statement.Name().EndsWith("S", StringComparison.OrdinalIgnoreCase);
    }

    private int[] ReadBus(Statement statement)
    {
        try
        {
            return [finder.Bus(elements.Bus(statement), statement.Origin).Number];
        }
        catch (InputException error) when (error.Lacks is not null)
        {
            Warnings.Add(statement.Origin.Say($"the case has no {error.Lacks}"));
            return [];
        }
    }

    /// <summary>A name without quotes may have several words.</summary>
    private HashSet<int> Named(Statement statement)
    {
        bool isQuoted = statement.IsAtQuote;
        string name = statement.Name();
        while (!isQuoted && !statement.IsAtEnd && !byName.ContainsKey(name))
            name += $" {statement.Name()}";
        return byName.GetValueOrDefault(name)
            ?? throw statement.Origin.Error($"no .sub file of this list has a subsystem '{name}'");
    }
}
