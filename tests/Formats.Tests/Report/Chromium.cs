using System.Collections.Concurrent;
using PuppeteerSharp;

namespace GapSafe.Tests.Report;

/// <summary>One headless browser for a class of tests, found on the PATH.</summary>
public sealed class Chromium : IAsyncLifetime
{
    private const int PatienceMilliseconds = 180_000;

    private static readonly string? Executable = (
        from folder in (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
        from name in (string[])["chromium", "google-chrome", "chrome.exe"]
        select Path.Combine(folder, name)).FirstOrDefault(path => File.Exists(path) && !path.StartsWith("/snap/", StringComparison.Ordinal));

    private IBrowser? browser;

    public async Task InitializeAsync()
    {
        string[] quiet = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync", "--host-resolver-rules=\"MAP * ~NOTFOUND\""];

        // Chromium refuses to run as root with its sandbox.
        browser = Executable is null ? null : await Puppeteer.LaunchAsync(new LaunchOptions
        {
            ExecutablePath = Executable,
            Args = Environment.IsPrivilegedProcess ? [.. quiet, "--no-sandbox"] : quiet,
            DefaultViewport = new ViewPortOptions { Width = 1280, Height = 900 },
            Timeout = PatienceMilliseconds,
        });
    }

    public async Task DisposeAsync() => await (browser?.DisposeAsync() ?? ValueTask.CompletedTask);

    /// <summary>Runs checks on a page, and fails if the page raises an error or asks for anything but itself.</summary>
    public async Task Visit(string path, Func<IPage, Task> check)
    {
        Skip.If(browser is null, "Chromium is not on the PATH, so the report was not opened in a browser.");
        var (address, faults) = (new Uri(path).AbsoluteUri, new ConcurrentQueue<string>());
        await using var page = await browser.NewPageAsync();
        page.PageError += (_, fault) => faults.Enqueue(fault.Message);
        page.Console += (_, logged) => faults.Enqueue(logged.Message.Text);
        page.Request += (_, sent) => faults.Enqueue(sent.Request.Url);
        await page.GoToAsync(address, PatienceMilliseconds);
        Assert.Empty(faults.Except([address]));
        await check(page);
        Assert.Empty(faults.Except([address]));
    }
}
