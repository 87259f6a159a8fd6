using OpfCluster.Grid.Cases.Psse;

namespace OpfCluster.Opf.Studies;

/// <summary>The frame of an INTERFACE or a FLOWGATE in a <c>.mon</c> file: its first line, and its END.</summary>
internal sealed class InterfaceBlock
{
    /// <summary>A study chooses among A, B and C, though newer files may give twelve.</summary>
    private const int RatingsRead = 3;

    private static readonly string[] RatingWords = ["RATING", "RATINGS"];

    /// <summary>These lines name a flowgate's control areas, its coordinator and its providers.</summary>
    private static readonly string[] PartyWords = ["CA", "SC", "TP"];

    private readonly Origin origin;

    public InterfaceBlock(Statement header)
    {
        origin = header.Origin;
        IsFlowgate = header.IsAt("FLOWGATE");
        header.Expect("FLOWGATE", "INTERFACE");
        List<string> words = [header.Name()];
        while (!header.IsAtEnd && !header.IsAt(RatingWords))
        {
            // A limit in a form that is not known must not pass for a part of the name.
            bool mayBeLimit = header.IsAtNumber || (header.IsBeforeNumber && !header.IsAtQuote);
            words.Add(mayBeLimit ? throw header.Unexpected("RATING") : header.Name());
        }
        Name = string.Join(' ', words);
        Ratings = header.Take(RatingWords) ? ReadRatings(header) : null;
        header.ExpectEnd();
    }

    public bool IsFlowgate { get; }

    public string Name { get; }

    /// <inheritdoc cref="Interface.Ratings"/>
    public double[]? Ratings { get; }

    /// <summary>A flowgate with no rating of its own only asks for its branches, and for its outage.</summary>
    public bool OnlyMonitors => IsFlowgate && Ratings is null;

    /// <summary>Its lines up to its END, each past any word MONITOR.</summary>
    public IEnumerable<Statement> LinesIn(IEnumerator<Statement> rest)
    {
        string kind = IsFlowgate ? "flowgate" : "interface";
        for (int count = 0; rest.MoveNext(); count++)
        {
            var line = rest.Current;
            if (count == 0 && line.IsAt("END"))
                throw origin.Error($"this {kind} has no branch");
            if (line.Take("END"))
                yield break;
            line.Take("MONITOR");
            if (line.IsAt("INTERFACE", "FLOWGATE", "VOLTAGE"))
                break;
            if (!(IsFlowgate && line.IsAt(PartyWords)))
                yield return line;
        }
        throw origin.Error($"this {kind} has no END");
    }

    private static double[] ReadRatings(Statement header)
    {
        List<double> given = [header.NumberBeforeUnit()];
        while (!header.Take("MW") && !header.IsAtEnd)
            given.Add(header.NumberBeforeUnit());
        if (given.Exists(rating => rating < 0))
            throw header.Origin.Error("a rating must not be negative: it holds in both directions");
        return [.. Enumerable.Range(0, RatingsRead).Select(given.ElementAtOrDefault)];
    }
}
