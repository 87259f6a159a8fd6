using Microsoft.Playwright;

[assembly: AssemblyFixture(typeof(Chromium))]

namespace OpfCluster.Tests.Support;

/// <summary>The headless Chromium on the PATH. It starts when a test first needs it, and serves all.</summary>
public sealed class Chromium : IAsyncDisposable
{
    private static readonly string[] Flags =
    [
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ];

    private readonly Lazy<Task<IBrowser>> browser;
    private IPlaywright playwright;

    public Chromium() => browser = new(LaunchAsync);

    /// <summary>It shares no cache, cookies or storage with any other page.</summary>
    public async Task<IPage> NewPageAsync(BrowserNewPageOptions options) =>
        await (await browser.Value).NewPageAsync(options);

    public async ValueTask DisposeAsync()
    {
        if (browser.IsValueCreated && browser.Value.IsCompletedSuccessfully)
            await (await browser.Value).DisposeAsync();
        playwright?.Dispose();
    }

    private async Task<IBrowser> LaunchAsync()
    {
        string[] folders = Environment.GetEnvironmentVariable("PATH").Split(Path.PathSeparator);
        string program = folders.Select(folder => Path.Combine(folder, "chromium")).FirstOrDefault(File.Exists);
        Assert.True(program is not null, "chromium is not on the PATH");

        playwright = await Playwright.CreateAsync();
        return await playwright.Chromium.LaunchAsync(new() { ExecutablePath = program, Args = Flags });
    }
}
