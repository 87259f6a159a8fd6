using System.Globalization;

namespace OpfCluster.Grid.Cases.Psse;

/// <summary>One record of a RAW or RAWX file. Its fields go by their names in RAWX, whatever the version.</summary>
internal abstract class Record
{
    public abstract Origin Origin { get; }

    /// <summary>Null if the field is empty, left off, or not of this version.</summary>
    public abstract string? this[string field] { get; }

    /// <summary>Fortran may write an exponent with a D.</summary>
    public static bool TryParse(string? text, out double number) =>
        double.TryParse(
            text?.Replace('D', 'E').Replace('d', 'e'), NumberStyles.Float, CultureInfo.InvariantCulture, out number)
        && double.IsFinite(number);

    public bool Has(string field) => !string.IsNullOrWhiteSpace(this[field]);

    /// <param name="field">The field.</param>
    /// <param name="otherwise">Its default. Null if it has none.</param>
    public double Number(string field, double? otherwise = null)
    {
        string? text = this[field];
        if (string.IsNullOrWhiteSpace(text))
            return otherwise ?? throw Error(field, "is missing, and has no default: is the record cut short?");
        return TryParse(text, out double number)
            ? number
            : throw Error(field, $"must be a number, but is '{Shown(text)}'");
    }

    public int Whole(string field, int? otherwise = null, int least = -int.MaxValue, int most = int.MaxValue)
    {
        double number = Number(field, otherwise);
        if (!double.IsInteger(number))
            throw Error(field, $"must be a whole number, but is {number}");
        return number >= least && number <= most
            ? (int)number
            : throw Error(field, $"must be from {least} to {most}, but is {number}");
    }

    public double Positive(string field, double otherwise) =>
        Number(field, otherwise) is > 0 and double number ? number : throw Error(field, "must be above 0");

    /// <summary>A sign on a bus number marks the metered end, or the side of a controlled bus.</summary>
    public int BusNumber(string field, int? otherwise = null) => Math.Abs(Whole(field, otherwise));

    public bool IsInService(string field = "stat") => Whole(field, 1, least: 0, most: 1) == 1;

    public string Id(string field) => Labels.Clean(this[field]) ?? ElementFinder.DefaultId;

    public InputException Error(string field, string fault) =>
        OriginOf(field).Error($"{field.ToUpperInvariant()} {fault}");

    protected virtual Origin OriginOf(string field) => Origin;

    /// <summary>Enough of a text to find it by.</summary>
    private static string? Shown(string text) => Labels.Clean(text[..Math.Min(text.Length, 40)]);
}

/// <summary>A record of one line or more of text.</summary>
/// <param name="text">The file.</param>
/// <param name="layout">Where each field stands.</param>
/// <param name="lines">The record's lines in the file.</param>
internal sealed class TextRecord(TextLines text, Layout layout, params int[] lines) : Record
{
    public override Origin Origin => text.OriginOf(lines[0]);

    public override string? this[string field] =>
        Locate(field) is var (line, place) ? text.FieldsOf(line).ElementAtOrDefault(place).Text : null;

    /// <summary>A field's line in the file, and its place there. Null if this record cannot have it.</summary>
    public (int Line, int Place)? Locate(string field) =>
        layout.TryGetValue(field, out var at) && at.Line < lines.Length ? (lines[at.Line], at.Place) : null;

    protected override Origin OriginOf(string field) => Locate(field) is var (line, _) ? text.OriginOf(line) : Origin;
}

/// <summary>For each field, its line within a record and its place in that line.</summary>
internal sealed class Layout : Dictionary<string, (int Line, int Place)>
{
    /// <param name="lines">The names of each line's fields, with a blank between them.</param>
    public Layout(params string[] lines)
    {
        foreach (var (line, names) in lines.Index())
        {
            foreach (var (place, name) in names.Split(' ', StringSplitOptions.RemoveEmptyEntries).Index())
                this[name] = (line, place);
        }
    }
}
