using System.Text.RegularExpressions;
using Microsoft.Playwright;
using SmartFunctions.Studies.Simulation;
using static Microsoft.Playwright.Assertions;
using static SmartFunctions.Testing.Workspace;

namespace SmartFunctions.EndToEndTests.Product;

/// <summary>A kind of input needs no change outside its own class. See <see cref="PairsKind"/>.</summary>
public sealed class SixthKindTests(SharedServer server) : IClassFixture<SharedServer>, IDisposable
{
    private readonly Workspace work = new();

    [Fact]
    public async Task It_reaches_the_command()
    {
        var folder = work.At("e");
        Assert.Contains("--gain", (await SmartAsync("init", "--help")).Succeeded(), StringComparison.Ordinal);
        Assert.Contains(
            "gain must be positive",
            (await SmartAsync("init", folder, "--input", "pairs", "--gain", "0")).Refused(),
            StringComparison.Ordinal
        );
        Assert.Contains(
            "gain applies only to input pairs",
            (await SmartAsync("init", folder, "--gain", "2")).Refused(),
            StringComparison.Ordinal
        );

        (await SmartAsync("init", folder, "--input", "pairs")).Succeeded();
        (await SmartAsync("amend", folder, "--gain", "10")).Succeeded();
        (await SmartAsync("stage", folder, Pairs())).Succeeded();

        var manifest = await ManifestAsync(folder);
        Assert.Equal(10, manifest.Model!.NullSd, 1.0);
        Assert.Contains(
            "gain cannot change",
            (await SmartAsync("amend", folder, "--gain", "5")).Refused(),
            StringComparison.Ordinal
        );
        Assert.Contains(",is_signal,raw_change,", await ResultsAsync(folder), StringComparison.Ordinal);
        var probes = (await SmartAsync("export", folder, "probes.csv")).Succeeded().TrimEnd().Split('\n');
        Assert.Equal(1 + manifest.Counts.Active, probes.Length);
        (await SmartAsync("copy", folder, work.At("e.zip"))).Succeeded();
    }

    [Fact]
    public async Task It_reaches_the_form_and_the_report()
    {
        await using var browser = await Browser.OpenAsync();
        var page = browser.Page;
        await page.GotoAsync($"{server.Rig.Address}api/ui");
        await browser.ChooseAsync(Pairs());
        await Expect(page.Locator("#read")).ToContainTextAsync("for 2,000 probes");
        await Expect(page.GetByLabel("Kind of data")).ToHaveValueAsync("pairs");
        await Expect(page.GetByText("It is printed on the probe.")).ToBeVisibleAsync();
        await browser.TypeAsync(page.GetByLabel("Gain of the probe"), "10");
        await browser.TypeAsync(page.GetByLabel("Name of the experiment"), "pairs");
        await Expect(page.Locator("#cost")).ToContainTextAsync("more measurements");
        await browser.PressAsync(browser.Button("Start"));
        await Expect(page).ToHaveURLAsync(new Regex("experiment=pairs$"));
        Assert.Equal(10, (await server.Rig.ClosedAsync("pairs", 1)).Model!.NullSd, 1.0);

        await page.GotoAsync($"{server.Rig.Address}api/experiments/pairs/report");
        await Expect(
                page.GetByRole(
                    AriaRole.Heading,
                    new()
                    {
                        Name = "Pairs",
                        Exact = true,
                        Level = 3,
                    }
                )
            )
            .ToBeVisibleAsync();
        await Expect(page.Locator("#sections")).ToContainTextAsync("2000 pairs were read.");
        await Expect(page.Locator("body")).ToContainTextAsync("the reading after less the reading before");
        Assert.Empty(browser.Faults);
    }

    public void Dispose() => work.Dispose();

    /// <summary>Levels differ widely between units, and one unit in 20 rises by three standard deviations.</summary>
    private string Pairs()
    {
        var random = Draws.From(1);
        var rows = Enumerable
            .Range(0, 2000)
            .Select(unit =>
                FormattableString.Invariant(
                    $"p{unit},{unit % 97},{(unit % 97) + (unit % 20 == 0 ? 3 : 0) + random.Gaussian()}"
                )
            );
        return work.Write("pairs.csv", string.Join('\n', rows.Prepend("unit,before,after")));
    }
}
