namespace OpfCluster.Grid.Cases.Psse;

/// <summary>One field of a line, and where it stands there, with any quotes.</summary>
/// <param name="Text">Without its quotes. Null if it is empty, which asks for its default.</param>
/// <param name="Start">Its first place in the line.</param>
/// <param name="Length">Its length there.</param>
/// <param name="IsQuoted">Whether it has quotes.</param>
internal readonly record struct Field(string? Text, int Start, int Length, bool IsQuoted = false);

/// <summary>PSS/E's free format: fields apart by a comma or by blanks, in quotes if need be, up to a slash.</summary>
internal static class Fields
{
    /// <summary>No record has as many. It bounds what one line can ask of the memory.</summary>
    private const int Most = 200;

    public static List<Field> Of(ReadOnlySpan<char> line)
    {
        List<Field> fields = [];
        int at = SkipBlanks(line, 0);
        while (at < line.Length && line[at] != '/' && fields.Count < Most)
        {
            var field = line[at] is '\'' or '"' ? Quoted(line, at) : Bare(line, at);
            fields.Add(field);
            at = SkipBlanks(line, at + field.Length);
            if (at < line.Length && line[at] == ',')
                at = SkipBlanks(line, at + 1);
        }
        return fields;
    }

    /// <summary>From version 34, PSS/E writes the columns' headings in such lines.</summary>
    public static bool IsComment(ReadOnlySpan<char> line) => line.TrimStart().StartsWith("@!");

    private static int SkipBlanks(ReadOnlySpan<char> line, int at)
    {
        while (at < line.Length && char.IsWhiteSpace(line[at]))
            at++;
        return at;
    }

    private static bool EndsField(char letter) => letter is ',' or '/' || char.IsWhiteSpace(letter);

    private static Field Bare(ReadOnlySpan<char> line, int start)
    {
        int end = start;
        while (end < line.Length && !EndsField(line[end]))
            end++;
        return new Field(end == start ? null : line[start..end].ToString(), start, end - start);
    }

    private static Field Quoted(ReadOnlySpan<char> line, int start)
    {
        int end = start + 1;
        while (end < line.Length && !(line[end] == line[start] && Closes(line, end)))
            end++;
        return new Field(
            line[(start + 1)..end].ToString(), start, Math.Min(end + 1, line.Length) - start, IsQuoted: true);
    }

    /// <summary>
    /// A name may hold a quote of its own. In 'O'NEIL' it ends no field. In 'JONES' FARM' it seems to, but then the
    /// next quote opens none.
    /// </summary>
    private static bool Closes(ReadOnlySpan<char> line, int quote)
    {
        var rest = line[(quote + 1)..];
        if (rest.Length > 0 && !EndsField(rest[0]))
            return false;

        int next = rest.IndexOfAny(line[quote], ',', '/');
        if (next < 0 || rest[next] != line[quote])
            return true;
        var beyond = rest[(next + 1)..];
        return char.IsWhiteSpace(rest[next - 1]) && beyond.Contains(line[quote]) && !beyond.TrimStart().StartsWith(',');
    }
}
