using Microsoft.Playwright;

namespace OpfCluster.Tests.Support;

/// <summary>A report's searchable table in a <see cref="Browser"/>, used as a reader would.</summary>
internal sealed class ShownTable(Browser browser, string id)
{
    private readonly ILocator section = browser.Page.Locator($"#{id}");

    public Task TypeAsync(string box, string text) =>
        section.GetByRole(AriaRole.Searchbox, new() { Name = box, Exact = true }).FillAsync(text);

    public Task ChooseAsync(string list, string choice) =>
        section.GetByRole(AriaRole.Combobox, new() { Name = list }).SelectOptionAsync(choice);

    /// <summary>Presses the first button that says so: a heading, a count, or one of the table's own.</summary>
    public Task PressAsync(string text) => section.Locator($"button:text-is('{text}')").First.ClickAsync();

    public Task<string> StatusAsync() => section.GetByRole(AriaRole.Status).InnerTextAsync();

    /// <summary>The cells of the rows that are shown, under the first heading that says so.</summary>
    public async Task<string[]> ColumnAsync(string heading)
    {
        string[] headings = [.. await section.Locator("th").AllTextContentsAsync()];
        Assert.Contains(heading, headings);
        int place = Array.IndexOf(headings, heading) + 1;
        return [.. await section.Locator($"tbody td:nth-child({place})").AllTextContentsAsync()];
    }
}
