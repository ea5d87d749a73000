using Deque.AxeCore.Playwright;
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
        var context = await browser.NewContextAsync(
            new()
            {
                ViewportSize = new() { Width = width, Height = 900 },
            }
        );
        var opened = new Browser(playwright, browser, await context.NewPageAsync());
        Assertions.SetDefaultExpectTimeout(45_000);
        opened.Page.SetDefaultTimeout(45_000);
        opened.Page.PageError += (_, error) => opened.Faults.Add(error);
        opened.Page.Dialog += (_, dialog) => opened.Notice(dialog);
        return opened;
    }

    public ILocator Button(string name) => page.GetByRole(AriaRole.Button, new() { Name = name, Exact = true });

    public ILocator Link(string name) => page.GetByRole(AriaRole.Link, new() { Name = name, Exact = true });

    /// <summary>Reaches a control with the Tab key alone.</summary>
    public async Task ReachAsync(ILocator control)
    {
        const int MostTabs = 150;
        await Assertions.Expect(control).ToBeVisibleAsync();
        await Assertions.Expect(control).ToBeEnabledAsync();
        for (var tabs = 0; !await control.EvaluateAsync<bool>("control => control === document.activeElement"); tabs++)
        {
            Assert.True(tabs < MostTabs, $"The Tab key never reaches {control}.");
            var isBehind = await control.EvaluateAsync<bool>(
                "control => Boolean(control.compareDocumentPosition(document.activeElement) & Node.DOCUMENT_POSITION_FOLLOWING)"
            );
            await page.Keyboard.PressAsync(isBehind ? "Shift+Tab" : "Tab");
        }
    }

    public async Task PressAsync(ILocator control, string key = "Enter")
    {
        await ReachAsync(control);
        await page.Keyboard.PressAsync(key);
    }

    /// <summary>Replaces a field's text, and ends with a key.</summary>
    public async Task TypeAsync(ILocator field, string text, string key = "Tab")
    {
        await PressAsync(field, "Control+A");
        await page.Keyboard.TypeAsync(text);
        await page.Keyboard.PressAsync(key);
    }

    public async Task ChooseAsync(params string[] files)
    {
        var chooser = await page.RunAndWaitForFileChooserAsync(() =>
            PressAsync(page.Locator("input[type=file]:visible"), "Space")
        );
        await chooser.SetFilesAsync(files);
    }

    /// <summary>Presses a button, agrees to the question that follows, and returns it.</summary>
    public async Task<string> ConfirmAsync(ILocator button)
    {
        var question = awaited = new();
        var click = PressAsync(button);
        var dialog = await question.Task.WaitAsync(TimeSpan.FromMinutes(1));
        await dialog.AcceptAsync();
        await click;
        return dialog.Message;
    }

    public async Task<string> SaveAsync(ILocator button) =>
        await (await page.RunAndWaitForDownloadAsync(() => PressAsync(button))).PathAsync();

    public async Task<string> DownloadAsync(ILocator button) => await File.ReadAllTextAsync(await SaveAsync(button));

    /// <summary>
    /// Checks that nothing sticks out sideways and that axe-core has no serious finding. Saves a picture when
    /// SMART_SCREENSHOTS names a folder.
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
        var serious = (await page.RunAxe()).Violations.Where(finding => finding.Impact is "serious" or "critical");
        Assert.Empty(serious.Select(finding => $"{name}, {finding.Id}: {finding.Nodes[0].Html}"));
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
