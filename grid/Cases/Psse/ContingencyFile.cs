namespace OpfCluster.Grid.Cases.Psse;

/// <summary>An outage of a file, with its line.</summary>
/// <param name="Outage">That of a single element has no name. One that cannot be made has no changes.</param>
/// <param name="Origin">Where it begins.</param>
/// <param name="Unchecked">Why it cannot be made. Null if it can.</param>
internal sealed record ListedOutage(Outage Outage, Origin Origin, UncheckedOutage? Unchecked = null);

/// <summary>Reads the outages of a <c>.con</c> file: its CONTINGENCY blocks, and the lists that it asks for.</summary>
internal sealed class ContingencyFile(ElementFinder finder, Subsystems subsystems)
{
    private readonly CaseEquipment equipment = new(finder);
    private readonly ElementReader elements = new(finder);

    /// <summary>What the file says and is not followed.</summary>
    public List<string> Warnings { get; } = [];

    public List<ListedOutage> Read(string path)
    {
        var automatic = new AutomaticOutages(equipment, subsystems);
        List<IEnumerable<ListedOutage>> entries = [];
        using var rest = Statement.In(path).GetEnumerator();
        while (rest.MoveNext())
        {
            var statement = rest.Current;
            if (statement.Take("CONTINGENCY"))
                entries.Add([ReadBlock(statement, rest)]);
            else if (statement.IsAt(AutomaticOutages.Openers))
                entries.Add(Listed(automatic.Read(statement), statement.Origin));
            else if (statement.Take("SKIP"))
                automatic.Skipped.UnionWith(ReadSkipped(statement, rest));
            else if (statement.Take("CATEGORY", "DEFAULT"))
                PassOver(statement, rest);
            else if (!statement.Take("END"))
                throw statement.Unexpected($"CONTINGENCY, {string.Join(", ", AutomaticOutages.Openers)}, SKIP or END");
        }

        // The lists are made only now, as a SKIP may follow them.
        return [.. entries.SelectMany(entry => entry)];
    }

    /// <summary>Reads one block, up to its END. All its lines must be understood, even if it cannot be made.</summary>
    /// <param name="header">Its first line, just past the word CONTINGENCY.</param>
    /// <param name="rest">The file's statements, at that line.</param>
    public ListedOutage ReadBlock(Statement header, IEnumerator<Statement> rest)
    {
        string name = ReadName(header);
        var draft = new OutageDraft(equipment);
        var events = new EventReader(draft, equipment, elements, subsystems);
        UncheckedOutage? obstacle = null;
        foreach (var statement in header.BlockIn(rest, "contingency"))
        {
            Statement[] dispatch = statement.TakeLast("DISPATCH") ? [.. statement.BlockIn(rest, "DISPATCH")] : [];
            try
            {
                events.Read(statement, dispatch);
                if (draft.NotModelled is { } cause)
                    obstacle ??= Obstacle(UncheckedOutage.NotModelled, cause, statement.Origin);
            }
            catch (InputException error) when (error.Lacks is not null)
            {
                obstacle ??= Obstacle(UncheckedOutage.UnknownElement, $"the case has no {error.Lacks}", error.Origin);
            }
        }
        return new ListedOutage(new Outage(name, obstacle is null ? draft.Changes() : []), header.Origin, obstacle);

        UncheckedOutage Obstacle(string reason, string cause, Origin origin) =>
            new(name, reason, Path.GetFileName(origin.File!), origin.Line, cause);
    }

    /// <summary>Files often have all the usual lines, so one that takes nothing is no error.</summary>
    private IEnumerable<ListedOutage> Listed(IEnumerable<Outage> outages, Origin origin)
    {
        bool isEmpty = true;
        foreach (var outage in outages)
        {
            isEmpty = false;
            yield return new ListedOutage(outage, origin);
        }
        if (isEmpty)
            Warnings.Add(origin.Say("this line gives no outage, as nothing of its kind is in service there"));
    }

    private static string ReadName(Statement header)
    {
        bool isQuoted = header.IsAtQuote;
        string name = header.Name();
        return header.IsAtEnd || (isQuoted && header.IsAt("CATEGORY")) ? name : $"{name} {header.RestAsName()}";
    }

    /// <summary>A branch that the case lacks is in no list anyway.</summary>
    private List<int> ReadSkipped(Statement header, IEnumerator<Statement> rest)
    {
        List<int> rows = [];
        foreach (var statement in header.IsAtEnd ? header.BlockIn(rest, "SKIP") : [header])
        {
            try
            {
                statement.Take("BRANCH", "LINE");
                rows.AddRange(elements.Branch(statement));
                statement.ExpectEnd();
            }
            catch (InputException error) when (error.Lacks is not null)
            {
                Warnings.Add(statement.Origin.Say($"the case has no {error.Lacks} to skip"));
            }
        }
        return rows;
    }

    private void PassOver(Statement header, IEnumerator<Statement> rest)
    {
        Warnings.Add(header.Origin.Say(header.IsAt("DISPATCH")
            ? "DEFAULT DISPATCH is passed over: units share an imbalance by their participation"
            : "CATEGORY is passed over: 'categories' under security gives lists criteria of their own"));
        foreach (var line in header.BlockIn(rest, "block"))
        {
            if (line.IsAt(AutomaticOutages.Openers))
                throw line.Origin.Error($"this list of outages is in a block that is passed over: move it out");
        }
    }
}
