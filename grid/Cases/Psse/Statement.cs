using System.Text.RegularExpressions;

namespace OpfCluster.Grid.Cases.Psse;

/// <summary>
/// One line of a <c>.con</c>, <c>.sub</c> or <c>.mon</c> file, read word by word. Keywords may be in any letter case
/// and, as in PSS/E, only their first four letters count.
/// </summary>
internal sealed partial class Statement(List<Field> words, Origin origin)
{
    private const int LettersThatCount = 4;

    /// <summary>These begin as other keywords do, and mean something else. They are never taken for those.</summary>
    private static readonly HashSet<string> Lookalikes = new(
        ["OPENFROM", "OPENTO", "OPENEND", "LOADQ", "SUBSTATION", "BRANCHNAMES"], StringComparer.OrdinalIgnoreCase);

    private int next;

    public Origin Origin => origin;

    /// <summary>Whether BUSNAMES is in force, so that a bus's name needs no quotes.</summary>
    public bool NamesBuses { get; private init; }

    public bool IsAtEnd => next == words.Count;

    public bool IsAtNumber => !IsAtEnd && !IsAtQuote && Record.TryParse(Upcoming, out _);

    /// <summary>Whether a number follows the next word.</summary>
    public bool IsBeforeNumber => Record.TryParse(words.ElementAtOrDefault(next + 1).Text, out _);

    public bool IsAtQuote => !IsAtEnd && words[next].IsQuoted;

    /// <summary>Whether the rest of the line leads from one bus to another, as the name of a branch does.</summary>
    public bool IsAtBranch =>
        IsAtNumber || Enumerable.Range(next, words.Count - next).Any(place => IsKeyword(place, ["TO"]));

    private string? Upcoming => IsAtEnd ? null : words[next].Text;

    /// <summary>The lines that are neither empty nor comments, nor say how buses are named.</summary>
    public static IEnumerable<Statement> In(string path)
    {
        var lines = new TextLines(InputFile.ReadText(path, CaseLibrary.LargestFile), path);
        bool namesBuses = false;
        for (int line = 0; line < lines.Count; line++)
        {
            var words = WordsOf(lines[line]);
            if (words is [{ Text: { } only }] && Naming().Match(only) is { Success: true } naming)
                namesBuses = naming.Groups["names"].Success;
            else if (words.Count > 0)
                yield return new Statement(words, lines.OriginOf(line)) { NamesBuses = namesBuses };
        }
    }

    /// <summary>The statements from the next one up to an END, which is passed.</summary>
    /// <param name="rest">The file's statements, at this one.</param>
    /// <param name="what">What an error calls the block that this one opens.</param>
    public IEnumerable<Statement> BlockIn(IEnumerator<Statement> rest, string what)
    {
        while (rest.MoveNext() && !rest.Current.IsAt("CONTINGENCY"))
        {
            if (rest.Current.Take("END"))
                yield break;
            yield return rest.Current;
        }
        throw origin.Error($"this {what} has no END");
    }

    /// <summary>Whether the next word is one of these.</summary>
    public bool IsAt(params string[] keywords) => IsKeyword(next, keywords);

    /// <summary>Moves past the next word if it is one of these.</summary>
    public bool Take(params string[] keywords) => Skip(IsAt(keywords));

    /// <summary>The same for keywords that differ only after their fourth letter, as AREAS does from AREA.</summary>
    public bool TakeExactly(params string[] keywords) =>
        Skip(!IsAtQuote && keywords.Contains(Upcoming, StringComparer.OrdinalIgnoreCase));

    /// <summary>Drops the line's last word if it is this one.</summary>
    public bool TakeLast(string keyword)
    {
        bool matches = !IsAtEnd && IsKeyword(words.Count - 1, [keyword]);
        if (matches)
            words.RemoveAt(words.Count - 1);
        return matches;
    }

    public void Expect(params string[] keywords)
    {
        if (!Take(keywords))
            throw Unexpected(string.Join(" or ", keywords));
    }

    /// <summary>Where nothing else may follow, a comment needs no blank after its mark.</summary>
    public void ExpectEnd()
    {
        if (Upcoming is { } word && !CommentLine().IsMatch(word))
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

    /// <summary>A number whose unit may follow with no blank, as in 50%. That unit is then the next word.</summary>
    public double NumberBeforeUnit()
    {
        if (NumberWithUnit().Match(Upcoming ?? "") is { Success: true } joined)
        {
            words.Insert(next + 1, words[next] with { Text = joined.Groups["unit"].Value });
            words[next] = words[next] with { Text = joined.Groups["number"].Value };
        }
        return Number();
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

    [GeneratedRegex(@"^\s*([/!#\\]|@!|COM(M[A-Z]*)?(?![A-Z]))", RegexOptions.IgnoreCase)]
    private static partial Regex CommentLine();

    /// <summary>A circuit's ID may begin with #, so within a line that mark needs a blank after it.</summary>
    [GeneratedRegex(@"\s(@?!|#+\s)")]
    private static partial Regex CommentMark();

    [GeneratedRegex("^(BUSNU|(?<names>BUSNA)|BRANCHNAMES)", RegexOptions.IgnoreCase)]
    private static partial Regex Naming();

    [GeneratedRegex(@"^(?<number>.*[\d.])(?<unit>%|[A-Z]+)$", RegexOptions.IgnoreCase)]
    private static partial Regex NumberWithUnit();

    private static List<Field> WordsOf(ReadOnlySpan<char> line)
    {
        if (CommentLine().IsMatch(line))
            return [];
        var words = Fields.Of(WithoutComment(line));
        words.RemoveAll(word => !word.IsQuoted && Labels.Clean(word.Text) is null);
        return words;
    }

    /// <summary>A slash ends the fields anyway. These other marks count outside quotes.</summary>
    private static ReadOnlySpan<char> WithoutComment(ReadOnlySpan<char> line)
    {
        foreach (var mark in CommentMark().EnumerateMatches(line))
        {
            var before = line[..mark.Index];
            bool endsQuote = before.TrimEnd() is [.., not ' ', '\'' or '"'];
            if (endsQuote || (before.Count('\'') % 2 == 0 && before.Count('"') % 2 == 0))
                return before;
        }
        return line;
    }

    private static bool Means(string word, string keyword)
    {
        if (word.Equals(keyword, StringComparison.OrdinalIgnoreCase))
            return true;
        bool mayDiffer = Math.Min(word.Length, keyword.Length) >= LettersThatCount
            && !Lookalikes.Contains(word) && !Lookalikes.Contains(keyword)
            && word.All(char.IsLetter);
        return mayDiffer && word.StartsWith(keyword[..LettersThatCount], StringComparison.OrdinalIgnoreCase);
    }

    private bool IsKeyword(int place, string[] keywords) =>
        place < words.Count
        && words[place] is { IsQuoted: false, Text: { } word }
        && Array.Exists(keywords, keyword => Means(word, keyword));

    private bool Skip(bool matches)
    {
        next += matches ? 1 : 0;
        return matches;
    }
}
