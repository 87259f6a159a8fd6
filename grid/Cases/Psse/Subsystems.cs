namespace OpfCluster.Grid.Cases.Psse;

/// <summary>
/// The named sets of buses of <c>.sub</c> files. A subsystem has the buses that any of its lines selects. A JOIN group
/// selects those that meet each kind of condition in it.
/// </summary>
internal sealed class Subsystems
{
    private readonly Dictionary<string, List<Predicate<Bus>>> byName = new(StringComparer.OrdinalIgnoreCase);

    public void Read(string path)
    {
        List<Predicate<Bus>>? subsystem = null;
        List<(string Kind, Predicate<Bus> Selects)>? join = null;
        Origin opened = default;
        foreach (var statement in Statement.In(path))
        {
            if (statement.Take("END"))
            {
                if (join is null)
                    subsystem = null;
                else
                    subsystem!.Add(Joined(join));
                join = null;
            }
            else if (subsystem is null)
            {
                statement.Expect("SUBSYSTEM", "SYSTEM");
                opened = statement.Origin;
                string name = statement.RestAsName();
                if (!byName.TryAdd(name, subsystem = []))
                    throw opened.Error($"a subsystem is named '{name}' already");
            }
            else if (join is null && statement.Take("JOIN"))
            {
                join = [];
            }
            else if (join is null)
            {
                subsystem.Add(ReadCondition(statement).Selects);
            }
            else
            {
                join.Add(ReadCondition(statement));
            }
        }
        if (subsystem is not null)
            throw opened.Error("this subsystem has no END");
    }

    /// <summary>Reads the rest of a statement: the name of a subsystem, or one condition such as AREA 3.</summary>
    public Predicate<Bus> Select(Statement statement)
    {
        if (!statement.Take("SUBSYSTEM", "SYSTEM"))
            return ReadCondition(statement).Selects;
        string name = statement.RestAsName();
        var conditions = byName.GetValueOrDefault(name)
            ?? throw statement.Origin.Error($"no .sub file of this list has a subsystem '{name}'");
        return bus => conditions.Exists(selects => selects(bus));
    }

    private static Predicate<Bus> Joined(List<(string Kind, Predicate<Bus> Selects)> conditions)
    {
        var byKind = conditions.ToLookup(condition => condition.Kind, condition => condition.Selects);
        return bus => byKind.Count > 0 && byKind.All(ofKind => ofKind.Any(selects => selects(bus)));
    }

    private static (string Kind, Predicate<Bus> Selects) ReadCondition(Statement statement)
    {
        (string One, string Range, Func<Bus, double> Of)[] kinds =
        [
            ("AREA", "AREAS", bus => bus.Area),
            ("ZONE", "ZONES", bus => bus.Zone),
            ("BUS", "BUSES", bus => bus.Number),
            ("KV", "KVRANGE", bus => bus.BaseKv),
        ];
        foreach (var (one, range, of) in kinds)
        {
            bool isRange = statement.Take(range);
            if (!isRange && !statement.Take(one))
                continue;
            double least = statement.Number(), most = isRange ? statement.Number() : least;
            statement.ExpectEnd();
            return (one, bus => of(bus) >= least && of(bus) <= most);
        }
        throw statement.Unexpected("AREA, AREAS, ZONE, ZONES, BUS, BUSES, KV or KVRANGE");
    }
}
