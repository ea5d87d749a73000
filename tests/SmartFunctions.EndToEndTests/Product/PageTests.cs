using System.Text.RegularExpressions;
using Microsoft.Playwright;
using SmartFunctions.Cli.Hosting;
using SmartFunctions.Formats.Export;
using SmartFunctions.Studies.Samples;
using static Microsoft.Playwright.Assertions;

namespace SmartFunctions.EndToEndTests.Product;

public class PageTests
{
    private static readonly string[] Hostile =
    [
        "<script>alert(1)</script>",
        "</script><img src=x onerror=alert(2)>",
        "=1+1",
    ];

    [Theory]
    [InlineData(1200)]
    [InlineData(390)]
    public async Task The_report_works_offline_and_keeps_ids_as_text(int width)
    {
        using var work = new Workspace();
        var experiment = await work.InitAsync("""{"direction": "up"}""");
        var manifest = await work.CarryAsync(experiment, CollectAsync, stages: 5);
        await using var browser = await Browser.OpenAsync(width);
        var page = browser.Page;
        var requests = new List<string>();
        page.Request += (_, request) => requests.Add(request.Url);
        await page.GotoAsync(new Uri(Path.Join(experiment, "report.html")).AbsoluteUri);

        await Expect(page.Locator("#body h2:visible"))
            .ToHaveTextAsync([
                "What was found",
                "How sure we are",
                "What it saved",
                "What to measure next",
                "Whether the model fits",
                "What was read",
                "Methods, for a paper",
            ]);
        await Expect(page.Locator("#found")).ToContainTextAsync($"{manifest.Counts.Signal} signals");
        await Expect(page.Locator(".chart svg")).ToHaveCountAsync(10);
        Assert.Single(requests);
        await browser.LookAsync("report");

        await Expect(page.Locator("#settings")).ToContainTextAsync("direction up");
        var signals = page.Locator("#signals");
        await signals.GetByRole(AriaRole.Button, new() { Name = "Effect" }).ClickAsync();
        var effects = (await signals.Locator("td:nth-child(2)").AllTextContentsAsync())
            .Select(text => double.Parse(text, null))
            .ToArray();
        Assert.Equal(effects.Order(), effects);
        var download = await browser.DownloadAsync(signals.GetByText("Download CSV"));
        Assert.Equal(
            (manifest.Counts.Signal + 1, true),
            (download.Count('\n'), download.Contains("\n\"'=1+1\",", StringComparison.Ordinal))
        );
        await signals.GetByPlaceholder("Search units").FillAsync("SCRIPT");
        Assert.Equal(Hostile[..2].Order(), (await signals.Locator("td:first-child").AllTextContentsAsync()).Order());
        await signals.GetByPlaceholder("Search units").FillAsync("no hit");
        await Expect(signals).ToContainTextAsync("smart explain looks up any unit");
        Assert.Empty(browser.Faults);
    }

    [Fact]
    public async Task A_report_of_samples_names_its_unit_and_sets_the_controls_beside_the_expected_rates()
    {
        using var work = new Workspace();
        var genes = new CountSample(3000, seed: 2);
        var experiment = await work.InitAsync(
            """{"control": "control_*", "treated": "treated_*", "columns": {"role": "role"}, "maxStages": 1}"""
        );
        var manifest = await work.CarryAsync(experiment, (stage, _) =>
            CsvExport.Writer.ToBytesAsync(genes.Measure(null, stage, samples: 3))
        );
        await using var browser = await Browser.OpenAsync(1200);
        await browser.Page.GotoAsync(new Uri(Path.Join(experiment, "report.html")).AbsoluteUri);

        await Expect(browser.Page.Locator("#controls"))
            .ToContainTextAsync($"{manifest.Controls!.Negative.Declared} of 150 negative controls");
        await Expect(browser.Page.Locator("#signals thead")).ToContainTextAsync("Effect (log2 fold change)");
        await browser.LookAsync("samples");
        Assert.Empty(browser.Faults);
    }

    [Theory]
    [InlineData("plates", "#plate-map svg")]
    [InlineData("fits", "#sky")]
    public async Task Plates_get_a_heat_map_and_images_a_decision_map(string kind, string map)
    {
        using var work = new Workspace();
        var plates = new PlateSample(6, 0.03, 1);
        var sky = new SkySample(SkySample.Sources(1), 1);
        var experiment = await work.InitAsync($$"""{"input": "{{kind}}"}""");
        await work.CarryAsync(
            experiment,
            async (stage, active) =>
                kind == "fits"
                    ? sky.Pass(stage)
                    : await CsvExport.Writer.ToBytesAsync(plates.Read(active?.Names() ?? plates.Library(), stage)),
            stages: 3
        );
        await using var browser = await Browser.OpenAsync();
        await browser.Page.GotoAsync(new Uri(Path.Join(experiment, "report.html")).AbsoluteUri);
        await Expect(browser.Page.Locator(map)).ToBeVisibleAsync();
        await Expect(browser.Page.Locator("#sections"))
            .ToContainTextAsync(new Regex(@"Z′ has a median of -?\d|Orange is signal"));
        await browser.LookAsync(kind);
    }

    [Fact]
    public async Task A_study_draws_three_charts_for_each_group()
    {
        using var work = new Workspace();
        (
            await Workspace.SmartAsync(
                "simulate",
                "paper-5.3",
                "--units",
                "2000",
                "--replications",
                "1",
                "--charts",
                work.At("study.html")
            )
        ).Succeeded();
        await using var browser = await Browser.OpenAsync();
        await browser.Page.GotoAsync(new Uri(work.At("study.html")).AbsoluteUri);
        await Expect(browser.Page.Locator(".chart svg")).ToHaveCountAsync(6);
        await browser.LookAsync("study");
    }

    [Fact]
    public async Task The_live_pages_keep_ids_and_file_names_as_text_with_the_key_in_their_address()
    {
        await using var rig = await Rig.StartAsync(new ServerOptions { ApiKey = "key" });
        await using var browser = await Browser.OpenAsync(390);
        var page = browser.Page;
        await page.GotoAsync($"{rig.Address}?code=key");
        await browser.PressAsync(browser.Button("Set up without files"));
        await page.GetByText("More settings").ClickAsync();
        await browser.TypeAsync(page.GetByLabel("False hits"), "5");
        await browser.TypeAsync(page.GetByLabel("Name of the experiment"), "screen-7", "Enter");
        await Expect(page.GetByRole(AriaRole.Alert)).ToContainTextAsync("alpha");
        await browser.LookAsync("settings");
        await browser.TypeAsync(page.GetByLabel("False hits"), "0.05");
        await browser.PressAsync(browser.Button("Start"));

        await Expect(page.Locator("#stage")).ToHaveTextAsync("Send the first measurements");
        await browser.ChooseAsync(rig.Work.Write("_<b>bad.csv", "unit,value\na,<script>alert(3)</script>\n"));
        await Expect(page.Locator("#review"))
            .ToContainTextAsync("<b>bad.csv: row 2, column 'value': '<script>alert(3)</script>' is not a number");
        await Expect(page.Locator("#close")).ToBeDisabledAsync();
        await browser.LookAsync("refused");
        await browser.PressAsync(browser.Button("Remove file_<b>bad.csv"));
        await Expect(page.Locator("#review")).ToBeHiddenAsync();
        await browser.ChooseAsync(rig.Work.Write("good.csv", await CollectAsync(1, null)));
        await Expect(page.Locator("#coverage")).ToContainTextAsync("20,003 rows");
        await browser.PressAsync(page.Locator("#close"));
        Assert.Contains(
            $"\n{Hostile[0]},",
            await browser.DownloadAsync(browser.Button("Download the list of units")),
            StringComparison.Ordinal
        );
        await browser.TypeAsync(page.GetByLabel("Id to look up"), "<img", "Enter");
        await browser.PressAsync(browser.Link("Search the results for it"));
        await browser.PressAsync(browser.Link(Hostile[1]));
        await Expect(page.Locator("#unit-title h2")).ToHaveTextAsync(Hostile[1]);
        await browser.LookAsync("hostile");

        await page.GetByText("All experiments").ClickAsync();
        await Expect(page.Locator("#list")).ToContainTextAsync("screen-7collecting stage 220,003");
        await browser.LookAsync("list");
    }

    [Fact]
    public async Task A_user_sees_the_coverage_and_forces_undoes_amends_and_deletes_from_the_page()
    {
        await using var rig = await Rig.StartAsync(new ServerOptions());
        await rig.CreateAsync("x", """{"direction": "down"}""");
        await rig.DeliverAsync("x", 1, await Workspace.Lab(3000)(1, null));
        var active = (await rig.ActiveAsync(await rig.ClosedAsync("x", 1)))!;
        await using var browser = await Browser.OpenAsync();
        var page = browser.Page;
        Task UploadAsync(IEnumerable<string> rows) =>
            browser.ChooseAsync(rig.Work.Write("2.csv", string.Join('\n', rows.Prepend("unit,value"))));

        await page.GotoAsync(rig.Address.ToString());
        await Expect(page.Locator("#list")).ToContainTextAsync("Most effects go the other way");
        await browser.Link("x").ClickAsync();
        await UploadAsync([$"{active[0]},100"]);
        await Expect(page.Locator("#coverage")).ToContainTextAsync($"a value for 1 of the {active.Count:N0} units");
        await browser.Button("Remove 2.csv").ClickAsync();
        await Expect(page.Locator("#review")).ToBeHiddenAsync();
        Assert.Empty(await rig.Storage.Inbox("x").ListAsync("stage-2/"));

        await UploadAsync(active.Keys.Select(unit => $"{unit},{900 + (unit % 50)}"));
        await page.Locator("#close").ClickAsync();
        await Expect(page.Locator("#notes")).ToContainTextAsync("grossly unlike");
        await page.GetByText("Accept the files anyway").ClickAsync();
        await browser.Link("Take back a round").ClickAsync();
        Assert.Contains(
            "Takes back stage 2",
            await browser.ConfirmAsync(page.Locator("#undo")),
            StringComparison.Ordinal
        );
        await Expect(page.Locator("#undo")).ToHaveTextAsync("Take back round 1");

        await browser.TypeAsync(page.GetByLabel("Measurements in a round"), "50", "Enter");
        await Expect(page.Locator("#amended")).ToContainTextAsync("Stage 2 now asks for 50 unit(s)");
        await browser.Link("Report").ClickAsync();
        await Expect(page.FrameLocator("#report").Locator("#corrections")).ToContainTextAsync("Takes back stage 2");
        await page.FrameLocator("#report").Locator("#active a").First.ClickAsync();
        await Expect(page.Locator("#reason")).ToContainTextAsync("to be measured again");
        await browser.Link("Manage").ClickAsync();
        Assert.Contains(
            "Removes x for good",
            await browser.ConfirmAsync(page.Locator("#delete")),
            StringComparison.Ordinal
        );
        await Expect(page.Locator("#list")).ToHaveTextAsync("There is no experiment yet.");
    }

    /// <summary>A sample screen, plus three strong signals with hostile ids.</summary>
    private static Task<ReadOnlyMemory<byte>> CollectAsync(int stage, Formats.Ids? active)
    {
        var columns = new ValueSample(20_000, seed: 1).Measure(
            active?.Names().Except(Hostile).Select(id => long.Parse(id, null)).ToArray(),
            stage
        );
        return CsvExport.Writer.ToBytesAsync(
            new("unit", ((long[])columns[0].Values).Select(unit => $"{unit}").Concat(Hostile).ToArray()),
            new("value", (double[])[.. (double[])columns[1].Values, 170, 165, 160])
        );
    }
}
