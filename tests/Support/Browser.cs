using System.Collections.Concurrent;
using Microsoft.Playwright;

namespace OpfCluster.Tests.Support;

/// <summary>A page in the headless Chromium on the PATH, with what went wrong in it.</summary>
internal sealed class Browser : IAsyncDisposable
{
    private static readonly string[] ChromiumFlags =
    [
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ];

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
        FullSuiteAttribute.RequireFor("chromium");

        string program = FindChromium();
        var home = new Uri(url);
        var browser = new Browser { playwright = await Playwright.CreateAsync() };
        try
        {
            await browser.LaunchAsync(program, width, dark);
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

    public async ValueTask DisposeAsync()
    {
        if (chromium is not null)
            await chromium.DisposeAsync();
        playwright.Dispose();
    }

    private static string FindChromium()
    {
        string[] folders = Environment.GetEnvironmentVariable("PATH").Split(Path.PathSeparator);
        string program = folders.Select(folder => Path.Combine(folder, "chromium")).FirstOrDefault(File.Exists);
        Assert.True(program is not null, "chromium is not on the PATH");
        return program;
    }

    private async Task LaunchAsync(string program, int width, bool dark)
    {
        chromium = await playwright.Chromium.LaunchAsync(new() { ExecutablePath = program, Args = ChromiumFlags });
        Page = await chromium.NewPageAsync(new()
        {
            ViewportSize = new() { Width = width, Height = 900 },
            ColorScheme = dark ? ColorScheme.Dark : ColorScheme.Light,
        });
    }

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
