namespace OpfCluster.Grid.Cases.Psse;

/// <summary>
/// A file's lines, from 0, and their fields. A line is split only when it is read, which saves memory.
/// </summary>
internal sealed class TextLines
{
    /// <summary>Enough for the lines of the longest record.</summary>
    private const int KeptLines = 8;

    private readonly string text;
    private readonly string file;
    private readonly int[] starts;
    private readonly (int Line, List<Field>? Fields)[] kept = new (int, List<Field>?)[KeptLines];

    /// <param name="text">With LF line ends.</param>
    /// <param name="file">What errors call it.</param>
    public TextLines(string text, string file)
    {
        this.text = text;
        this.file = file;
        Count = text.AsSpan().Count('\n') + (text.EndsWith('\n') ? 0 : 1);
        starts = new int[Count + 1];
        for (int line = 0; line < Count; line++)
            starts[line + 1] = text.IndexOf('\n', starts[line]) is >= 0 and int end ? end + 1 : text.Length + 1;
    }

    public int Count { get; }

    public ReadOnlySpan<char> this[int line] => text.AsSpan(starts[line], starts[line + 1] - starts[line] - 1);

    public Origin OriginOf(int line) => new(file, line + 1);

    public List<Field> FieldsOf(int line)
    {
        if (kept[line % KeptLines] is (int known, { } fields) && known == line)
            return fields;
        fields = Fields.Of(this[line]);
        kept[line % KeptLines] = (line, fields);
        return fields;
    }
}
