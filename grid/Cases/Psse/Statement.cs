namespace OpfCluster.Grid.Cases.Psse;

/// <summary>
/// One line of a <c>.con</c> or <c>.sub</c> file, read word by word. Keywords may be in any letter case.
/// </summary>
internal sealed class Statement(List<Field> words, Origin origin)
{
    private int next;

    public Origin Origin => origin;

    public bool IsAtEnd => next == words.Count;

    private string? Upcoming => IsAtEnd ? null : words[next].Text;

    /// <summary>The lines that are neither empty nor comments.</summary>
    public static IEnumerable<Statement> In(string path)
    {
        var lines = new TextLines(InputFile.ReadText(path, CaseLibrary.LargestFile), path);
        for (int line = 0; line < lines.Count; line++)
        {
            var text = lines[line].TrimStart();
            if (text.IsEmpty || text[0] is '/' or '!' or '#' || Fields.IsComment(text))
                continue;
            var statement = new Statement(Fields.Of(text), lines.OriginOf(line));
            if (!statement.Take("COM", "COMMENT"))
                yield return statement;
        }
    }

    /// <summary>Moves past the next word if it is one of these.</summary>
    public bool Take(params string[] keywords)
    {
        bool matches =
            !IsAtEnd && !words[next].IsQuoted && keywords.Contains(Upcoming, StringComparer.OrdinalIgnoreCase);
        next += matches ? 1 : 0;
        return matches;
    }

    public void Expect(params string[] keywords)
    {
        if (!Take(keywords))
            throw Unexpected(string.Join(" or ", keywords));
    }

    public void ExpectEnd()
    {
        if (!IsAtEnd)
            throw Unexpected("the end of the line");
    }

    public string Name()
    {
        string name = Labels.Clean(Upcoming) ?? throw Unexpected("a name");
        next++;
        return name;
    }

    /// <summary>The rest of the line as one name, as people write it without quotes.</summary>
    public string RestAsName()
    {
        List<string> parts = [Name()];
        while (!IsAtEnd)
            parts.Add(Name());
        return string.Join(' ', parts);
    }

    public double Number()
    {
        if (!Record.TryParse(Upcoming, out double number))
            throw Unexpected("a number");
        next++;
        return number;
    }

    public int Whole()
    {
        if (!int.TryParse(Upcoming, out int number))
            throw Unexpected("a whole number");
        next++;
        return number;
    }

    public InputException Unexpected(string wanted) =>
        origin.Error(
            $"{wanted} is expected here, {(IsAtEnd ? "but the line ends" : $"and not '{Labels.Clean(Upcoming)}'")}");
}
