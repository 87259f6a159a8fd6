namespace OpfCluster.Grid.Cases.Psse;

/// <summary>
/// The outages that one line of a <c>.con</c> file asks for, such as SINGLE TIE FROM AREA 3. They take only what is in
/// service, and a transformer's three windings together. Their names have no rows, and so hold from case to case.
/// </summary>
internal sealed class AutomaticOutages(CaseEquipment equipment, Subsystems subsystems)
{
    /// <summary>Bounds the memory that one line can ask for. The limit is published in docs/limits.md.</summary>
    private const int MostPairs = 250_000;

    public static readonly string[] Openers = ["SINGLE", "DOUBLE", "BUSDOUBLE", "PARALLEL"];

    private readonly ElementFinder finder = equipment.Finder;
    private readonly Network network = equipment.Network;
    private readonly ScopeReader scopes = new(equipment.Finder, subsystems);

    /// <summary>The rows of the branches that SKIP keeps out of these lists.</summary>
    public HashSet<int> Skipped { get; } = [];

    private ElementIds Ids => field ??= new(network);

    /// <summary>The line is read at once, and the outages are made as they are asked for.</summary>
    public IEnumerable<Outage> Read(Statement statement)
    {
        string opener = Array.Find(Openers, word => statement.Take(word))!;
        var singles = ReadSingles(statement, ofBranchesOnly: opener is "BUSDOUBLE" or "PARALLEL");
        statement.ExpectEnd();
        return opener switch
        {
            "SINGLE" => singles,
            "DOUBLE" => Pairs([singles], statement.Origin),
            "BUSDOUBLE" => Pairs(ByBus(singles), statement.Origin).Distinct(),
            _ => singles.GroupBy(single => string.Join('-', BusesOf(single).Order()))
                .Where(circuits => circuits.Count() > 1)
                .Select(circuits => Together($"parallel branches {circuits.Key}", circuits)),
        };
    }

    private static Outage Together(string name, IEnumerable<Outage> outages) =>
        new(name, outages.SelectMany(outage => outage.Changes));

    private IEnumerable<Outage> ReadSingles(Statement statement, bool ofBranchesOnly)
    {
        bool isOfBranches = statement.Take("BRANCH", "LINE");
        if (statement.Take("TIE", "TIES"))
            return Branches(scopes.Ties(statement).Rows);
        if (isOfBranches)
            return Branches(scopes.Branches(statement));
        if (ofBranchesOnly)
            throw statement.Unexpected("BRANCH or TIE");
        if (statement.Take("UNIT", "MACHINE", "GENERATOR"))
            return ReadBuses(statement).SelectMany(MachinesAt).Order().Select(Outage.OfGenerator);
        if (statement.Take("BUS", "BUSES"))
            return ReadBuses(statement).Select(OfBus);
        if (statement.Take("SWSHUNT"))
            return ReadBuses(statement).Select(OfSwitchedShunts).Where(outage => outage.Changes.Length > 0);
        throw statement.Unexpected("BRANCH, TIE, UNIT, MACHINE, BUS or SWSHUNT");
    }

    private IEnumerable<int> MachinesAt(int row) => equipment.PlantsAt(row)
        .Where(unit => equipment.Topology.Running[unit] && !network.Generators[unit].IsExternalGrid);

    /// <summary>The rows of the live buses.</summary>
    private IEnumerable<int> ReadBuses(Statement statement) => scopes.Buses(statement)
        .Select(bus => equipment.Topology.BusIndex[bus])
        .Where(row => equipment.Topology.Live[row])
        .Order();

    private IEnumerable<Outage> Branches(int[] rows) => finder.WholeBranches(rows)
        .Where(whole => whole.Branches.Any(row => equipment.Topology.Closed[row]))
        .Where(whole => !whole.Branches.Any(Skipped.Contains));

    private Outage OfBus(int row)
    {
        int bus = network.Buses[row].Number;
        return new Outage($"bus {bus}", finder.At(bus, default).Where(equipment.Topology.IsInService));
    }

    private Outage OfSwitchedShunts(int row)
    {
        var draft = new OutageDraft(equipment);
        PowerLedger.Switch(draft.Powers.At(row, DeviceKind.SwitchedShunt), isOn: false);
        return new Outage($"switched shunt at bus {network.Buses[row].Number}", draft.Changes());
    }

    private int[] BusesOf(Outage ofBranch) => finder.BusesOf(ofBranch.Branches[0]);

    private IEnumerable<IEnumerable<Outage>> ByBus(IEnumerable<Outage> ofBranches) => ofBranches
        .SelectMany(BusesOf, (outage, bus) => (outage, bus))
        .GroupBy(end => end.bus, end => end.outage);

    /// <summary>Every two outages of each group.</summary>
    private IEnumerable<Outage> Pairs(IEnumerable<IEnumerable<Outage>> groups, Origin origin)
    {
        Outage[][] listed = [.. groups.Select(group => group.ToArray())];
        long pairs = listed.Sum(group => (long)group.Length * (group.Length - 1) / 2);
        if (pairs > MostPairs)
            throw origin.Error($"this makes {pairs:N0} outages, and the limit is {MostPairs:N0}: narrow its subsystem");

        foreach (var group in listed)
        {
            foreach (var (place, first) in group.Index())
            {
                foreach (var second in group.Skip(place + 1))
                    yield return Together($"{NameOf(first)} + {NameOf(second)}", [first, second]);
            }
        }
    }

    private string NameOf(Outage single) => single.Name ?? Ids.Of(single.Elements.First()) switch
    {
        (int bus, null, string id) => $"unit {id} at bus {bus}",
        var (from, to, circuit) => $"branch {from}-{to} circuit {circuit}",
    };
}
