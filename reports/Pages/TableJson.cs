using System.Text;
using System.Text.Json;

namespace OpfCluster.Reports.Pages;

/// <summary>
/// A table as <c>SearchTable.js</c> reads it: for each column its distinct values, and for each row the place of its
/// value among them. A name is thus stored and searched once, however many rows have it.
/// </summary>
internal static class TableJson
{
    public static string Of<T>(IReadOnlyList<T> items, Column<T>[] columns)
    {
        using var json = new MemoryStream();

        // The writer's default encoder escapes '<', so that no string can end the script element.
        using (var writer = new Utf8JsonWriter(json))
        {
            writer.WriteStartArray();
            foreach (var column in columns)
                Write(writer, items, column);
            writer.WriteEndArray();
        }
        return Encoding.UTF8.GetString(json.GetBuffer(), 0, (int)json.Length);
    }

    private static void Write<T>(Utf8JsonWriter writer, IReadOnlyList<T> items, Column<T> column)
    {
        OrderedDictionary<object, int> placeOf = new() { [""] = 0 };
        int[] places = [.. items.Select(item => PlaceOf(Shown(column.Cell(item), column.Decimals)))];
        if (placeOf.Count == 1)
            return;

        writer.WriteStartObject();
        writer.WriteString("title", column.Title);
        writer.WriteString("field", column.Field);
        writer.WriteString("filter", $"{column.Filter}");
        if (column.Decimals is int decimals)
            writer.WriteNumber("decimals", decimals);
        if (column.Link is { } link)
        {
            writer.WriteString("linkedTable", link.Table);
            WriteArray(writer, "linkedFields", link.Fields, writer.WriteStringValue);
        }
        WriteArray(writer, "values", placeOf.Keys, value => WriteValue(writer, value));
        WriteArray(writer, "places", places, writer.WriteNumberValue);
        writer.WriteEndObject();

        int PlaceOf(object value) => placeOf.TryAdd(value, placeOf.Count, out int place) ? placeOf.Count - 1 : place;
    }

    /// <summary>A finite number or a text. Adding 0 turns -0 into 0.</summary>
    private static object Shown(object? cell, int? decimals) => cell switch
    {
        int whole => (double)whole,
        double number when !double.IsFinite(number) => "",
        double number => (decimals is null ? number : Math.Round(number, decimals.Value)) + 0.0,
        _ => cell?.ToString() ?? "",
    };

    private static void WriteValue(Utf8JsonWriter writer, object value)
    {
        if (value is double number)
            writer.WriteNumberValue(number);
        else
            writer.WriteStringValue((string)value);
    }

    private static void WriteArray<T>(Utf8JsonWriter writer, string name, IEnumerable<T> items, Action<T> write)
    {
        writer.WriteStartArray(name);
        foreach (var item in items)
            write(item);
        writer.WriteEndArray();
    }
}
