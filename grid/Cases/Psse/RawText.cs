using System.Text;
using System.Text.RegularExpressions;

namespace OpfCluster.Grid.Cases.Psse;

/// <summary>A <c>.raw</c> file: a header, two lines of title, and sections that each end on a record of 0.</summary>
internal sealed partial class RawText : RawFile
{
    private const int TitleLines = 2;
    private const int LastWithLoadsInBuses = 23;

    private static readonly Dictionary<string, int> CorrectionFields =
        new() { ["itable"] = 0, ["tap"] = 1, ["refact"] = 2, ["imfact"] = 3 };

    /// <summary>The sections that some programs leave out, each with the heading of the one after it.</summary>
    private static readonly Dictionary<string, string> OptionalSections = new()
    {
        [Tables.VoltageDroop] = "BEGIN GENERATOR",
        [Tables.RatingSet] = "BEGIN BRANCH",
        [Tables.Switch] = "BEGIN TRANSFORMER",
    };

    private readonly TextLines lines;
    private readonly int version;

    /// <summary>The line on which each section ends.</summary>
    private readonly Dictionary<string, int> endOf = [];
    private int next;

    public RawText(string text, string path) : base(path)
    {
        lines = new TextLines(text, path);
        if (!MoveToData())
            throw Origin.Error("the file is empty");
        var header = new TextRecord(lines, RawLayouts.Header, next);
        header.Whole("ic", 0, least: 0, most: 1);
        ReadUnitsOfMeasure(header);
        int headerLine = next;
        next += 1 + TitleLines;
        version = CheckVersion(header.Has("rev") ? header.Whole("rev") : GuessVersion(headerLine), header.Origin);

        try
        {
            ReadSections();
        }
        catch (InputException error) when (!header.Has("rev"))
        {
            throw new InputException($"{error.Message}. The header has no version, so the file was read as version "
                + $"{version}: one before {RawLayouts.OldestVersion} must be saved again as a later one");
        }
    }

    public override string Extension => ".raw";

    private List<Field> Upcoming => lines.FieldsOf(next);

    private bool AtQuit => Upcoming is [{ Text: "Q" or "q", IsQuoted: false }, ..] or [{ Text: "Q" or "q" }];

    public override string Rewrite(RawChanges changes)
    {
        var located = changes.Values.Select(change =>
            (At: ((TextRecord)change.Key.Record).Locate(change.Key.Field), change.Value));
        var byLine = located.Where(change => change.At is not null)
            .ToLookup(change => change.At!.Value.Line, change => (change.At!.Value.Place, change.Value));
        var added = changes.Added.ToLookup(record => endOf[record.Table], NewRecord);

        var text = new StringBuilder();
        for (int line = 0; line < lines.Count; line++)
        {
            foreach (string record in added[line])
                text.Append(record).Append('\n');
            text.Append(byLine.Contains(line) ? Changed(line, byLine[line].ToDictionary()) : lines[line]).Append('\n');
        }
        return text.ToString();

        // A field that is left empty has its default.
        string NewRecord((string Table, (string Field, object Value)[] Fields) record)
        {
            var layout = new RawLayouts(version).Of(record.Table);
            var byPlace = record.Fields.ToDictionary(field => layout[field.Field].Place, field => Written(field.Value));
            var places = Enumerable.Range(0, byPlace.Keys.Max() + 1);
            return string.Join(", ", places.Select(place => byPlace.GetValueOrDefault(place)));
        }

        static string Written(object value) =>
            value is string id ? $"'{id}'" : RawChanges.Format(Convert.ToDouble(value, null));
    }

    [GeneratedRegex(@"E-(\d\d)\b")]
    private static partial Regex VersionInComment();

    [GeneratedRegex(@"^\s*VER (\d\d)\b")]
    private static partial Regex VersionInTitle();

    private void ReadSections()
    {
        SkipSystemWideData();
        foreach (string expected in new RawLayouts(version).Sections)
        {
            if (OptionalSections.TryGetValue(expected, out string? heading) && Announces(heading))
                continue;
            ReadSection(HoldsMisplacedShunts() ? Tables.SwitchedShunt : expected);
        }
        if (HoldsMisplacedShunts())
            ReadSection(Tables.SwitchedShunt);
        if (!endOf.ContainsKey(Tables.Line))
            throw lines.OriginOf(lines.Count - 1).Error("the file ends before its branches do: is it truncated?");
        NoteSubstations();
    }

    /// <summary>A field past the line's end is reached through empty ones, which keep their defaults.</summary>
    private string Changed(int line, Dictionary<int, string> values)
    {
        var fields = lines.FieldsOf(line);
        var text = new StringBuilder().Append(lines[line]);
        var beyond = Enumerable.Range(fields.Count, Math.Max(0, values.Keys.Max() + 1 - fields.Count));
        string tail = string.Concat(beyond.Select(place => (place == 0 ? "" : ",") + values.GetValueOrDefault(place)));
        text.Insert(fields is [.., var last] ? last.Start + last.Length : 0, tail);
        foreach (int place in values.Keys.Where(place => place < fields.Count).OrderDescending())
            text.Remove(fields[place].Start, fields[place].Length).Insert(fields[place].Start, values[place]);
        return text.ToString();
    }

    /// <summary>
    /// Up to version 30 a file names its version only in a comment. Later ones differ in the length of a bus's record.
    /// </summary>
    private int GuessVersion(int headerLine)
    {
        var titles = Enumerable.Range(headerLine + 1, TitleLines).Where(line => line < lines.Count);
        var mentions = titles.Select(line => VersionInTitle().Match(lines[line].ToString()))
            .Prepend(VersionInComment().Match(lines[headerLine].ToString()));
        if (mentions.FirstOrDefault(mention => mention.Success) is { } named)
            return int.Parse(named.Groups[1].Value, null);

        // Up to version 23 a bus's load comes before its name.
        if (MoveToData() && Upcoming is [_, { IsQuoted: false }, _, _, _, _, _, _, _, { IsQuoted: true }, ..])
            return LastWithLoadsInBuses;

        int guess = (MoveToData() ? Upcoming.Count : 0) switch { 11 => 30, 9 => 32, _ => 33 };
        Warnings.Add($"the file gives no version, and is read as version {guess}");
        return guess;
    }

    /// <summary>Moves past comments and empty lines. False at the end of the file.</summary>
    private bool MoveToData()
    {
        while (next < lines.Count
            && (lines[next].IsWhiteSpace() || Fields.IsComment(lines[next]) || Upcoming.Count == 0))
            next++;
        return next < lines.Count;
    }

    /// <summary>From version 34 the solvers' options may come first. Each of their lines begins with a word.</summary>
    private void SkipSystemWideData()
    {
        if (version < 34 && !(MoveToData() && Says(next, "END OF SYSTEM-WIDE")))
            return;
        while (MoveToData() && !AtQuit && !Record.TryParse(Upcoming[0].Text, out _))
            next++;
        if (next < lines.Count && EndsSection(Tables.Bus))
            next++;
    }

    private bool Says(int line, string words) => lines[line].Contains(words, StringComparison.OrdinalIgnoreCase);

    /// <summary>Whether the line that ended the last section says so, in its comment.</summary>
    private bool Announces(string words) => next <= lines.Count && Says(next - 1, words);

    /// <summary>
    /// Switched shunts come after many sections that are mostly empty. A file with too few or too many of those would
    /// lose its shunts among records that are not read, so their heading counts for more than their place.
    /// </summary>
    private bool HoldsMisplacedShunts() =>
        Announces("BEGIN SWITCHED SHUNT") && MoveToData() && !AtQuit && !EndsSection(Tables.SwitchedShunt);

    /// <summary>A GNE device's own lines may begin with 0 too, but then go on with numbers.</summary>
    private bool EndsSection(string table) => Upcoming is [{ Text: "0", IsQuoted: false }, ..] or [{ Text: "0" }]
        && !(table == Tables.Gne && Record.TryParse(Upcoming.ElementAtOrDefault(1).Text, out _));

    /// <summary>
    /// Versions 29 and 30 differ in a switched shunt's RMPCT, and their files often name neither, or the wrong one.
    /// </summary>
    private int VersionOf(string table) => (table, Upcoming) switch
    {
        _ when version > 30 => version,
        (Tables.SwitchedShunt, [_, _, _, _, _, { IsQuoted: true }, ..]) => 29,
        (Tables.SwitchedShunt, [_, _, _, _, _, _, { IsQuoted: true }, ..]) => 30,
        _ => version,
    };

    private void ReadSection(string table)
    {
        var layout = new RawLayouts(MoveToData() ? VersionOf(table) : version).Of(table);
        while (MoveToData() && !AtQuit && !EndsSection(table))
        {
            if (table == Tables.Correction)
                ReadCorrectionTable();
            else if (table == Tables.Unused || (table == Tables.Gne && !StartsGneDevice()))
                next++;
            else
                Add(table, ReadRecord(table, layout));
        }

        // Q ends this section and all that follow.
        if (next < lines.Count)
            endOf.TryAdd(table, next);
        if (next < lines.Count && !AtQuit)
            next++;
    }

    /// <summary>A device's first line has its name, its model, and then a count.</summary>
    private bool StartsGneDevice() => Upcoming is [{ IsQuoted: true }, { IsQuoted: true }, { IsQuoted: false }, ..];

    private TextRecord ReadRecord(string table, Layout layout)
    {
        var first = new TextRecord(lines, layout, next++);
        int more = table switch
        {
            Tables.Transformer => first.Whole("kbus", 0) == 0 ? 3 : 4,
            Tables.TwoTerminalDc or Tables.VscDc => 2,
            Tables.MultiTerminalDc => Parts("nconv") + Parts("ndcbs") + Parts("ndcln"),
            _ => 0,
        };
        if (more == 0)
            return first;

        int start = next - 1;
        return new TextRecord(lines, layout, [start, .. Enumerable.Range(0, more).Select(_ => TakeLine(first.Origin))]);

        int Parts(string field) => first.Whole(field, least: 0, most: 1000);
    }

    /// <summary>A record's further line, which may be empty if all its fields keep their defaults.</summary>
    private int TakeLine(Origin record)
    {
        while (next < lines.Count && Fields.IsComment(lines[next]))
            next++;
        bool isCutShort = next == lines.Count || AtQuit || Says(next, "END OF");
        return isCutShort ? throw record.Error("this record lacks some of its lines") : next++;
    }

    /// <summary>
    /// From version 34 a point has a complex factor, and a table goes on over lines until a point of 0.
    /// </summary>
    private void ReadCorrectionTable()
    {
        const int PointsInFullLine = 6;
        var origin = lines.OriginOf(next);
        string? number = Upcoming[0].Text;
        int width = version >= 34 ? 3 : 2;
        var values = lines.FieldsOf(next++).Skip(1);
        while (true)
        {
            string?[][] points = [.. values.Select(field => field.Text).Chunk(width).TakeWhile(HasFactor)];
            foreach (string?[] point in points)
                Add(Tables.Correction, new ListedRecord(origin, CorrectionFields, [number, .. point]));
            if (version < 34 || points.Length < PointsInFullLine || !MoveToData() || Upcoming is [{ Text: "0" }])
                return;
            values = lines.FieldsOf(next++);
        }

        static bool HasFactor(string?[] point) =>
            point.Skip(1).Any(text => !Record.TryParse(text, out double part) || part != 0);
    }

    /// <summary>Whatever follows the last section is the substations' detail.</summary>
    private void NoteSubstations()
    {
        var layout = new Layout("name");
        for (; MoveToData() && !AtQuit; next++)
        {
            // Only a substation's own record has its name in the second place, and five fields.
            if (Upcoming is [_, { IsQuoted: true }, _, _, _])
                Add(Tables.Substation, new TextRecord(lines, layout, next));
        }
    }
}
