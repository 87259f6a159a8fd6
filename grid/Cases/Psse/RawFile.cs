namespace OpfCluster.Grid.Cases.Psse;

/// <summary>A PSS/E case as tables of records, which can be written again with some fields changed.</summary>
internal abstract class RawFile(string path)
{
    /// <summary>Bounds the memory that a file can ask for. The limit is published in docs/limits.md.</summary>
    private const int MostRecords = 1_500_000;

    private readonly Dictionary<string, List<Record>> tables = [];
    private int records;

    public Origin Origin { get; } = new(path);
    public List<string> Warnings { get; } = [];
    public double BaseMva { get; private set; }

    public CaseConventions Conventions { get; private set; } =
        new() { HoldsReactiveLimits = true, RunsDcLines = true, KeepsCostsApart = true };

    /// <summary>The extension of a file of this format.</summary>
    public abstract string Extension { get; }

    public IReadOnlyList<Record> this[string table] => tables.GetValueOrDefault(table) ?? [];

    /// <summary>The file's own text, but for some changes.</summary>
    public abstract string Rewrite(RawChanges changes);

    protected static int CheckVersion(int version, Origin origin) =>
        version is >= RawLayouts.OldestVersion and <= RawLayouts.NewestVersion
            ? version
            : throw origin.Error($"this is version {version} of the format, and only {RawLayouts.OldestVersion} to "
                + $"{RawLayouts.NewestVersion} are read: save the case as one of those");

    /// <summary>Where the header does not say, PSS/E rates lines by current and transformers in MVA.</summary>
    protected void ReadUnitsOfMeasure(Record header)
    {
        BaseMva = header.Positive("sbase", 100);
        Conventions = Conventions with
        {
            RatesLinesByCurrent = header.Number("nxfrat", 1) > 0,
            RatesTransformersByCurrent = header.Number("xfrrat", 0) > 0,
        };
    }

    protected void Add(string table, Record record)
    {
        if (++records > MostRecords)
            throw record.Origin.Error($"the file passes the limit of {MostRecords:N0} records");
        if (!tables.TryGetValue(table, out var list))
            tables[table] = list = [];
        list.Add(record);
    }
}

/// <summary>New values for fields of a file's records, and new records.</summary>
internal sealed class RawChanges
{
    /// <summary>
    /// A value is written with this many digits, which keeps a solved state well within a flow's tolerance.
    /// </summary>
    private const string Digits = "G12";

    public Dictionary<(Record Record, string Field), string> Values { get; } = [];

    /// <summary>Records of one line, each with some of its fields. An ID is a text, and the rest are numbers.</summary>
    public List<(string Table, (string Field, object Value)[] Fields)> Added { get; } = [];

    public static string Format(double value) =>
        (value + 0.0).ToString(Digits, System.Globalization.CultureInfo.InvariantCulture);

    public void Set(Record record, string field, double value) => Values[(record, field)] = Format(value);

    public void SetIfChanged(Record record, string field, double before, double after)
    {
        if (!before.Equals(after))
            Set(record, field, after);
    }
}

/// <summary>A record that a reader has made up, such as one point of a table that RAW writes as a line.</summary>
internal sealed class ListedRecord(Origin origin, IReadOnlyDictionary<string, int> places, string?[] values) : Record
{
    public override Origin Origin => origin;

    public override string? this[string field] =>
        places.TryGetValue(field, out int place) && place < values.Length ? values[place] : null;
}
