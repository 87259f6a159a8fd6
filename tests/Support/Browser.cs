using System.Collections.Concurrent;
using Microsoft.Playwright;

namespace OpfCluster.Tests.Support;

/// <summary>A page in <see cref="Chromium"/>, with what went wrong in it.</summary>
internal sealed class Browser : IAsyncDisposable
{
    public IPage Page { get; private init; }

    /// <summary>Console errors and uncaught exceptions.</summary>
    public ConcurrentQueue<string> Errors { get; } = new();

    /// <summary>The addresses asked for on any host but the page's own.</summary>
    public ConcurrentQueue<string> ForeignRequests { get; } = new();

    /// <summary>Opens a URL, or a file by its full path.</summary>
    public static async Task<Browser> OpenAsync(string url, int width = 1200, bool dark = false)
    {
        FullSuiteAttribute.RequireFor("chromium");

        var home = new Uri(url);
        var chromium = await TestContext.Current.GetFixture<Chromium>();
        var options = new BrowserNewPageOptions
        {
            ViewportSize = new() { Width = width, Height = 900 },
            ColorScheme = dark ? ColorScheme.Dark : ColorScheme.Light,
        };
        var browser = new Browser { Page = await chromium.NewPageAsync(options) };
        try
        {
            browser.RecordErrors();
            browser.RecordForeignRequests(home);
            await browser.Page.GotoAsync(home.AbsoluteUri);
            return browser;
        }
        catch
        {
            await browser.DisposeAsync();
            throw;
        }
    }

    /// <summary>Waits until a report has drawn all its charts, and counts them.</summary>
    public async Task<int> ChartsAsync()
    {
        await Page.Locator("body[data-drawn]").WaitForAsync();
        return await Page.Locator(".chart:has(.main-svg)").CountAsync();
    }

    public void AssertClean()
    {
        Assert.Empty(Errors);
        Assert.Empty(ForeignRequests);
    }

    public async ValueTask DisposeAsync() => await Page.CloseAsync();

    private void RecordErrors()
    {
        Page.PageError += (_, error) => Errors.Enqueue(error);
        Page.Console += (_, message) =>
        {
            if (message.Type == "error")
                Errors.Enqueue(message.Text);
        };
    }

    private void RecordForeignRequests(Uri home)
    {
        Page.Request += (_, request) =>
        {
            if (!Uri.TryCreate(request.Url, UriKind.Absolute, out var asked))
                return;
            if (asked.Authority != "" && asked.Authority != home.Authority)
                ForeignRequests.Enqueue(request.Url);
        };
    }
}
