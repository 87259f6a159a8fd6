namespace OpfCluster.Grid.Cases.Psse;

/// <summary>Reads the outages of a <c>.con</c> file: its CONTINGENCY blocks, and its lists of single outages.</summary>
internal sealed class ContingencyFile(Network network, ElementFinder finder, Subsystems subsystems)
{
    private const string Actions = "OPEN, TRIP, DISCONNECT, REMOVE or END";

    /// <summary>Each outage with its line. Those of single elements have no name.</summary>
    public IEnumerable<(Outage Outage, Origin Origin)> Read(string path)
    {
        (string Name, Origin Origin)? block = null;
        List<Element> elements = [];
        foreach (var statement in Statement.In(path))
        {
            if (statement.Take("END"))
            {
                if (block is var (name, origin))
                    yield return (new Outage(name, elements), origin);
                block = null;
            }
            else if (block is not null)
            {
                elements.AddRange(ReadAction(statement));
                statement.ExpectEnd();
            }
            else if (statement.Take("CONTINGENCY"))
            {
                block = (statement.RestAsName(), statement.Origin);
                elements.Clear();
            }
            else if (statement.Take("BUSNUMBERS"))
            {
                statement.ExpectEnd();
            }
            else
            {
                foreach (var outage in ReadSingles(statement))
                    yield return (outage, statement.Origin);
            }
        }
        if (block is not null)
            throw block.Value.Origin.Error("this contingency has no END");
    }

    private static int ReadBus(Statement statement)
    {
        statement.Take("BUS");
        return Math.Abs(statement.Whole());
    }

    private IEnumerable<Element> ReadAction(Statement statement)
    {
        if (!statement.Take("OPEN", "TRIP", "DISCONNECT", "REMOVE"))
            throw statement.Unexpected(Actions);
        if (statement.Take("BUS"))
            return finder.At(statement.Whole(), statement.Origin);
        if (statement.Take("UNIT", "MACHINE"))
        {
            string id = statement.Name();
            statement.Take("FROM", "AT");
            return [Element.Generator(finder.Unit(ReadBus(statement), id, statement.Origin))];
        }

        bool isOneWinding = statement.Take("THREEWINDING");
        if (!isOneWinding && !statement.Take("BRANCH", "LINE"))
            throw statement.Unexpected("BRANCH, LINE, THREEWINDING, UNIT, MACHINE or BUS");
        statement.Take("FROM", "AT");
        List<int> buses = [ReadBus(statement)];
        statement.Expect("TO");
        buses.Add(ReadBus(statement));
        if (statement.Take("TO"))
            buses.Add(ReadBus(statement));

        string circuit = statement.Take("CIRCUIT", "CIRCUITS", "CKT") ? statement.Name() : ElementFinder.DefaultId;
        int[] rows = finder.Branch([.. buses], circuit, statement.Origin);
        return rows.Where(row => !isOneWinding || network.Branches[row].From == buses[0]).Select(Element.Branch);
    }

    /// <summary>
    /// A branch is in a subsystem if all its buses are. A transformer's three windings are lost together.
    /// </summary>
    private IEnumerable<Outage> ReadSingles(Statement statement)
    {
        if (!statement.Take("SINGLE"))
            throw statement.Unexpected("CONTINGENCY, SINGLE or END");
        bool isOfUnits = statement.Take("UNIT", "MACHINE");
        if (!isOfUnits)
            statement.Expect("BRANCH", "LINE");
        statement.Take("OUTAGE");
        statement.Expect("IN", "FROM");
        var selects = subsystems.Select(statement);

        if (isOfUnits)
        {
            var units = network.Generators.Index()
                .Where(unit => unit.Item is { InService: true, IsExternalGrid: false } && Has(unit.Item.Bus));
            return units.Select(unit => Outage.OfGenerator(unit.Index));
        }
        var rows = Enumerable.Range(0, network.Branches.Count).Where(row => finder.BusesOf(row).All(Has));
        return finder.WholeBranches(rows).Where(whole => whole.Branches.Any(row => network.Branches[row].InService));

        bool Has(int bus) => selects(finder.Bus(bus, statement.Origin));
    }
}
