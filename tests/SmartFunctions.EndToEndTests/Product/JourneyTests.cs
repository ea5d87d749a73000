using System.Text.RegularExpressions;
using Microsoft.Playwright;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Studies.Samples;
using static Microsoft.Playwright.Assertions;

namespace SmartFunctions.EndToEndTests.Product;

/// <summary>Whole screens in the browser, by keyboard alone, with a reload after each step.</summary>
public sealed class JourneyTests(SharedServer server) : IClassFixture<SharedServer>, IAsyncDisposable
{
    private readonly Rig rig = server.Rig;
    private Browser browser = null!;

    /// <summary>The guide's pictures are of the wide page.</summary>
    public static TheoryData<int> Widths =>
        Environment.GetEnvironmentVariable("SMART_SCREENSHOTS") is null ? [390] : [390, 1200];

    private IPage Page => browser.Page;

    [Theory]
    [MemberData(nameof(Widths))]
    public async Task A_biologist_screens_plates_from_a_readers_files_and_a_map(int width)
    {
        var id = $"kinases-{width}";
        var lab = new PlateSample(plates: 3, pi: 0.04, seed: 1);
        var library = lab.Read(lab.Library(), 1);
        await OpenAsync(width);
        await browser.ChooseAsync(await WriteAsync("readings.csv", library[0], library[1], library[4]));
        await SeeAsync("#read-warnings", "no plate map");
        await Expect(browser.Button("Start")).ToBeDisabledAsync();
        await browser.ChooseAsync(await WriteAsync("map.csv", library[..4]));
        await SeeAsync("#read", "for 960 compounds on 3 plates");
        await browser.TypeAsync(Page.GetByLabel("A hit reads"), "lower");
        await browser.PressAsync(Page.GetByLabel("Compare logs"), "Space");
        await browser.PressAsync(Page.GetByLabel("B-scores"), "Space");
        await Expect(Page.GetByLabel("B-scores")).ToBeCheckedAsync();
        await browser.TypeAsync(Page.GetByLabel("Rounds, at most"), "three");
        await SeeAsync("#read-warnings", "must be a number");
        await browser.TypeAsync(Page.GetByLabel("Rounds, at most"), "3");
        await browser.TypeAsync(Page.GetByLabel("Name of the experiment"), id);
        await SeeAsync("#cost", "more wells");
        await Expect(Page.Locator("#read-warnings")).ToBeEmptyAsync();
        await Expect(Page.Locator("#picture rect")).ToHaveCountAsync(320);
        await browser.LookAsync("start");
        await browser.PressAsync(browser.Button("Start"));

        await Expect(Page).ToHaveURLAsync(new Regex($"experiment={id}$"));
        for (var stage = 2; stage <= 3; stage++)
        {
            var manifest = await rig.ClosedAsync(id, stage - 1);
            await SeeAsync("#stage", $"Measure these {manifest.Counts.Active} compounds");
            Assert.Contains(
                "Source",
                await browser.DownloadAsync(browser.Button("Download the transfer list")),
                StringComparison.Ordinal
            );
            var picks = Asked.Read(InputFile.Local(await browser.SaveAsync(browser.Button("Download the pick list"))));
            await browser.ChooseAsync(await WriteAsync("wrong.csv", lab.Read(lab.Library()[..40], stage)));
            await SeeAsync("#parts", "wrong.csv");
            await browser.PressAsync(browser.Button("Remove wrong.csv"));
            await Expect(Page.Locator("#parts li")).ToHaveCountAsync(0);
            await browser.ChooseAsync(await WriteAsync($"round-{stage}.csv", lab.Read(picks.Rows().Names(), stage)));
            await SeeAsync("#coverage", "to measure (100%)");
            await browser.LookAsync($"round-{stage}");
            await browser.PressAsync(browser.Button($"Finish round {stage}"));
        }

        await SeeAsync("#stage", $"Finished: {(await rig.ClosedAsync(id, 3)).Counts.Signal} hits among 960 compounds");
        var settings = await rig.Http.GetStringAsync(rig.Url($"{id}/settings"));
        Assert.Matches(@"(?s)""down"".*""maxStages"": ""3"".*""log"": ""true"".*""bScore"": ""true""", settings);
        var results = Result.Parse(await Workspace.ResultsAsync(rig.Url(id)));
        Assert.Equal(
            results.Select(row => row.Unit),
            Table
                .ReadIds(
                    InputFile.Local(await browser.SaveAsync(browser.Button("Download the results for Excel"))),
                    "unit"
                )
                .Names()
        );

        await browser.PressAsync(browser.Link("See the hits"));
        await browser.PressAsync(browser.Button("Effect (log2 fold change)"));
        var strongest = results.Where(row => row.Decision == "signal").MinBy(row => row.Effect)!.Unit;
        var place = Array.IndexOf((string[])library[3].Values, strongest);
        await SeeAsync(
            "#rows tbody tr:first-child",
            $"{strongest}hit{library[0].Values.GetValue(place)}{library[1].Values.GetValue(place)}"
        );
        await browser.LookAsync("results");
        await browser.PressAsync(browser.Link(strongest));
        await SeeAsync(
            "#unit tbody tr:first-child",
            $"{library[1].Values.GetValue(place)}{library[4].Values.GetValue(place)}"
        );

        var closeCall = results.Where(row => row.Decision == "null").MaxBy(row => row.Measurements)!;
        await browser.TypeAsync(Page.GetByLabel("Id to look up"), closeCall.Unit, "Enter");
        await SeeAsync("#reason", "declared null");
        await Expect(Page.Locator("#unit td[data-heading=Well]:not(:empty)")).ToHaveCountAsync(closeCall.Measurements);
        await browser.LookAsync("unit");
        await browser.PressAsync(browser.Link("Report"));
        await Expect(Page.FrameLocator("#report").Locator("#methods")).ToContainTextAsync("robust B-scores");
        await browser.LookAsync("live-report");
    }

    [Fact]
    public async Task Two_groups_are_told_apart_and_a_warnings_button_allows_one_more_round()
    {
        await OpenAsync(390);
        await browser.PressAsync(browser.Button("Two groups of samples"));
        await SeeAsync("#read", "for 3,000 genes");
        await Expect(Page.GetByLabel("Controls", new() { Exact = true })).ToHaveValueAsync("control_*");
        await browser.TypeAsync(Page.GetByLabel("Rounds, at most"), "1");
        await SeeAsync("#cost", "To miss fewer");
        await browser.LookAsync("start-samples");
        await browser.PressAsync(browser.Button("Start"));

        await SeeAsync("#warnings", "more true ones are missing from the list");
        await browser.LookAsync("warnings");
        await browser.PressAsync(browser.Button("Allow one more round"));
        await SeeAsync("#waiting", "This is round 2 of at most 2");
        await SimulateAsync("round 2");
        await SeeAsync("#stage", "Finished");
        await browser.PressAsync(browser.Link("Results"));
        await browser.TypeAsync(Page.GetByLabel("Effect at most"), "-1", "Enter");
        var falling = Result
            .Parse(await Workspace.ResultsAsync(rig.Url("sample-samples")))
            .Where(row => row.Effect <= -1)
            .ToArray();
        await SeeAsync("#range", $"of {falling.Length}");
        await Expect(Page.Locator("#volcano circle")).ToHaveCountAsync(falling.Length);
        await browser.LookAsync("results-samples");

        // The table leads to the same pages, so only this needs a pointer.
        var dot = Page.Locator("#volcano circle").Last;
        var unit = await dot.TextContentAsync();
        await dot.ClickAsync();
        await Expect(Page.Locator("#unit-title h2")).ToHaveTextAsync(unit!);
    }

    [Fact]
    public async Task Rolling_tests_take_a_file_each_day_and_a_day_can_be_taken_back()
    {
        await OpenAsync(390);
        await browser.PressAsync(browser.Button("Rolling A/B tests"));
        await SeeAsync("#read", "for 300 metrics");
        await SeeAsync("#cost", "more days");
        await browser.LookAsync("start-tests");
        await browser.PressAsync(browser.Button("Start"));
        foreach (var day in (int[])[2, 3])
        {
            await SeeAsync("#stage", $"Send the data for day {day}");
            await SimulateAsync($"day {day}");
        }

        await SeeAsync("#tiles", "among 900 metrics");
        Assert.Contains(
            "|new|",
            await browser.DownloadAsync(browser.Button("Download what is new in day 3")),
            StringComparison.Ordinal
        );
        await browser.PressAsync(browser.Link("Results"));
        await browser.PressAsync(browser.Button("Next"));
        await SeeAsync("#range", "26–50 of 900");
        await browser.TypeAsync(Page.GetByLabel("Id to look up"), "test2|new|m7", "Enter");
        await SeeAsync("#unit", "Lift: ");
        await browser.PressAsync(browser.Link("Manage"));
        await SeeAsync("#undo", "Take back day 3");
        await browser.LookAsync("manage");
        Assert.StartsWith(
            "Takes back stage 3",
            await browser.ConfirmAsync(browser.Button("Take back day 3")),
            StringComparison.Ordinal
        );
        await SeeAsync("#undo", "Take back day 2");
    }

    [Fact]
    public async Task A_warnings_button_runs_the_first_files_again_with_its_remedy()
    {
        await rig.CreateAsync("upside-down", """{"direction": "down", "noise": "gaussian"}""");
        await rig.DeliverAsync("upside-down", 1, await Standard.Lab(1, null));
        var before = await rig.ClosedAsync("upside-down", 1);
        await OpenAsync(1200);
        await browser.PressAsync(browser.Link("upside-down"));

        await browser.ConfirmAsync(browser.Button("Look in both directions in a new run"));

        await Expect(Page).ToHaveURLAsync(new Regex("experiment=upside-down-2$"));
        await SeeAsync("#stage", "Measure these");
        var expected = await rig.Work.InitAsync("""{"noise": "gaussian"}""");
        await rig.Work.CarryAsync(expected, Standard.Lab, stages: 1);
        Assert.Equal(await Workspace.ResultsAsync(expected), await Workspace.ResultsAsync(rig.Url("upside-down-2")));
        Assert.Equal(before.Version, (await Workspace.ManifestAsync(rig.Url("upside-down"))).Version);
    }

    public ValueTask DisposeAsync() => browser.DisposeAsync();

    private async Task OpenAsync(int width)
    {
        browser = await Browser.OpenAsync(width);
        Page.Request += (_, request) =>
        {
            if (new Uri(request.Url) is { Scheme: "http" or "https", IsLoopback: false })
            {
                browser.Faults.Add($"a request to {request.Url}");
            }
        };
        await Page.GotoAsync(rig.Address.ToString());
    }

    /// <summary>Waits for a text, and for the same after a reload.</summary>
    private async Task SeeAsync(string place, string text)
    {
        await Expect(Page.Locator(place)).ToContainTextAsync(text);
        await Page.ReloadAsync();
        await Expect(Page.Locator(place)).ToContainTextAsync(text);
    }

    private async Task SimulateAsync(string round)
    {
        await browser.PressAsync(browser.Button("Add simulated measurements"));
        await SeeAsync("#coverage", "rows are used");
        await browser.PressAsync(browser.Button($"Finish {round}"));
    }

    private async Task<string> WriteAsync(string name, params Column[] columns) =>
        rig.Work.Write(name, await CsvExport.Writer.ToBytesAsync(columns));
}
