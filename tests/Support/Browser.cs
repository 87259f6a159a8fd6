using System.Collections.Concurrent;
using Microsoft.Playwright;

namespace OpfCluster.Tests.Support;

/// <summary>A page in the headless Chromium on the PATH, with what went wrong in it.</summary>
internal sealed class Browser : IAsyncDisposable
{
    private IPlaywright playwright;
    private IBrowser chromium;

    public IPage Page { get; private set; }

    /// <summary>Console errors and uncaught exceptions.</summary>
    public ConcurrentQueue<string> Errors { get; } = new();

    /// <summary>The addresses asked for on any host but the page's own.</summary>
    public ConcurrentQueue<string> ForeignRequests { get; } = new();

    /// <summary>Opens a URL, or a file by its full path.</summary>
    public static async Task<Browser> OpenAsync(string url, int width = 1200, bool dark = false)
    {
        string program = Environment.GetEnvironmentVariable("PATH").Split(Path.PathSeparator)
            .Select(folder => Path.Combine(folder, "chromium")).FirstOrDefault(File.Exists);
        Assert.True(program is not null, "chromium is not on the PATH");
        var (browser, home) = (new Browser { playwright = await Playwright.CreateAsync() }, new Uri(url));
        try
        {
            browser.chromium = await browser.playwright.Chromium.LaunchAsync(new()
            {
                ExecutablePath = program,
                Args = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync"],
            });
            var page = browser.Page =
                await browser.chromium.NewPageAsync(new() { ViewportSize = new() { Width = width, Height = 900 }, ColorScheme = dark ? ColorScheme.Dark : ColorScheme.Light });
            page.PageError += (_, error) => browser.Errors.Enqueue(error);
            page.Console += (_, message) =>
            {
                if (message.Type == "error")
                    browser.Errors.Enqueue(message.Text);
            };
            page.Request += (_, request) =>
            {
                if (Uri.TryCreate(request.Url, UriKind.Absolute, out var asked) && asked.Authority != "" && asked.Authority != home.Authority)
                    browser.ForeignRequests.Enqueue(request.Url);
            };
            await page.GotoAsync(home.AbsoluteUri);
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

    public async ValueTask DisposeAsync()
    {
        if (chromium is not null)
            await chromium.DisposeAsync();
        playwright.Dispose();
    }
}
