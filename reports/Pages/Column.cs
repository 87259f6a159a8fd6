namespace OpfCluster.Reports.Pages;

/// <summary>How the reader narrows a table down by one of its columns.</summary>
internal enum Filter
{
    None,

    /// <summary>A box to type in.</summary>
    Search,

    /// <summary>A list of the column's values.</summary>
    Choice,

    /// <summary>The same for cells that hold several values, as <see cref="Column.Joined"/> writes them.</summary>
    AnyOf,

    /// <summary>The same for numbers, of which the list also offers each with all above it.</summary>
    Level,
}

/// <summary>Where a cell leads: to the rows of another table that agree with its row in some fields.</summary>
internal sealed record Link(string Table, params string[] Fields);

internal static class Column
{
    public static string Joined<T>(IEnumerable<T> values) => string.Join(" / ", values.Distinct());
}

/// <summary>A column of a <see cref="Page.SearchTable"/>.</summary>
/// <param name="Title">Its heading, and the label of its filter.</param>
/// <param name="Cell">Gives a number, a text or null.</param>
/// <param name="Filter">How it is filtered.</param>
internal sealed record Column<T>(string Title, Func<T, object?> Cell, Filter Filter = Filter.None)
{
    /// <summary>Those that its numbers show. With none given, they show as they are.</summary>
    public int? Decimals { get; init; }

    /// <summary>What a <see cref="Pages.Link"/> calls it.</summary>
    public string Field { get; init; } = Title;

    public Link? Link { get; init; }
}
