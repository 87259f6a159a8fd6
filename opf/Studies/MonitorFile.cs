using OpfCluster.Grid.Cases.Psse;

namespace OpfCluster.Opf.Studies;

/// <summary>Reads PSS/E's <c>.mon</c> files: the branches, voltages and interfaces that have limits.</summary>
/// <param name="finder">That of the study's network.</param>
/// <param name="subsystems">Those that the files may name.</param>
/// <param name="addOutage">Lists a flowgate's outage, and gives the name that it is listed under.</param>
internal sealed class MonitorFile(ElementFinder finder, Subsystems subsystems, Func<ListedOutage, string> addOutage)
{
    private const string Openers = "BRANCHES, LINES, TRANSFORMERS, TIES, VOLTAGE, INTERFACE, FLOWGATE, SKIP or END";

    private readonly ElementReader elements = new(finder);
    private readonly ScopeReader scopes = new(finder, subsystems);
    private readonly HashSet<int> buses = [], branches = [], skipped = [];
    private readonly Dictionary<int, Band> bands = [], deviations = [];

    /// <summary>Whether they say what is monitored at all. Files of interfaces or deviations alone do not.</summary>
    private bool selects;

    public List<(Interface Interface, Origin Origin)> Interfaces { get; } = [];

    /// <summary>What the files name and the case lacks.</summary>
    public List<string> Warnings { get; } = [];

    private Network Network => finder.Network;

    public void Read(string path)
    {
        using var rest = Statement.In(path).GetEnumerator();
        while (rest.MoveNext())
        {
            var statement = rest.Current;
            statement.Take("MONITOR");
            if (statement.Take("VOLTAGE"))
                ReadVoltages(statement);
            else if (statement.IsAt("INTERFACE", "FLOWGATE"))
                ReadInterface(statement, rest);
            else if (statement.Take("SKIP"))
                skipped.UnionWith(ReadBlock(statement, rest));
            else if (!statement.Take("END"))
                Monitor(ReadBranches(statement, rest));
            statement.ExpectEnd();
        }
    }

    /// <summary>What is monitored once these files are taken in.</summary>
    /// <param name="earlier">What was before. Null for everything.</param>
    /// <param name="addsToIt">Whether they add to that, and do not replace it.</param>
    public Monitoring? Over(Monitoring? earlier, bool addsToIt)
    {
        if (!selects && deviations.Count == 0)
            return earlier;

        var kept = earlier ?? Monitoring.Everything(Network);
        if (selects && !addsToIt)
            kept = new Monitoring([], []);
        return new Monitoring([.. kept.Buses, .. buses], [.. kept.Branches, .. branches.Except(skipped)])
        {
            Bands = bands.UnionBy(kept.Bands, ofBus => ofBus.Key).ToDictionary(),
            Deviations = deviations.UnionBy(kept.Deviations, ofBus => ofBus.Key).ToDictionary(),
        };
    }

    /// <summary>A bus that several lines name is held to all of them.</summary>
    private static void Narrow(Dictionary<int, Band> ofBuses, HashSet<int> named, Band band, Origin origin)
    {
        foreach (int bus in named.Order())
        {
            ofBuses[bus] = band.Within(ofBuses.GetValueOrDefault(bus, Band.None));
            if (ofBuses[bus] is { Min: double min, Max: double max } && min > max)
                throw origin.Error($"this leaves bus {bus} a lowest voltage of {min}, above its highest of {max}");
        }
    }

    private static double ReadPerUnit(Statement statement, double most)
    {
        double value = statement.Number();
        return value >= 0 && value <= most
            ? value
            : throw statement.Origin.Error($"a voltage here is in p.u., from 0 to {most}, and not {value}");
    }

    /// <summary>Null where it is left out, or is 0.</summary>
    private static double? ReadDeviation(Statement statement) =>
        statement.IsAtNumber && ReadPerUnit(statement, Band.LargestDeviation) is > 0 and double given ? given : null;

    private void Monitor(IEnumerable<int> rows)
    {
        selects = true;
        branches.UnionWith(rows);
    }

    private void ReadVoltages(Statement statement)
    {
        string kind = Array.Find(["RANGE", "DEVIATION", "LIMIT"], word => statement.Take(word))
            ?? throw statement.Unexpected("RANGE, DEVIATION or LIMIT");
        var named = scopes.Buses(statement);
        if (named.Count == 0)
            throw statement.Origin.Error("this selects no bus of the case");
        if (kind != "LIMIT" && !statement.IsAtNumber)
            throw statement.Unexpected("a number");

        if (kind == "DEVIATION")
        {
            var band = Band.OfDeviation(drop: ReadDeviation(statement), rise: ReadDeviation(statement));
            Narrow(deviations, named, band, statement.Origin);
            return;
        }

        selects = true;
        buses.UnionWith(named);
        if (kind == "RANGE")
        {
            double lowest = ReadPerUnit(statement, Bus.HighestUsualSetPoint);
            double? highest = statement.IsAtNumber ? statement.Number() : null;
            Narrow(bands, named, new Band(lowest, highest), statement.Origin);
        }
    }

    /// <summary>PSS/E reads four letters of a word, so it is what follows that tells BRANCH from BRANCHES.</summary>
    private IEnumerable<int> ReadBranches(Statement statement, IEnumerator<Statement> rest)
    {
        if (statement.Take("TIE", "TIES"))
            return scopes.Ties(statement).Rows;

        bool isAll = statement.Take("ALL");
        Func<Branch, bool> isOfKind =
            statement.Take("BRANCH", "LINE") ? _ => true
            : statement.Take("TRANSFORMERS") ? branch => branch.Ratio != 0
            : statement.Take("BREAKERS") ? branch => branch.IsSwitch
            : throw statement.Unexpected(Openers);
        IEnumerable<int> rows =
            isAll ? Enumerable.Range(0, Network.Branches.Count)
            : statement.IsAtEnd ? ReadBlock(statement, rest)
            : statement.IsAtBranch ? ReadListed(statement)
            : scopes.Branches(statement);
        return rows.Where(row => isOfKind(Network.Branches[row]));
    }

    private List<int> ReadBlock(Statement header, IEnumerator<Statement> rest) =>
        [.. header.BlockIn(rest, "list of branches").SelectMany(ReadListed)];

    /// <summary>One file serves many cases, and a branch that this one lacks cannot be overloaded.</summary>
    private int[] ReadListed(Statement statement)
    {
        try
        {
            return ReadOne(statement, out _);
        }
        catch (InputException error) when (error.Lacks is not null)
        {
            Warnings.Add(statement.Origin.Say($"the case has no {error.Lacks} to monitor"));
            while (!statement.IsAtEnd)
                statement.Name();
            return [];
        }
    }

    private int[] ReadOne(Statement statement, out int firstBus)
    {
        statement.Take("MONITOR");
        statement.Take("BRANCH", "LINE");
        int[] rows = elements.Branch(statement, out firstBus);
        statement.ExpectEnd();
        return rows;
    }

    private void ReadInterface(Statement header, IEnumerator<Statement> rest)
    {
        var block = new InterfaceBlock(header);
        string? outage = null;
        List<Crossing> crossings = [];
        foreach (var line in block.LinesIn(rest))
        {
            if (block.IsFlowgate && outage is null && line.Take("CONTINGENCY"))
                outage = addOutage(new ContingencyFile(finder, subsystems).ReadBlock(line, rest));
            else if (block.OnlyMonitors)
                Monitor(line.Take("TIE", "TIES") ? scopes.Ties(line).Rows : ReadListed(line));
            else
                crossings.AddRange(ReadCrossings(line));
        }
        if (block.OnlyMonitors)
            return;
        var across = new Interface(block.Name, [.. crossings]) { Ratings = block.Ratings, Outage = outage };
        Interfaces.Add((across, header.Origin));
    }

    private Crossing[] ReadCrossings(Statement statement)
    {
        if (!statement.Take("TIE", "TIES"))
        {
            int[] rows = ReadOne(statement, out int firstBus);
            return [Crossing.From(firstBus, rows, Network)];
        }

        var (ties, inside) = scopes.Ties(statement);
        statement.ExpectEnd();
        return Crossing.OutOf(inside, ties, Network);
    }
}
