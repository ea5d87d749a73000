using Microsoft.Playwright;

namespace SmartFunctions.EndToEndTests.Product;

/// <summary>
/// The Chromium that is installed on this machine, with a page that records every script error and dialog.
/// </summary>
internal sealed class Browser(IPlaywright playwright, IBrowser browser, IPage page) : IAsyncDisposable
{
    private TaskCompletionSource<IDialog>? awaited;

    public IPage Page => page;

    public List<string> Faults { get; } = [];

    public static async Task<Browser> OpenAsync(int width = 1200)
    {
        var folders = Environment.GetEnvironmentVariable("PATH")!.Split(Path.PathSeparator);
        var path = Environment.GetEnvironmentVariable("SMART_CHROMIUM")
            ?? ((string[])["chromium", "chromium-browser", "google-chrome"])
                .SelectMany(name => folders.Select(folder => Path.Join(folder, name)))
                .FirstOrDefault(File.Exists)
            ?? throw new FileNotFoundException(
                "Chromium is not on the PATH. scripts/test installs it, or set SMART_CHROMIUM."
            );
        var playwright = await Playwright.CreateAsync();
        var browser = await playwright.Chromium.LaunchAsync(
            new()
            {
                ExecutablePath = path,
                Args =
                [
                    "--disable-background-networking",
                    "--disable-component-update",
                    "--disable-quic",
                    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
                ],
            }
        );
        var opened = new Browser(
            playwright,
            browser,
            await browser.NewPageAsync(
                new()
                {
                    ViewportSize = new() { Width = width, Height = 900 },
                }
            )
        );
        Assertions.SetDefaultExpectTimeout(45_000);
        opened.Page.SetDefaultTimeout(45_000);
        opened.Page.PageError += (_, error) => opened.Faults.Add(error);
        opened.Page.Dialog += (_, dialog) => opened.Notice(dialog);
        return opened;
    }

    /// <summary>Clicks, agrees to the question that follows, and returns it.</summary>
    public async Task<string> ConfirmAsync(ILocator button)
    {
        var question = awaited = new();
        var click = button.ClickAsync();
        var dialog = await question.Task.WaitAsync(TimeSpan.FromMinutes(1));
        await dialog.AcceptAsync();
        await click;
        return dialog.Message;
    }

    public async Task<string> DownloadAsync(ILocator button) =>
        await File.ReadAllTextAsync(
            await (await page.RunAndWaitForDownloadAsync(() => button.ClickAsync())).PathAsync()
        );

    /// <summary>
    /// Checks that nothing sticks out sideways, and saves a picture when SMART_SCREENSHOTS names a folder.
    /// </summary>
    public async Task LookAsync(string name)
    {
        if (Environment.GetEnvironmentVariable("SMART_SCREENSHOTS") is { } folder)
        {
            await page.ScreenshotAsync(
                new() { Path = Path.Join(folder, $"{name}-{page.ViewportSize!.Width}.png"), FullPage = true }
            );
        }

        Assert.Equal(page.ViewportSize!.Width, await page.EvaluateAsync<int>("document.documentElement.scrollWidth"));
        Assert.Empty(Faults);
    }

    public async ValueTask DisposeAsync()
    {
        await browser.DisposeAsync();
        playwright.Dispose();
    }

    private void Notice(IDialog dialog)
    {
        if (awaited?.TrySetResult(dialog) != true)
        {
            Faults.Add($"a dialog: {dialog.Message}");
        }
    }
}
